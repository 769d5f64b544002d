"""A raster layer, described to the engine as QGIS shows it."""

from __future__ import annotations

import contextlib
import math
import os
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)

from .messages import Failure, tr

SIDECAR_BYTES = 1_000_000  # that are searched for what a sidecar holds
EDGE_POINTS = 16  # added to each side of an outline, which another CRS bends


def scan_file(layer: QgsRasterLayer) -> tuple[Path, int | None]:
    """The layer's file, and its page in a PDF or TIFF of several."""
    paged = re.fullmatch(r"(?:PDF|GTIFF_DIR):(\d+):(.+)", layer.source())
    path = paged.group(2) if paged else layer.source()
    if layer.providerType() != "gdal" or not os.path.isfile(path):
        message = tr("{0} is not an image file on this computer. Save it as a GeoTIFF with Export > Save As.")
        raise Failure(message.format(layer.name()))
    return Path(os.path.abspath(path)), int(paged.group(1)) if paged else None


def is_plain(layer: QgsRasterLayer) -> bool:
    """Whether it has no georeferencing, so that QGIS shows it at x = column, y = -row."""
    return layer.extent() == QgsRectangle(0, -layer.height(), layer.width(), 0)


def _beside(path: Path, *endings: str) -> Path | None:
    names = (
        path.with_name(path.stem + spelling) for ending in endings for spelling in (ending, ending.upper())
    )
    return next((name for name in names if name != path and os.path.isfile(name)), None)


def _holds(path: Path | None, words: bytes) -> bool:
    if path is None:
        return False
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return words in file.read(SIDECAR_BYTES).replace(b"\0", b"")  # it may be UTF-16
    return False


def ozi_file(path: Path) -> Path | None:
    """The OziExplorer calibration beside an image. QGIS reads one only if it is opened itself."""
    found = _beside(path, ".map", f"{path.suffix}.map")
    return found if _holds(found, b"OziExplorer") else None


def may_be_misplaced(path: Path) -> bool:
    """Whether it is placed by means that QGIS reads only in part."""
    links = _holds(_beside(path, f"{path.suffix}.aux.xml"), b"SourceGCPs")
    return links or path.suffix.lower() in (".kmz", ".kml", ".map")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    """As the engine takes it."""
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED) if crs.isValid() else None


def describe(layer: QgsRasterLayer, options: dict[str, Any]) -> dict[str, Any]:
    """The arguments `scan` and `options` of a request."""
    path, page = scan_file(layer)
    if is_plain(layer) and not options.get("gcps") and (calibration := ozi_file(path)):
        message = tr("{0} places this scan, but QGIS shows it unplaced. Add {0} as the scan instead.")
        raise Failure(message.format(calibration.name))
    options = {"page": page, **options}
    crs = layer.crs()
    # QGIS may give a plain scan any CRS. Ignore it if it is geographic, or if the user gave a scale.
    scaled = options.get("pixel_size") or options.get("scale")
    if crs.isValid() and not options.get("gcps") and not (is_plain(layer) and (crs.isGeographic() or scaled)):
        options["crs"] = crs_text(crs)
    return {"scan": str(path), "options": {key: value for key, value in options.items() if value is not None}}


def reproject(
    shape: QgsGeometry, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    if not source.isValid() or not target.isValid() or source == target:
        return QgsGeometry(shape)
    moved = shape.densifyByCount(EDGE_POINTS)
    try:
        moved.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
    except QgsCsException as error:
        raise Failure(tr("The scan cannot be placed in the project's CRS. Check the layer's CRS.")) from error
    return moved


def area_on(layer: QgsRasterLayer, shape: QgsGeometry, crs: QgsCoordinateReferenceSystem) -> QgsGeometry:
    """The polygon `shape` in the layer's coordinates. It must cover some of the scan."""
    # Cut it down first: a view of the whole world may not fit in the scan's CRS.
    surroundings = QgsGeometry.fromRect(layer.extent().buffered(layer.extent().width() / 10))
    near = shape.makeValid().intersection(reproject(surroundings, layer.crs(), crs))
    area = reproject(near, crs, layer.crs()) if near.area() > 0 else QgsGeometry()
    if not area.intersection(QgsGeometry.fromRect(layer.extent())).area() > 0:
        raise Failure(tr("That area lies outside the scan. Move the map onto {0}.").format(layer.name()))
    return area


def middle(layer: QgsRasterLayer, area: QgsGeometry, pixels: int) -> QgsGeometry:
    """The part of `area` that is on the scan, cut down about its centre to at most `pixels` pixels."""
    part = area.intersection(QgsGeometry.fromRect(layer.extent()))
    box = part.boundingBox()
    share = pixels * layer.rasterUnitsPerPixelX() * layer.rasterUnitsPerPixelY() / box.area()
    return part if share >= 1 else part.intersection(QgsGeometry.fromRect(box.scaled(math.sqrt(share))))
