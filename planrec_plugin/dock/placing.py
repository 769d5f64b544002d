"""The two controls that are set by clicking on the scan: the area and the scale."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QSizePolicy, QWidget

from .. import scan
from ..canvas.tools import PolygonTool, SpanTool
from ..messages import Failure, tr
from . import widgets
from .bench import Bench

PIXEL_SIZE = "planrec/pixel_size"  # a custom property of the scan's layer, so that the project keeps it
METRES = {1.0: "m", 0.01: "cm", 0.001: "mm", 1000.0: "km", 0.3048: "ft", 0.0254: "in"}


class AreaControl(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self._polygon: QgsGeometry | None = None  # in the scan's coordinates
        self._band = bench.band()
        self.choice = widgets.combo(
            {"sheet": tr("Whole sheet"), "view": tr("Current view"), "polygon": tr("Drawn polygon")}
        )
        self.draw = widgets.tool_button(
            "/mActionSelectPolygon.svg", tr("Draw the area on the map"), self._pick
        )
        widgets.column(self, widgets.row(self.choice, self.draw), margin=0)
        self.choice.activated.connect(self._on_choice)
        bench.scanChanged.connect(self._forget)
        bench.canvas.destinationCrsChanged.connect(self._outline)

    def wkt(self) -> str | None:
        if self.choice.currentData() == "sheet":
            return None
        if self.choice.currentData() == "view":
            return self._bench.view().asWkt()
        if self._polygon is None:
            raise Failure(tr("Draw the area first, with the button beside Area."))
        return self._polygon.asWkt()

    def _on_choice(self) -> None:
        self._bench.picker.stop()
        self._outline()
        if self.choice.currentData() == "polygon" and self._polygon is None:
            self._pick()

    def _pick(self) -> None:
        hint = tr("Click the corners of the area on the map, then right-click to finish.")
        self._bench.pick(PolygonTool, hint, self._take)

    def _take(self, shape: QgsGeometry) -> None:
        self._polygon = self._bench.on_scan(shape)
        self.choice.setCurrentIndex(self.choice.findData("polygon"))
        self._outline()

    def _forget(self) -> None:
        self._polygon = None
        self._outline()

    def _outline(self) -> None:
        self._band.reset()
        if self._polygon is not None and self.choice.currentData() == "polygon":
            self._band.setToGeometry(self._polygon, self._bench.scan().crs())


class ScaleControl(QWidget):
    """For a plain scan: two points, and how far apart they really are."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self._pixels = 0.0
        self._band = bench.band("#d9480f")
        self.summary = widgets.label()
        self.measure = widgets.button(tr("Set…"), self._pick, tr("Click two points and type their distance"))
        self.forget = widgets.tool_button(
            "/mIconClearText.svg", tr("Forget the scale"), lambda: self._store(None)
        )
        self.distance = QDoubleSpinBox()
        self.distance.setRange(0, 1e7)
        self.distance.setDecimals(3)
        self.distance.setAccessibleName(tr("Distance between the two points"))
        self.distance.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.unit = widgets.combo(METRES)
        self.unit.setMinimumContentsLength(2)
        self.confirm = widgets.button(tr("OK"), self._finish)
        self.confirm.setStyleSheet("min-width: 2em")
        self.typing = widgets.row(self.distance, self.unit, self.confirm)
        widgets.column(self, widgets.row(self.summary, self.forget, self.measure), self.typing, margin=0)
        self.distance.lineEdit().returnPressed.connect(self._finish)
        bench.scanChanged.connect(self._show)
        self._show()

    def pixel_size(self) -> float | None:
        """Metres on the ground for each pixel. A distance that was typed counts without OK."""
        if not self.typing.isHidden():
            self._finish()
        return self._stored()

    def _stored(self) -> float | None:
        layer = self._bench.scans.currentLayer()
        return (
            float(layer.customProperty(PIXEL_SIZE) or 0) or None if layer and scan.is_plain(layer) else None
        )

    def _pick(self) -> None:
        hint = tr("Click two points whose distance you know, such as the ends of a scale bar.")
        self._bench.pick(SpanTool, hint, self._take)

    def _take(self, span: QgsGeometry) -> None:
        crs = self._bench.canvas.mapSettings().destinationCrs()
        self._pixels = scan.reproject(span, crs, self._bench.scan().crs()).length()
        self._band.setToGeometry(span, None)
        self.summary.setText(tr("{0:.0f} px are:").format(self._pixels))
        self.typing.show()
        self.distance.setValue(0)
        self.distance.setFocus()
        self.distance.selectAll()
        self._bench.status.say(tr("Type the real distance between the two points."))

    def _finish(self) -> None:
        self.distance.interpretText()
        metres = self.distance.value() * self.unit.currentData()
        self._bench.status.clear()
        self._store(metres / self._pixels if metres else self._stored())

    def _store(self, pixel_size: float | None) -> None:
        self._bench.scan().setCustomProperty(PIXEL_SIZE, pixel_size or 0)
        self._show()

    def _show(self) -> None:
        size = self._stored()
        self._band.reset()
        self.typing.hide()
        self.forget.setVisible(bool(size))
        if not size:
            self.summary.setText(tr("Not set"))
        else:
            length = f"{size * 1000:.4g} mm" if size < 1 else f"{size:.4g} m"
            self.summary.setText(tr("1 px = {0}").format(length))
