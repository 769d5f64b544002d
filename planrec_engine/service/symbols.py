"""Showing symbol libraries, and teaching them from a box on the scan."""

from pathlib import Path
from typing import Any

import shapely
from shapely import affinity

from planrec_engine.common.compiling import telling_of_compilation
from planrec_engine.common.report import Report
from planrec_engine.recognize.symbols.library import folders as libraries
from planrec_engine.recognize.symbols.library.example import make_example
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.scan.scan import Scan
from planrec_engine.service.pictures import png
from planrec_engine.service.scan_cache import pixels_in, scan_with_ink

THUMBNAIL = 128  # px; enough for a dense screen
CLEARANCE = 2  # px between a match and its outline


def library(report: Report, library: str) -> dict[str, Any]:
    loaded = libraries.load_library(library)
    report.warnings += loaded.problems
    return {
        "symbols": [
            {"label": label, "examples": len(examples), "picture": png(examples[0].pixels, THUMBNAIL)}
            for label, examples in sorted(loaded.labels.items())
        ]
    }


def match(report: Report, scan: str, options: dict[str, Any], box: str) -> dict[str, Any]:
    """The outlines on the map of all that looks like what is in `box`."""
    from planrec_engine.recognize.symbols.find import search

    report.stage("Looking for the symbol", 0)
    with telling_of_compilation(report):
        sheet, ink = scan_with_ink(Path(scan), options)
        pixels = pixels_in(sheet, box)
        found = search(sheet, ink, [make_example("symbol", pixels, "The box")])
    return {
        "picture": png(pixels, THUMBNAIL),
        "matches": [_outline(symbol, sheet) for symbol in found.symbols],
    }


def add_example(
    report: Report, scan: str, options: dict[str, Any], box: str, library: str, label: str
) -> dict[str, Any]:
    sheet, _ = scan_with_ink(Path(scan), options)
    libraries.add_example(library, label, pixels_in(sheet, box))
    return {}


def _outline(symbol: Symbol, scan: Scan) -> str:
    x, y = symbol.width / 2 + CLEARANCE, symbol.height / 2 + CLEARANCE
    turned = affinity.rotate(shapely.box(-x, -y, x, y), -symbol.angle)
    placed = affinity.translate(turned, symbol.geometry.x, symbol.geometry.y)
    return affinity.affine_transform(placed, scan.transform.to_shapely()).wkt
