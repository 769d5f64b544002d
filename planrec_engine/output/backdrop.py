"""The scan as it is shown behind a drawing."""

from planrec_engine.raster.page import Pixels
from planrec_engine.raster.scan import Scan
from planrec_engine.raster.spool import is_large
from planrec_engine.tiles.pixels import overview


def backdrop(scan: Scan) -> tuple[Pixels, tuple[int, int]]:
    """Its pixels, reduced if it is large, and how many of the scan's columns and rows they cover."""
    shown = overview(scan) if is_large(scan.shape) else scan
    factor = round((~scan.transform @ shown.transform).a)
    return shown.pixels, (shown.shape[1] * factor, shown.shape[0] * factor)
