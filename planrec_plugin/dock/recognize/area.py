"""The part of the sheet that a run reads."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QWidget

from ...canvas.tools import PolygonTool
from ...messages import Failure, tr
from .. import widgets
from ..context import Context

CHOICE, POLYGON = "planrec/area", "planrec/area_wkt"  # custom properties of the scan's layer


class AreaControl(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._polygon: QgsGeometry | None = None  # in the scan's coordinates
        self._band = context.band()
        self.choice = widgets.combo(
            {"sheet": tr("Whole sheet"), "view": tr("Current view"), "polygon": tr("Drawn polygon")}
        )
        self.draw = widgets.tool_button(
            "/mActionSelectPolygon.svg", tr("Draw the area on the map"), self._pick
        )
        widgets.column(self, widgets.row(self.choice, self.draw), margin=0)
        self.choice.activated.connect(self._on_choice)
        context.scanChanged.connect(self._load)
        context.canvas.destinationCrsChanged.connect(self._outline)
        self._load()

    def wkt(self) -> str | None:
        if self.choice.currentData() == "sheet":
            return None
        if self.choice.currentData() == "view":
            return self._context.view().asWkt()
        if self._polygon is None:
            raise Failure(tr("Draw the area first, with the button beside Area."))
        return self._polygon.asWkt()

    def restore(self, wkt: str | None) -> None:
        """Takes over the area of an earlier run, as a drawn polygon."""
        self._set("polygon" if wkt else "sheet", wkt)
        self._store()

    def _on_choice(self) -> None:
        self._context.picker.stop()
        self._store()
        self._outline()
        if self.choice.currentData() == "polygon" and self._polygon is None:
            self._pick()

    def _pick(self) -> None:
        hint = tr("Click the corners of the area on the map, then right-click to finish.")
        self._context.pick(PolygonTool, hint, self._take)

    def _take(self, shape: QgsGeometry) -> None:
        self.restore(self._context.on_scan(shape).asWkt())

    def _load(self) -> None:
        layer = self._context.scans.currentLayer()
        self._set(*(None if layer is None else layer.customProperty(name) for name in (CHOICE, POLYGON)))

    def _store(self) -> None:
        if (layer := self._context.scans.currentLayer()) is not None:
            layer.setCustomProperty(CHOICE, self.choice.currentData())
            layer.setCustomProperty(POLYGON, self._polygon.asWkt() if self._polygon else "")

    def _set(self, choice: str | None, wkt: str | None) -> None:
        polygon = QgsGeometry.fromWkt(wkt or "")
        self._polygon = polygon if polygon.area() > 0 else None
        self.choice.setCurrentIndex(max(self.choice.findData(choice), 0))
        self._outline()

    def _outline(self) -> None:
        self._band.reset()
        if self._polygon is not None and self.choice.currentData() == "polygon":
            self._band.setToGeometry(self._polygon, self._context.scan().crs())
