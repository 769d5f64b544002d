"""Pictures of a question's readings, from the engine's card: as icons, and on the canvas."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import (
    QColor,
    QFont,
    QPainter,
    QPainterPath,
    QPen,
    QPixmap,
    QPolygonF,
    QTransform,
)

from ...messages import tr
from .. import widgets
from ..open_result import OpenResult

READING, DOUBT = "#0a6fd6", "#ff006e"
CLEARANCE = 0.04  # of the crop's side
FADE = QColor(255, 255, 255, 205)  # fades the scan behind a reading
LINE, POLYGON = QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry

Card = dict[str, Any]


def title(kind: str, option: str | None) -> str:
    if option is not None:
        return option
    nothing = {"gap": tr("a real gap"), "text": tr("no text"), "texture": tr("no texture")}
    nothing.update(height=tr("not known"), join=tr("a real gap"))
    return nothing.get(kind, tr("nothing"))


def _lettering(text: str, corner: QgsGeometry) -> list[QgsGeometry]:
    """The letters' outlines, in the box whose top left, bottom left and bottom right are `corner`."""
    font, path = QFont(), QPainterPath()
    font.setPixelSize(64)
    path.addText(0, 0, font, text)
    box, (top, origin, right) = path.boundingRect(), corner.asPolyline()
    if box.isEmpty():
        return []
    across, up = (right - origin) / box.width(), (top - origin) / box.height()
    across = across * min(1.3 * up.length() / across.length(), 1)  # a 1 is not stretched over its box
    start = origin + ((right - origin) - across * box.width()) / 2
    letters = QgsGeometry()
    for ring in path.toSubpathPolygons():
        points = [start + across * (p.x() - box.left()) + up * (box.bottom() - p.y()) for p in ring]
        part = QgsGeometry.fromPolygonXY([points]).buffer(0, 1)
        letters = part if letters.isNull() else letters.symDifference(part)
    return letters.asGeometryCollection()


def parts(card: Card, place: int) -> list[QgsGeometry]:
    """The single lines and polygons of a reading, in the result's coordinates."""
    if card["figures"][place] is None:
        return []
    figure = QgsGeometry.fromWkt(card["figures"][place])
    if card["kind"] == "text":
        return _lettering(card["options"][place], figure)
    return [single for part in figure.asGeometryCollection() for single in part.asGeometryCollection()]


def _outline(card: Card) -> QgsGeometry:
    """The question's outline, buffered so that it does not hide a thin feature."""
    view = QgsGeometry.fromWkt(card["view"]).area() ** 0.5
    return QgsGeometry.fromWkt(card["outline"]).buffer(CLEARANCE * view, 3)


def _path(shape: QgsGeometry, frame: list[float], side: int) -> QPainterPath:
    a, b, c, d, e, f = (term * side for term in frame)
    onto, path = QTransform(a, d, b, e, c, f), QPainterPath()
    for ring in shape.asPolygon() if shape.type() == POLYGON else [shape.asPolyline()]:
        path.addPolygon(QPolygonF([onto.map(QPointF(point.x(), point.y())) for point in ring]))
    return path


def strip(card: Card) -> QPixmap:
    """A text's level crop, with the letters in question marked."""
    pixmap, marked = widgets.pixmap(card["strip"]), QRectF(0, 0, *card["marked"])
    marked.moveCenter(QRectF(pixmap.rect()).center())
    painter = QPainter(pixmap)
    painter.setPen(QPen(QColor(DOUBT), 2, Qt.PenStyle.DashLine))
    painter.drawRect(marked)
    painter.end()
    return pixmap


def picture(card: Card, place: int | None, side: int) -> QPixmap:
    """The reading at `place` among the options, over the faded scan. For None, the scan itself."""
    pixmap = QPixmap(side, side)
    pixmap.fill(QColor("white"))
    painter, whole = QPainter(pixmap), QRectF(0, 0, side, side)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    if card["picture"]:
        painter.drawPixmap(whole.toRect(), widgets.pixmap(card["picture"]))
    elif place is None:
        painter.drawText(whole, Qt.AlignmentFlag.AlignCenter, tr("The scan\nhas moved"))
    if place is not None:
        painter.fillRect(whole, FADE)
        painter.setPen(QPen(QColor(READING), max(side / 55, 1.5)))
        for part in parts(card, place):
            if part.type() == POLYGON:
                painter.fillPath(_path(part, card["frame"], side), QColor(READING))
            elif part.type() == LINE:
                painter.drawPath(_path(part, card["frame"], side))
    if place is None or card["options"][place] is None:
        color = QColor(DOUBT if place is None else "gray")
        painter.setPen(QPen(color, max(side / 110, 1), Qt.PenStyle.DashLine))
        for part in _outline(card).asGeometryCollection():
            if part.type() == POLYGON:
                painter.drawPath(_path(part, card["frame"], side))
    painter.end()
    return pixmap


class Highlight:
    """The question's outline on the canvas, and one of its readings."""

    def __init__(self, result: OpenResult) -> None:
        self._result = result
        self.outline = result.context.marker()
        self.lines, self.areas = result.context.band(READING), result.context.band(READING)
        self.areas.setFillColor(QColor(READING))
        self.areas.setWidth(1)
        self.lines.setWidth(4)

    def show(self, card: Card | None, place: int | None = None) -> None:
        shapes = parts(card, place) if card and place is not None else []
        self.outline.setFillColor(QColor(0, 0, 0, 0) if place is None else FADE)
        self._draw(self.outline, POLYGON, [_outline(card)] if card else [])
        self._draw(self.lines, LINE, shapes)
        self._draw(self.areas, POLYGON, shapes)

    def _draw(self, band: QgsRubberBand, kind: Any, shapes: list[QgsGeometry]) -> None:
        band.reset(kind)
        if own := [shape for shape in shapes if shape.type() == kind]:
            band.setToGeometry(self._result.to_canvas(QgsGeometry.collectGeometry(own)), None)
