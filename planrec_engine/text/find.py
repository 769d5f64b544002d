"""Finding and reading a sheet's text."""

from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.text.model import Lettering
from planrec_engine.text.separate import separate
from planrec_engine.text.unread import judge_by_shape


def find_text(scan: Scan, ink: Ink, options: Options, report: Report) -> Lettering:
    return judge_by_shape(ink, separate(ink, options.text_height))
