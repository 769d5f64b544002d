"""The scan's crop beside a picture of each reading, and the sheet of like cases."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QRect, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPainter, QPalette, QPen
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QListView,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QWidget,
)

from ..canvas.tools import ACCENT
from ..dock import widgets
from ..messages import tr
from .figures import Card, picture, title

SHARP = 240  # px at which a tile is drawn, for dense screens
ROOMY = 92  # px; a narrower tile is hard to read
LARGEST = 150  # px
GAP = 6  # px between tiles
THUMBNAIL = 110  # px
MOST_READINGS = 9  # as many as there are digit keys


class Readings(QWidget):
    """The first tile is the scan. Each other one is a reading, and a click on it answers."""

    chosen = pyqtSignal(int)
    pointed = pyqtSignal(object)  # the reading under the cursor, or None

    def __init__(self) -> None:
        super().__init__()
        self.captions: list[str] = []
        self._pictures: list[Any] = []
        self._under: int | None = None
        self.setMouseTracking(True)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_card(self, card: Card) -> None:
        options = card["options"][:MOST_READINGS]
        self.captions = [tr("Scan")] + [f"{k}  {title(card['kind'], o)}" for k, o in enumerate(options, 1)]
        self._pictures = [picture(card, place, SHARP) for place in (None, *range(len(options)))]
        self._under = None
        self.setAccessibleName(", ".join(self.captions[1:]))
        self.updateGeometry()
        self.update()

    def _grid(self, width: int) -> tuple[int, int, int]:
        """The columns, and a tile's width and height."""
        columns = max(min((width + GAP) // (ROOMY + GAP), max(len(self.captions), 3)), 1)
        columns = 4 if len(self.captions) == 4 and columns == 3 else columns  # one row keeps the keys in line
        side = min((width + GAP) // columns - GAP, LARGEST)
        return columns, side, side + self.fontMetrics().height() + 4

    def tile(self, place: int) -> QRect:
        columns, side, height = self._grid(self.width())
        return QRect(place % columns * (side + GAP), place // columns * (height + GAP), side, height)

    def heightForWidth(self, width: int) -> int:
        columns, _, height = self._grid(width)
        return max(-(-len(self.captions) // columns) * (height + GAP) - GAP, 0)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for place, caption in enumerate(self.captions):
            tile, lit = self.tile(place), place - 1 == self._under
            square = QRect(tile.left(), tile.top(), tile.width(), tile.width())
            painter.drawPixmap(square, self._pictures[place])
            painter.setPen(
                QPen(QColor(ACCENT), 2) if lit else QPen(self.palette().color(QPalette.ColorRole.Mid))
            )
            painter.drawRect(square.adjusted(int(lit), int(lit), -1, -1))
            font = self.font()
            font.setBold(place == 1)  # the reading that is kept
            painter.setFont(font)
            painter.setPen(self.palette().color(QPalette.ColorRole.WindowText))
            text = painter.fontMetrics().elidedText(caption, Qt.TextElideMode.ElideMiddle, tile.width())
            painter.drawText(tile.adjusted(0, tile.width(), 0, 0), Qt.AlignmentFlag.AlignCenter, text)
        painter.end()

    def _reading_at(self, event: Any) -> int | None:
        return next((k - 1 for k in range(1, len(self.captions)) if self.tile(k).contains(event.pos())), None)

    def _point(self, place: int | None) -> None:
        if place != self._under:
            self._under = place
            self.setToolTip("" if place is None else widgets.tip(self.captions[place + 1]))
            self.setCursor(Qt.CursorShape.ArrowCursor if place is None else Qt.CursorShape.PointingHandCursor)
            self.pointed.emit(place)
            self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        self._point(self._reading_at(event))

    def leaveEvent(self, event: Any) -> None:
        self._point(None)

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._reading_at(event) is not None:
            self.chosen.emit(self._reading_at(event))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        """The second click must not answer the next question."""


class LikeSheet(QDialog):
    """Thumbnails of the like cases. A click leaves one out."""

    def __init__(self, parent: QWidget, cards: list[Card], answer: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Apply to like cases"))
        self.list = QListWidget()
        self.list.setViewMode(QListView.ViewMode.IconMode)
        self.list.setMovement(QListView.Movement.Static)
        self.list.setResizeMode(QListView.ResizeMode.Adjust)
        self.list.setSelectionMode(QListView.SelectionMode.MultiSelection)
        self.list.setIconSize(QSize(THUMBNAIL, THUMBNAIL))
        self.list.setSpacing(GAP)
        self._answer = answer
        for card in cards:
            icon, pixmap = QIcon(), picture(card, None, THUMBNAIL)
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # selecting must not tint the scan
                icon.addPixmap(pixmap, mode)
            item = QListWidgetItem(icon, "", self.list)
            item.setData(Qt.ItemDataRole.UserRole, card["id"])
            item.setSizeHint(QSize(THUMBNAIL + GAP, THUMBNAIL + self.fontMetrics().height() + 2 * GAP))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.apply = buttons.button(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        hint = tr("Each of these will be answered “{0}”. Click those that are something else.").format(answer)
        widgets.column(self, widgets.label(hint), self.list, buttons)
        self.list.itemSelectionChanged.connect(self._count)
        self.list.selectAll()
        rows = min(-(-len(cards) // 5), 4)
        self.resize(5 * (THUMBNAIL + 3 * GAP) + 50, rows * (THUMBNAIL + 45) + 110)

    def ids(self) -> list[int]:
        return [item.data(Qt.ItemDataRole.UserRole) for item in self.list.selectedItems()]

    def _count(self) -> None:
        for item in map(self.list.item, range(self.list.count())):
            item.setText(self._answer if item.isSelected() else tr("left out"))
        self.apply.setText(tr("Apply to {0}").format(len(self.ids())))
        self.apply.setEnabled(bool(self.ids()))
