"""Picking points and boxes on the map."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

ACCENT = "#1769aa"
SMALLEST_BOX = 4  # screen px; less is a click


def band(canvas: QgsMapCanvas, color: str = ACCENT) -> QgsRubberBand:
    """An outline on the canvas. Its owner takes it off the scene when done."""
    outline, fill = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry), QColor(color)
    fill.setAlpha(25)
    outline.setStrokeColor(QColor(color))
    outline.setFillColor(fill)
    outline.setWidth(2)
    return outline


class ShapeTool(QgsMapTool):
    """Draws one shape, in the canvas's CRS. Esc gives up."""

    drawn = pyqtSignal(QgsGeometry)
    abandoned = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.points: list[QgsPointXY] = []
        self.band = band(canvas)

    def shape(self, points: list[QgsPointXY]) -> QgsGeometry:
        raise NotImplementedError

    def start_again(self) -> None:
        self.points = []
        self.band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)

    def canvasMoveEvent(self, event: Any) -> None:
        if self.points:
            self.band.setToGeometry(self.shape([*self.points, event.mapPoint()]), None)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.abandoned.emit()


class PolygonTool(ShapeTool):
    """Click the corners; a right click or Enter closes the polygon."""

    LEAST_POINTS = 3

    def shape(self, points: list[QgsPointXY]) -> QgsGeometry:
        return QgsGeometry.fromPolygonXY([points]) if len(points) > 2 else QgsGeometry.fromPolylineXY(points)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.points.append(event.mapPoint())
        else:
            self._close()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._close()
        super().keyPressEvent(event)

    def _close(self) -> None:
        if len(self.points) >= self.LEAST_POINTS:
            self.drawn.emit(self.shape(self.points))
        else:
            self.abandoned.emit()


class PathTool(PolygonTool):
    """Click along a line; a right click or Enter ends it. A drag is a line of two points."""

    LEAST_POINTS = 2
    _pressed: QgsPointXY | None = None

    def shape(self, points: list[QgsPointXY]) -> QgsGeometry:
        return QgsGeometry.fromPolylineXY(points)

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed = None if self.points else event.mapPoint()

    def canvasReleaseEvent(self, event: Any) -> None:
        start, far = self._pressed, 3 * SMALLEST_BOX * self.canvas().mapUnitsPerPixel()
        if start is not None and start.distance(event.mapPoint()) > far:
            self.drawn.emit(self.shape([start, event.mapPoint()]))
        else:
            super().canvasReleaseEvent(event)


class SpanTool(ShapeTool):
    """Click two points."""

    def shape(self, points: list[QgsPointXY]) -> QgsGeometry:
        return QgsGeometry.fromPolylineXY(points)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.abandoned.emit()
        elif event.mapPoint() not in self.points:
            self.points.append(event.mapPoint())
            if len(self.points) == 2:
                self.drawn.emit(self.shape(self.points))


class BoxTool(ShapeTool):
    """Drag a box, or click two opposite corners."""

    def shape(self, points: list[QgsPointXY]) -> QgsGeometry:
        return QgsGeometry.fromRect(QgsRectangle(points[0], points[-1]))

    def canvasPressEvent(self, event: Any) -> None:
        self.points = self.points or [event.mapPoint()]

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.abandoned.emit()
        elif self.points:
            box = self.shape([*self.points, event.mapPoint()])
            side = min(box.boundingBox().width(), box.boundingBox().height())
            if side >= SMALLEST_BOX * self.canvas().mapUnitsPerPixel():
                self.drawn.emit(box)


class SpotTool(ShapeTool):
    """One click, which gives a small box round it."""

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.abandoned.emit()
        else:
            reach = SMALLEST_BOX * self.canvas().mapUnitsPerPixel()
            self.drawn.emit(
                QgsGeometry.fromRect(QgsRectangle.fromCenterAndSize(event.mapPoint(), reach, reach))
            )


class Picker(QObject):
    """Lends the canvas to one tool at a time, and then gives it back to the user's own."""

    ended = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._tool: ShapeTool | None = None
        self._previous: QgsMapTool | None = None

    @property
    def active(self) -> bool:
        return self._tool is not None

    def pick(
        self,
        kind: Callable[[QgsMapCanvas], ShapeTool],
        then: Callable[[QgsGeometry], None],
        *,
        repeat: bool = False,
    ) -> None:
        """With `repeat`, the tool stays for the next shape."""
        self.stop()
        self._previous = self._canvas.mapTool()
        tool = self._tool = kind(self._canvas)
        tool.drawn.connect(tool.start_again if repeat else self.stop)
        tool.drawn.connect(then)
        tool.abandoned.connect(self.stop)
        tool.deactivated.connect(self._release)
        self._canvas.setMapTool(tool)
        self._canvas.setFocus()

    def stop(self) -> None:
        if self._tool:
            self._canvas.unsetMapTool(self._tool)
            if self._previous:
                self._canvas.setMapTool(self._previous)

    def _release(self) -> None:
        tool, self._tool = self._tool, None
        if tool:
            self._canvas.scene().removeItem(tool.band)
            tool.deleteLater()
            self.ended.emit()
