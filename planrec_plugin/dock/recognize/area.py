"""The part of the sheet that a run reads."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QWidget

from ...canvas.tools import PolygonTool
from ...messages import Failure, tr
from .. import widgets
from ..context import Context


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
        context.scanChanged.connect(self._forget)
        context.canvas.destinationCrsChanged.connect(self._outline)

    def wkt(self) -> str | None:
        if self.choice.currentData() == "sheet":
            return None
        if self.choice.currentData() == "view":
            return self._context.view().asWkt()
        if self._polygon is None:
            raise Failure(tr("Draw the area first, with the button beside Area."))
        return self._polygon.asWkt()

    def _on_choice(self) -> None:
        self._context.picker.stop()
        self._outline()
        if self.choice.currentData() == "polygon" and self._polygon is None:
            self._pick()

    def _pick(self) -> None:
        hint = tr("Click the corners of the area on the map, then right-click to finish.")
        self._context.pick(PolygonTool, hint, self._take)

    def _take(self, shape: QgsGeometry) -> None:
        self._polygon = self._context.on_scan(shape)
        self.choice.setCurrentIndex(self.choice.findData("polygon"))
        self._outline()

    def _forget(self) -> None:
        self._polygon = None
        self._outline()

    def _outline(self) -> None:
        self._band.reset()
        if self._polygon is not None and self.choice.currentData() == "polygon":
            self._band.setToGeometry(self._polygon, self._context.scan().crs())
