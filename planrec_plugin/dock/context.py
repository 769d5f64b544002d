"""What the dock's tabs share. A new tab needs nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import QgsGeometry, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox, QgsRubberBand
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QWidget

from .. import scan
from ..canvas.tools import ACCENT, Picker, ShapeTool, band
from ..engine.session import Session
from ..messages import Failure, log, tr
from . import widgets
from .status import Status

MARKER = "#ffd400"  # no default style has this yellow
SEARCHED_PIXELS = 40_000_000  # more would make a search that the user waits for slow


class Context(QObject):
    scanChanged = pyqtSignal()
    resultLoaded = pyqtSignal(object)  # its Path
    closing = pyqtSignal()

    def __init__(self, iface: Any, parent: QWidget) -> None:
        super().__init__(parent)
        self.iface = iface
        self.canvas = iface.mapCanvas()
        self.session = Session(self)
        self.status = Status(self.session, iface.openMessageLog)
        self.scans = widgets.shrinkable(QgsMapLayerComboBox())
        self.scans.setFilters(widgets.LAYER_FILTER.RasterLayer)
        self.scans.setExcludedProviders(["wms", "wcs", "arcgismapserver"])
        self.scans.layerChanged.connect(self._on_scan)
        self.picker = Picker(self.canvas, self)
        self.picker.ended.connect(self._drop_hint)
        self._bands: list[QgsRubberBand] = []

    def scan(self) -> QgsRasterLayer:
        layer = self.scans.currentLayer()
        if layer is None:
            raise Failure(tr("Add a scan first, with the button beside Scan."))
        return layer

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Shows a Failure in the dock."""
        try:
            yield
        except Failure as failure:
            log(f"{failure}\n{failure.details}")
            self.status.fail(failure)

    def pick(self, kind: type[ShapeTool], hint: str, then: Callable[[QgsGeometry], None]) -> None:
        """Lets the user draw on the scan. `then` gets the shape in the canvas's CRS."""

        def deliver(shape: QgsGeometry) -> None:
            with self.reporting():
                then(shape)

        with self.reporting():
            self.scan()
            self.picker.pick(kind, deliver)
            self.status.say(hint)

    def on_scan(self, shape: QgsGeometry) -> QgsGeometry:
        """A polygon on the canvas, in the scan's coordinates."""
        return scan.area_on(self.scan(), shape, self.canvas.mapSettings().destinationCrs())

    def view(self) -> QgsGeometry:
        return self.on_scan(
            QgsGeometry.fromQPolygonF(self.canvas.mapSettings().visiblePolygon()).convexHull()
        )

    def search_arguments(self) -> dict[str, Any]:
        """The scan as a request's arguments. A huge scan is cut down to the part round the view."""
        layer = self.scan()
        if layer.width() * layer.height() <= SEARCHED_PIXELS:
            return scan.describe(layer, {})
        around = self.view().centroid().buffer(layer.rasterUnitsPerPixelX() * SEARCHED_PIXELS**0.5 / 2, 1)
        return scan.describe(layer, {"area": around.boundingBox().asWktPolygon()})

    def band(self, color: str = ACCENT) -> QgsRubberBand:
        """An outline on the canvas that goes when the dock does."""
        self._bands.append(band(self.canvas, color))
        return self._bands[-1]

    def marker(self) -> QgsRubberBand:
        """A band that shows on any scan and any result."""
        marker = self.band(MARKER)
        marker.setWidth(4)
        marker.setSecondaryStrokeColor(QColor("black"))
        return marker

    def close(self) -> None:
        self.scans.layerChanged.disconnect(self._on_scan)
        self.picker.stop()
        self.session.close()
        self.closing.emit()
        while self._bands:
            self.canvas.scene().removeItem(self._bands.pop())

    def _on_scan(self) -> None:
        self.picker.stop()
        self.scanChanged.emit()

    def _drop_hint(self) -> None:
        if self.status.tone == "hint":
            self.status.clear()
