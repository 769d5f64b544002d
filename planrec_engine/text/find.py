"""Finding and reading a sheet's text."""

import numpy as np

from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.text.model import Lettering


def find_text(scan: Scan, ink: Ink, options: Options, report: Report) -> Lettering:
    return Lettering(mask=np.zeros_like(ink.mask))
