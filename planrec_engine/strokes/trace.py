"""From ink to linework."""

from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.model import Linework


def trace(scan: Scan, ink: Ink, *, lettering: bool = False) -> Linework:
    """The strokes and fills of `ink`. With `lettering`, breaks are left open and nothing is a dashed line."""
    return Linework()
