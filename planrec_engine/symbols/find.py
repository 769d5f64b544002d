"""Finding a library's symbols on a sheet."""

from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.strokes.model import Linework
from planrec_engine.symbols.model import Spotting


def find_symbols(scan: Scan, ink: Ink, linework: Linework, options: Options, report: Report) -> Spotting:
    """Every instance of the libraries' symbols. Their strokes in `linework` become part of them."""
    return Spotting()
