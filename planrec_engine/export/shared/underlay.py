"""The scan as it is shown behind a drawing."""

from planrec_engine.scan.overview import overview
from planrec_engine.scan.page import Pixels
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import is_large


def underlay_pixels(scan: Scan) -> tuple[Pixels, tuple[int, int]]:
    """Its pixels, reduced if it is large, and how many of the scan's columns and rows they cover."""
    shown = overview(scan) if is_large(scan.shape) else scan
    factor = round((~scan.transform @ shown.transform).a)
    return shown.pixels, (shown.shape[1] * factor, shown.shape[0] * factor)
