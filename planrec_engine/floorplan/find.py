"""Finding a plan's walls, openings and rooms."""

from planrec_engine.floorplan.model import FloorPlan
from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.model import Linework
from planrec_engine.text.model import Text


def find_floorplan(
    scan: Scan, ink: Ink, linework: Linework, texts: list[Text], options: Options
) -> FloorPlan:
    """The plan. The strokes of its walls and openings in `linework` become part of them."""
    return FloorPlan()
