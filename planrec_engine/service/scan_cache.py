"""The scan that the user is working on, kept in memory between requests."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import Ink, separate_ink
from planrec_engine.runtime.validation import make_options
from planrec_engine.scan.area import area_in_pixels, cut_area
from planrec_engine.scan.read import read_scan
from planrec_engine.scan.scan import Scan

WINDOWED = (".tif", ".tiff")  # a part of these is read without decoding the rest


def options_on_scan(path: Path, values: dict[str, Any], report: Report) -> Options:
    """In QGIS the result must lie on the scan, so a printed scale becomes a pixel size."""
    options = make_options(values)
    if not options.scale:
        return options
    placement = Options(page=options.page, scale=options.scale, dpi=options.dpi)
    pixel_size, warnings = _pixel_size(path, placement, modified_times(path))
    report.warnings += warnings
    return replace(options, scale=None, pixel_size=pixel_size)


@lru_cache(maxsize=8)
def _pixel_size(path: Path, options: Options, changed: tuple[float, ...]) -> tuple[float | None, list[str]]:
    scaled = Report()
    size = read_scan(path, options, scaled).metres_per_pixel
    unit = read_scan(path, replace(options, scale=None, pixel_size=1.0), Report()).metres_per_pixel
    return size / unit if size and unit else None, [
        warning for warning in scaled.warnings if "dpi" in warning
    ]


def read_part(path: Path, options: Options, report: Report) -> Scan:
    """Like `read_scan`, and quick when asked again for another area. The result is not to be changed."""
    if options.area and path.suffix.lower() in WINDOWED:
        return read_scan(path, options, report)
    placement = Options(page=options.page, crs=options.crs, dpi=options.dpi, pixel_size=options.pixel_size)
    scan = _whole(path, placement, modified_times(path))
    return cut_area(scan, options.area) if options.area else scan


def modified_times(path: Path) -> tuple[float, ...]:
    """When the file and those named after it, such as a world file, were last written."""
    if not path.is_file():
        return ()
    with os.scandir(path.parent) as entries:
        return tuple(
            sorted(
                each.stat().st_mtime
                for each in entries
                if each.name.startswith(f"{path.stem}.") and each.is_file()
            )
        )


@lru_cache(maxsize=1)
def _whole(path: Path, options: Options, changed: tuple[float, ...]) -> Scan:
    return read_scan(path, options, Report())


def scan_with_ink(path: Path, values: dict[str, Any]) -> tuple[Scan, Ink]:
    """A scan with its ink separated, for searches that the user repeats."""
    return _scan_with_ink(path, make_options(values), modified_times(path))


@lru_cache(maxsize=1)
def _scan_with_ink(path: Path, options: Options, changed: tuple[float, ...]) -> tuple[Scan, Ink]:
    scan = read_part(path, options, Report())
    return scan, separate_ink(scan)


def profile_of(path: Path, values: dict[str, Any]) -> str:
    return _profile(path, make_options(values), modified_times(path))


@lru_cache(maxsize=8)
def _profile(path: Path, options: Options, changed: tuple[float, ...]) -> str:
    from planrec_engine.recognize.pipeline import choose_profile

    return choose_profile(*_scan_with_ink(path, options, changed))


def pixels_in(scan: Scan, wkt: str) -> NDArray[np.uint8]:
    """The pixels in the box round a polygon on the map."""
    _, window = area_in_pixels(wkt, scan.transform, scan.shape[::-1])
    return scan.pixels[window.slices].copy()
