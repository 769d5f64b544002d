"""Opening a scan as a layer that lies where its result will."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsRasterLayer

from .. import scan
from ..messages import tr
from .context import Context


def open_scan(context: Context, path: Path, then: Callable[[QgsRasterLayer], None]) -> None:
    """Gives `then` a layer, perhaps an invalid one. If QGIS misplaces the file, it is of a GeoTIFF copy."""
    layer = _layer(path)
    if scan.is_plain(layer) and (calibration := scan.ozi_file(path)):
        path, layer = calibration, _layer(calibration)
    if not scan.may_be_misplaced(path):
        then(layer)
        return

    def checked(answer: dict[str, Any]) -> None:
        then(_layer(Path(answer["copy"])) if answer["copy"] else layer)
        if answer["copy"]:
            message = tr("QGIS cannot show {0} in its place, so it was saved as {1}.")
            context.status.report(message.format(path.name, Path(answer["copy"]).name), answer)

    box = layer.extent()
    extent = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
    arguments = {"scan": str(path), "extent": extent if layer.isValid() and layer.crs().isValid() else None}
    context.session.ask(tr("Placing the scan"), "placed_copy", arguments, checked)


def _layer(path: Path) -> QgsRasterLayer:
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True
    return QgsRasterLayer(str(path), path.stem, "gdal", options)
