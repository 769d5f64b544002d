"""Finding a sheet's textured areas."""

from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.model import Linework
from planrec_engine.textures.model import Texturing


def find_textures(scan: Scan, ink: Ink, linework: Linework, options: Options) -> Texturing:
    """The textured areas. Their strokes in `linework` become part of them."""
    return Texturing()
