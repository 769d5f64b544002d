"""The scan's crop beside a picture of each reading."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QRect, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPixmap
from qgis.PyQt.QtWidgets import (
    QWidget,
)

from ...canvas.tools import ACCENT
from ...messages import tr
from .. import widgets
from .pictures import Card, picture, strip, title

SHARP = 280  # px at which a tile is drawn, for dense screens
MOST_COLUMNS = 3  # of tiles; narrower ones are hard to read in a narrow dock
LARGEST = 170  # px, of a tile
STRIP = 84  # px, the height of a text's crop
LETTERING = 1.5  # times the dock's font, for the readings of a text
SMALLEST_FONT = 7  # points
GAP = 6  # px between tiles
MOST_READINGS = 9  # as many as there are digit keys


def key_order(options: list[str | None]) -> list[int]:
    """The places of a question's options in the order of their keys: by the alphabet, and "nothing" last.

    The engine lists the kept reading first, which would give one key opposite meanings in like questions.
    """
    places = range(min(len(options), MOST_READINGS))
    return sorted(places, key=lambda place: (options[place] is None, options[place] or ""))


class Readings(QWidget):
    """The first tile is the scan. Each other one is a reading, and a click on it answers.

    A text is long and low, so its crop is a strip, and its readings are rows below that.
    """

    chosen = pyqtSignal(int)  # a reading's place among the card's options
    pointed = pyqtSignal(object)  # the reading under the cursor, or None

    def __init__(self) -> None:
        super().__init__()
        self.captions: list[str] = []
        self.order: list[int] = []  # see key_order
        self._pictures: list[QPixmap] = []
        self._texts: list[str | None] | None = None  # the readings, where they are rows
        self._under: int | None = None
        self.setMouseTracking(True)

    def show_card(self, card: Card) -> None:
        self.order = key_order(card["options"])
        options = [card["options"][place] for place in self.order]
        self.captions = [tr("Scan")] + [f"{k}  {title(card['kind'], o)}" for k, o in enumerate(options, 1)]
        self._texts = options if card.get("strip") else None
        if self._texts:
            self._pictures = [strip(card)]
        else:
            self._pictures = [picture(card, place, SHARP) for place in (None, *self.order)]
        self._under = None
        self.setAccessibleName(", ".join(self.captions[1:]))
        self._fit()
        self.update()

    def tile(self, place: int) -> QRect:
        width, line = self.width(), self.fontMetrics().height()
        if self._texts:
            row = round(LETTERING * line) + GAP
            if not place:
                return QRect(0, 0, width, STRIP)
            return QRect(0, STRIP + GAP + (place - 1) * (row + GAP // 2), width, row)
        # Four tiles make one row where they can, which keeps the keys in line.
        columns = 4 if len(self.captions) == 4 or width >= 4 * LARGEST else MOST_COLUMNS
        side = min((width + GAP) // columns - GAP, LARGEST)
        height = side + line + 4
        return QRect(place % columns * (side + GAP), place // columns * (height + GAP), side, height)

    def _fit(self) -> None:
        """A fixed height, so that a short dock neither cuts tiles off nor moves what is below them."""
        self.setFixedHeight(self.tile(len(self.captions) - 1).bottom() + 1 if self.captions else 0)

    def resizeEvent(self, event: Any) -> None:
        self._fit()

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for place in range(len(self.captions)):
            font = self.font()
            font.setBold(self._is_kept(place))
            painter.setFont(font)
            frame = (self._paint_row if self._texts else self._paint_tile)(painter, place)
            lit = place - 1 == self._under
            painter.setPen(
                QPen(QColor(ACCENT), 2) if lit else QPen(self.palette().color(QPalette.ColorRole.Mid))
            )
            painter.drawRect(frame.adjusted(int(lit), int(lit), -1, -1))
        painter.end()

    def _is_kept(self, tile: int) -> bool:
        return tile > 0 and self.order[tile - 1] == 0

    def _write(self, painter: QPainter, box: QRect, text: str) -> None:
        # A QGIS theme colours its labels by a style sheet, and leaves the palette's text black.
        painter.setPen(QColor("#ddd" if self.palette().window().color().lightness() < 128 else "black"))
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_tile(self, painter: QPainter, place: int) -> QRect:
        tile = self.tile(place)
        square = QRect(tile.left(), tile.top(), tile.width(), tile.width())
        painter.drawPixmap(square, self._pictures[place])
        _shrink_to_fit(painter, self.captions[place], tile.width())
        self._write(painter, tile.adjusted(0, tile.width(), 0, 0), self.captions[place])
        return square

    def _paint_row(self, painter: QPainter, place: int) -> QRect:
        row = self.tile(place)
        painter.fillRect(row, self.palette().base())
        if not place:
            crop = self._pictures[0]
            fitted = QRect(row.topLeft(), crop.size().scaled(row.size(), Qt.AspectRatioMode.KeepAspectRatio))
            fitted.moveCenter(row.center())
            painter.drawPixmap(fitted, crop)
            return row
        key, text = row.height(), self._texts[place - 1]
        self._write(painter, QRect(row.left(), row.top(), key, key), str(place))
        font, box = self.font(), row.adjusted(key, 0, -key, 0)
        font.setItalic(text is None)
        font.setBold(self._is_kept(place))
        font.setPointSizeF(font.pointSizeF() * (1 if text is None else LETTERING))
        painter.setFont(font)
        _shrink_to_fit(painter, title("text", text), box.width())
        self._write(painter, box, title("text", text))
        return row

    def _reading_at(self, event: Any) -> int | None:
        return next((k - 1 for k in range(1, len(self.captions)) if self.tile(k).contains(event.pos())), None)

    def _point(self, place: int | None) -> None:
        if place != self._under:
            self._under = place
            self.setToolTip("" if place is None else widgets.tip(self.captions[place + 1]))
            self.setCursor(Qt.CursorShape.ArrowCursor if place is None else Qt.CursorShape.PointingHandCursor)
            self.pointed.emit(None if place is None else self.order[place])
            self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        self._point(self._reading_at(event))

    def leaveEvent(self, event: Any) -> None:
        self._point(None)

    def mousePressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._reading_at(event) is not None:
            self.chosen.emit(self.order[self._reading_at(event)])

    def mouseDoubleClickEvent(self, event: Any) -> None:
        """The second click must not answer the next question."""


def _shrink_to_fit(painter: QPainter, text: str, width: int) -> None:
    """Readings often differ in one letter, which an ellipsis could hide."""
    font, share = painter.font(), 0.95 * width / max(painter.fontMetrics().horizontalAdvance(text), 1)
    if share < 0.95:
        font.setPointSizeF(max(font.pointSizeF() * share, SMALLEST_FONT))
        painter.setFont(font)
