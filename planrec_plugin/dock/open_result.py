"""The result that a tab works on: requests about it, its coordinates, and its layers in the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .. import results
from ..messages import Failure, tr
from .context import Context

CLICK = 7  # screen px within which a click hits

Reply = dict[str, Any]


def transformed(
    shape: QgsGeometry, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    """`shape` in another CRS, vertex for vertex."""
    moved = QgsGeometry(shape)
    if source.isValid() and target.isValid() and source != target:
        try:
            moved.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
        except QgsCsException as error:
            raise Failure(
                tr("That place has no coordinates in the other CRS. Check the layers' CRS.")
            ) from error
    return moved


class OpenResult(QObject):
    changed = pyqtSignal(dict)  # the engine's reply to a step that has changed the file

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.path: Path | None = None
        self.pending = 0  # requests on their way

    def layers(self) -> dict[str, QgsVectorLayer]:
        found = results.layers_of(QgsProject.instance(), self.path) if self.path else []
        named = {layer.customProperty(results.LAYER): layer for layer in found}
        return {name: layer for name, layer in named.items() if name}

    def shown(self) -> list[str]:
        """The names of the layers that are ticked, in whole or by one of their classes."""
        project = QgsProject.instance()
        nodes = (
            project.layerTreeRoot().findLayer(layer.id()) for layer in results.layers_of(project, self.path)
        )
        names = {
            node.layer().customProperty(results.LAYER)
            for node in nodes
            if node is not None and node.isVisible()
        }
        return sorted(filter(None, names))

    def crs(self) -> QgsCoordinateReferenceSystem:
        for layer in self.layers().values():
            return layer.crs()
        raise Failure(tr("No result is loaded yet. Recognize a scan, or open a result."))

    def to_canvas(self, shape: QgsGeometry) -> QgsGeometry:
        return transformed(shape, self.crs(), self.context.canvas.mapSettings().destinationCrs())

    def from_canvas(self, shape: QgsGeometry) -> QgsGeometry:
        return transformed(shape, self.context.canvas.mapSettings().destinationCrs(), self.crs())

    def tolerance(self, point: QgsPointXY) -> float:
        """The search radius of a click on the canvas, in the result's units."""
        aside = QgsPointXY(point.x(), point.y() + CLICK * self.context.canvas.mapUnitsPerPixel())
        return self.from_canvas(QgsGeometry.fromPolylineXY([point, aside])).length()

    def ask(
        self,
        name: str,
        arguments: dict[str, Any],
        then: Callable[[Reply], None],
        always: Callable[[], None] | None = None,
    ) -> None:
        """These requests are too short for a progress bar, and must leave the keyboard's focus alone.

        `always` is called last, whether or not the request went well.
        """
        path = self.path

        def deliver(reply: Reply) -> None:
            if path == self.path:
                then(reply)
            settle()

        def settle() -> None:
            self.pending -= 1
            if always:
                always()

        self.pending += 1
        self.context.session.ask(
            tr("Review"),
            name,
            {"source": str(path), **arguments},
            deliver,
            otherwise=settle,
            quiet=True,
            on_failure=self.context.status.fail,
        )

    def change(
        self,
        name: str,
        arguments: dict[str, Any],
        then: Callable[[Reply], None],
        always: Callable[[], None] | None = None,
    ) -> None:
        """A step that the engine writes to the file. QGIS's own edits go first: one writer at a time."""

        def show(reply: Reply) -> None:
            self.changed.emit(reply)
            then(reply)
            self._reload(reply["changed"])

        self.crs()
        results.save_edits(QgsProject.instance(), self.path)
        self.ask(name, arguments, show, always)

    def _reload(self, names: list[str]) -> None:
        for layer in results.layers_of(QgsProject.instance(), self.path):
            if layer.customProperty(results.LAYER) in names:
                layer.reload()
                layer.triggerRepaint()
        # A layer that was empty is not loaded yet.
        results.add_missing(QgsProject.instance(), self.path, self.crs(), names, self.path.stem)
