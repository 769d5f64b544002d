"""The scale of a scan without georeferencing."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QSizePolicy, QWidget

from ... import scan
from ...canvas.tools import SpanTool
from ...messages import tr
from .. import widgets
from ..context import Context

PIXEL_SIZE = "planrec/pixel_size"  # a custom property of the scan's layer, so that the project keeps it
UNITS = {1.0: "m", 0.01: "cm", 0.001: "mm", 1000.0: "km", 0.3048: "ft", 0.0254: "in"}  # by length in metres


class ScaleControl(QWidget):
    """For a plain scan: two points, and how far apart they really are."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._pixels = 0.0
        self._printed: str | None = None
        self._band = context.band("#d9480f")
        self.summary = widgets.label()
        self.measure = widgets.button(tr("Set…"), self._pick, tr("Click two points and type their distance"))
        self.forget = widgets.tool_button(
            "/mIconClearText.svg", tr("Forget the scale"), lambda: self.store(None)
        )
        self.distance = QDoubleSpinBox()
        self.distance.setRange(0, 1e7)
        self.distance.setDecimals(3)
        self.distance.setAccessibleName(tr("Distance between the two points"))
        self.distance.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.unit = widgets.combo(UNITS)
        self.unit.setMinimumContentsLength(2)
        self.confirm = widgets.button(tr("OK"), self._finish)
        self.confirm.setStyleSheet("min-width: 2em")
        self.typing = widgets.row(self.distance, self.unit, self.confirm)
        widgets.column(self, widgets.row(self.summary, self.forget, self.measure), self.typing, margin=0)
        self.distance.lineEdit().returnPressed.connect(self._finish)
        context.scanChanged.connect(self._show)
        self._show()

    def pixel_size(self) -> float | None:
        """Metres on the ground for each pixel. A distance that was typed counts without OK."""
        if not self.typing.isHidden():
            self._finish()
        return self._stored()

    def show_printed(self, scale: str | None) -> None:
        """The printed scale under Advanced, which counts where no distance was measured."""
        if scale != self._printed:
            self._printed = scale
            self._show()

    def _stored(self) -> float | None:
        layer = self._context.scans.currentLayer()
        return (
            float(layer.customProperty(PIXEL_SIZE) or 0) or None if layer and scan.is_plain(layer) else None
        )

    def _pick(self) -> None:
        hint = tr("Click two points whose distance you know, such as the ends of a scale bar.")
        self._context.pick(SpanTool, hint, self._take)

    def _take(self, span: QgsGeometry) -> None:
        crs = self._context.canvas.mapSettings().destinationCrs()
        self._pixels = scan.reproject(span, crs, self._context.scan().crs()).length()
        self._band.setToGeometry(span, None)
        self.summary.setText(tr("{0:.0f} px are:").format(self._pixels))
        self.typing.show()
        self.distance.setValue(0)
        self.distance.setFocus()
        self.distance.selectAll()
        self._context.status.say(tr("Type the real distance between the two points."))

    def _finish(self) -> None:
        self.distance.interpretText()
        metres = self.distance.value() * self.unit.currentData()
        self._context.status.clear()
        self.store(metres / self._pixels if metres else self._stored())

    def store(self, pixel_size: float | None) -> None:
        self._context.scan().setCustomProperty(PIXEL_SIZE, pixel_size or 0)
        self._show()

    def _show(self) -> None:
        size = self._stored()
        self._band.reset()
        self.typing.hide()
        self.forget.setVisible(bool(size))
        if not size:
            self.summary.setText(
                tr("{0}, as printed").format(self._printed) if self._printed else tr("Not set")
            )
        else:
            length = f"{size * 1000:.4g} mm" if size < 1 else f"{size:.4g} m"
            self.summary.setText(tr("1 px = {0}").format(length))
