"""Assisted tracing into the user's own layer. Each feature is one step of QGIS's undo."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer, QgsVectorLayerUtils
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ... import results
from ...canvas.tools import ShapeTool, SpotTool
from ...messages import Failure, tr
from ..open_result import Reply, transformed
from .pictures import LINE, POLYGON
from .state import ReviewState

FINISH, BACK = "finish", "back"
LABEL_FIELDS = ("label", "name", "number")


def _labelled(layer: QgsVectorLayer, label: str | None) -> dict[int, Any]:
    """`label` in the first of the usual fields that can hold it, or else in the layer's only text field."""
    fields = layer.fields()
    texts = [k for k, field in enumerate(fields) if field.typeName().lower() in ("string", "text", "varchar")]
    for place in [*map(fields.lookupField, LABEL_FIELDS), *texts * (len(texts) == 1)] if label else ():
        if place >= 0 and (place in texts or label.isdecimal()) and place not in layer.primaryKeyAttributes():
            return {place: label if place in texts else int(label)}
    return {}


class FollowTool(ShapeTool):
    """Passes on clicks. A right click or Enter finishes, and Backspace takes back a click."""

    used = pyqtSignal(object)  # a QgsPointXY, FINISH or BACK

    def canvasReleaseEvent(self, event: Any) -> None:
        self.used.emit(event.mapPoint() if event.button() == Qt.MouseButton.LeftButton else FINISH)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.used.emit(FINISH)
        elif event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            event.ignore()  # or QGIS would delete the selected features
            self.used.emit(BACK)
        super().keyPressEvent(event)


class Trace(NamedTuple):
    """A feature that was added to a layer of the user's."""

    layer_id: str
    edits: int  # on the layer's undo stack, with this one
    steps: int  # of the review before it


class Tracing(QObject):
    added = pyqtSignal()

    def __init__(self, result: ReviewState) -> None:
        super().__init__(result)
        self.traces: list[Trace] = []
        self._result, self._context = result, result.context
        self._legs: list[list[QgsPointXY]] = []  # in the result's coordinates; the first is the start alone
        self._waiting: deque[Any] = deque()  # what the user did while the engine sought the last leg
        self._seeking = False
        self._along: list[str] | None = None  # the class or ink of the line that was clicked first
        self.band = self._context.marker()
        self._context.picker.ended.connect(self._forget)

    def follow(self) -> None:
        def make(canvas: QgsMapCanvas) -> FollowTool:
            tool = FollowTool(canvas)
            tool.used.connect(self._use)
            return tool

        with self._context.reporting():
            name = self._target().name()
            self._context.picker.pick(make, lambda _: None)
            hint = tr("Click points on the lines, and right-click to add the path to {0}.")
            self._context.status.say(hint.format(name))

    def take_area(self) -> None:
        def deliver(spot: QgsGeometry) -> None:
            with self._context.reporting():
                point = self._result.from_canvas(spot.centroid()).asWkt()
                self._result.ask(
                    "area",
                    {"point": point, "layers": self._result.shown()},
                    lambda r: self._add(QgsGeometry.fromWkt(r["area"]), r["label"]),
                )

        with self._context.reporting():
            name = self._target().name()
            self._context.picker.pick(SpotTool, deliver, repeat=True)
            self._context.status.say(tr("Click inside a region to add it to {0}.").format(name))

    def undo(self) -> bool:
        """Takes back the last click or trace. Returns False if the review's last step is more recent."""
        if self._legs:
            self._use(BACK)
            return True
        if not self.traces or self.traces[-1].steps < self._result.steps:
            return False
        trace = self.traces.pop()
        layer = QgsProject.instance().mapLayer(trace.layer_id)
        stack = layer.undoStack() if layer is not None else None
        if stack is not None and (stack.index(), stack.undoText()) == (trace.edits, tr("Trace with planrec")):
            stack.undo()
            layer.triggerRepaint()
            self._context.status.say(tr("The trace is taken out of {0}.").format(layer.name()), "done")
        else:
            self.traces = [other for other in self.traces if other.layer_id != trace.layer_id]
            message = tr(
                "Nothing was undone: the layer of the last trace was saved or changed since. "
                "Press U again to undo the step before."
            )
            self._context.status.say(message, "warning")
        return True

    def _target(self) -> QgsVectorLayer:
        layer = self._context.iface.activeLayer()
        own = isinstance(layer, QgsVectorLayer) and not layer.customProperty(results.LAYER)
        if not own or layer.geometryType() not in (LINE, POLYGON):
            raise Failure(tr("Select a line or polygon layer of your own in the Layers panel first."))
        return layer

    def _forget(self) -> None:
        self._legs = []
        self._waiting.clear()
        self.band.reset(LINE)

    def _points(self) -> list[QgsPointXY]:
        return [point for place, leg in enumerate(self._legs) for point in leg[min(place, 1) :]]

    def _use(self, action: Any) -> None:
        self._waiting.append(action)
        self._go_on()

    def _go_on(self) -> None:
        while self._waiting and not self._seeking:
            action = self._waiting.popleft()
            with self._context.reporting():
                if isinstance(action, QgsPointXY):
                    self._seek(action)
                elif action == BACK:
                    self._legs = self._legs[:-1]
                elif len(self._legs) > 1:
                    points, self._legs = self._points(), []
                    self._add(QgsGeometry.fromPolylineXY(points))
                else:
                    self._context.picker.stop()
        self.band.reset(LINE)
        if points := self._points():  # a lone start shows as a dot
            self.band.setToGeometry(
                self._result.to_canvas(QgsGeometry.fromPolylineXY([*points, points[-1]])), None
            )

    def _seek(self, click: QgsPointXY) -> None:
        legs = self._legs

        def found(reply: Reply) -> None:
            self._along, way = reply["along"], QgsGeometry.fromWkt(reply["way"])
            legs.append(way.asPolyline() if legs else [way.asPoint()])

        def go_on() -> None:
            self._seeking = False
            self._go_on()

        arguments = {
            "start": QgsGeometry.fromPointXY(legs[-1][-1]).asWkt() if legs else None,
            "end": self._result.from_canvas(QgsGeometry.fromPointXY(click)).asWkt(),
            "reach": self._result.tolerance(click),
            "along": self._along,
            "layers": self._result.shown(),
        }
        self._seeking = True
        self._result.ask("follow", arguments, found, go_on)

    def _add(self, shape: QgsGeometry, label: str | None = None) -> None:
        layer = self._target()
        if layer.geometryType() == POLYGON and shape.type() == LINE:
            shape = QgsGeometry.fromPolygonXY([shape.asPolyline()])
            if not shape.area() > 0:
                raise Failure(tr("{0} holds polygons, and this path encloses nothing.").format(layer.name()))
        if not (layer.isEditable() or layer.startEditing()):
            raise Failure(tr("{0} is read-only. Select another layer.").format(layer.name()))
        shapes = transformed(shape, self._result.crs(), layer.crs()).coerceToType(layer.wkbType())
        layer.beginEditCommand(tr("Trace with planrec"))
        context = layer.createExpressionContext()
        if not all(
            layer.addFeature(QgsVectorLayerUtils.createFeature(layer, s, _labelled(layer, label), context))
            for s in shapes
        ):
            layer.destroyEditCommand()
            raise Failure(tr("{0} does not take new features. Select another layer.").format(layer.name()))
        layer.endEditCommand()
        layer.triggerRepaint()
        self.traces.append(Trace(layer.id(), layer.undoStack().index(), self._result.steps))
        self.added.emit()
        self._context.status.say(tr("Added to {0}. U takes it back.").format(layer.name()), "done")
