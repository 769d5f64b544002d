"""Placing a sheet by its margins. A corner travels as its east and its north, as a user would type them."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from affine import Affine

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.margins.locate import Margins
from planrec_engine.review.scan_crops import sample
from planrec_engine.runtime import georeference as placing
from planrec_engine.runtime.validation import make_options
from planrec_engine.scan.scan import Scan
from planrec_engine.service.pictures import png

CROP = 320  # px along a corner's picture
AROUND = 1.1  # of the labels' reach, that a picture shows each way from its corner


@lru_cache(maxsize=1)
def _margins(path: Path, options: Options, changed: int) -> tuple[Scan, Margins]:
    scan = placing.read_whole(path, options, Report())
    return scan, Margins(scan)


def _opened(scan: str, page: int | None, report: Report) -> tuple[Scan, Margins]:
    report.stage("Reading the margins", 0.1)
    path = Path(scan)
    return _margins(path, Options(page=page), path.stat().st_mtime_ns if path.is_file() else 0)


def margins(report: Report, scan: str, page: int | None = None) -> dict[str, Any]:
    """What was read, sure or not. Each of `pictures` has its corner in the middle."""
    sheet, read = _opened(scan, page, report)
    location, pictures = read.locate(), []
    if location.pixels is not None:
        reach = AROUND * location.reach
        for x, y in location.pixels.tolist():
            onto = Affine.translation(x - reach, y - reach) @ Affine.scale(2 * reach / CROP)
            pictures.append(png(sample(sheet.pixels, onto, (CROP, CROP)), CROP))
    return {
        "pictures": pictures,
        "corners": placing.corner_texts(location),
        "doubt": location.doubt,
        "crs": location.crs,
        "assumed": location.assumed,
        "likely": location.likely,
        "scale": None if location.corners else read.scale()._asdict(),
    }


def georeference(
    report: Report,
    scan: str,
    output: str,
    geotiff: str | None = None,
    page: int | None = None,
    crs: str | None = None,
    corners: list[tuple[str, str]] | None = None,
) -> dict[str, Any]:
    """Write the control points to `output` and, if asked, a GeoTIFF without the collar."""
    options = make_options({"page": page, "crs": crs})
    sheet, read = _opened(scan, options.page, report)
    location = placing.confident(read, Path(scan), options, report, corners)
    placing.write_location(location, sheet, options, report, Path(output), Path(geotiff) if geotiff else None)
    return {}
