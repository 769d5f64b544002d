"""One corner of the neatline, enlarged, with its two coordinates."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPixmap
from qgis.PyQt.QtWidgets import QLineEdit, QSizePolicy, QWidget

from ...messages import tr
from .. import widgets

LINES = 9  # of text, in a picture's height
RING, RING_RADIUS = "#e8590c", 6  # px; round the corner as it was found, which stays visible inside


class _Picture(QWidget):
    """The largest square that fits in its place."""

    def __init__(self) -> None:
        super().__init__()
        self.picture = QPixmap()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(LINES * self.fontMetrics().height())

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
        side = min(self.width(), self.height())
        painter.drawPixmap((self.width() - side) // 2, (self.height() - side) // 2, side, side, self.picture)
        painter.setPen(QPen(QColor(RING), 2))
        painter.drawEllipse(QPointF(self.width() / 2, self.height() / 2), RING_RADIUS, RING_RADIUS)
        painter.end()


class Corner(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._picture = _Picture()
        self.fields = QLineEdit(), QLineEdit()
        for field, hint in zip(self.fields, (tr("Longitude or easting"), tr("Latitude or northing"))):
            field.setPlaceholderText(hint)
            field.setAccessibleName(f"{name}: {hint}")
            field.setToolTip(widgets.tip(tr("As in 78°30'E, 78 30, -78.5 or 612000")))
            field.setAlignment(Qt.AlignmentFlag.AlignCenter)
            field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        widgets.column(self, self._picture, *self.fields, margin=0).setSpacing(2)

    def show_reading(self, png: str, values: list[str]) -> None:
        self._picture.picture = widgets.pixmap(png)
        self._picture.update()
        for field, value in zip(self.fields, values):
            field.setText(value)

    def values(self) -> list[str]:
        return [field.text().strip() for field in self.fields]
