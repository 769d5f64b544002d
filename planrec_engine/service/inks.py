"""A sheet's inks, for the dock's swatches."""

from pathlib import Path
from typing import Any

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.choices import OFF, choose_inks
from planrec_engine.recognize.ink.illumination import even_light
from planrec_engine.recognize.ink.palette import BLACK, InkColour
from planrec_engine.scan.area import area_in_pixels
from planrec_engine.service.scan_cache import scan_with_ink

CORE = 0.8  # of the darkest pixel under the click; paler ones are the line's blurred edge


def inks(report: Report, scan: str, options: dict[str, Any]) -> dict[str, Any]:
    _, ink = scan_with_ink(Path(scan), options)
    return {"inks": [_swatch(colour) for colour in ink.colours or [BLACK]]}


def ink_at(report: Report, scan: str, options: dict[str, Any], box: str) -> dict[str, Any]:
    """The ink under a click: one that was found, or else a new one."""
    sheet, ink = scan_with_ink(Path(scan), options)
    spot = area_in_pixels(box, sheet.transform, sheet.shape[::-1])[1].slices
    darkness = ink.darkness[spot] * ink.mask[spot]
    if not darkness.any():
        raise PlanrecError("There is no line at that point. Zoom in, and click on one.")
    core = even_light(sheet)[spot][darkness >= CORE * darkness.max()]
    code = bytes(np.resize(np.median(core, axis=0), 3).astype(np.uint8)).hex()
    marked = choose_inks(list(ink.colours or [BLACK]), [f"#{code}={OFF}"], report)
    return _swatch(next(colour for colour in marked if not colour.used))


def _swatch(colour: InkColour) -> dict[str, Any]:
    return {"name": colour.name, "code": colour.code}
