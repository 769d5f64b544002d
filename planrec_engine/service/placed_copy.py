"""A stand-in for a scan that QGIS cannot open, or would show in another place than the result."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.export.geotiff import write_geotiff
from planrec_engine.scan.page import Window, apply
from planrec_engine.scan.read import read_scan

SAME_EXTENT = 2  # px; QGIS rounds the extent of a turned scan to whole pixels


def placed_copy(report: Report, scan: str, extent: list[float] | None) -> dict[str, Any]:
    """Write NAME.placed.tif beside `scan`, unless QGIS shows it rightly. Returns its path as `copy`, or None.

    `extent` is where QGIS shows the scan, as west, south, east and north, if it does.
    """
    path = Path(scan)
    read = read_scan(path, Options(), report)
    corners = apply(read.transform, Window(0, 0, *read.shape[::-1]).corners)
    own, pixel = np.r_[corners.min(axis=0), corners.max(axis=0)], math.sqrt(abs(read.transform.determinant))
    # QGIS ignores an overlay's rotation, which may leave its extent as it is.
    turned = (
        path.suffix.lower() in (".kmz", ".kml") and corners[0, 0] - own[0] + own[3] - corners[0, 1] > pixel
    )
    if not read.georeferenced or (
        extent and not turned and np.abs(own - extent).max() <= SAME_EXTENT * pixel
    ):
        return {"copy": None}
    report.stage("Writing a GeoTIFF", 0.5)
    write_geotiff(read, copy := path.with_name(f"{path.stem}.placed.tif"))
    return {"copy": str(copy)}
