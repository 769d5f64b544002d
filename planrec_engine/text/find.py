"""Finding and reading a sheet's text."""

from pathlib import Path

from planrec_engine.errors import PlanrecError
from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.text.candidates import Examiner
from planrec_engine.text.model import Lettering
from planrec_engine.text.phrases import join_phrases
from planrec_engine.text.rasters import save_rasters
from planrec_engine.text.read import read_sheet
from planrec_engine.text.reader import load_reader
from planrec_engine.text.separate import separate
from planrec_engine.text.transcript import transcribe
from planrec_engine.text.unread import judge_by_shape

HEIGHTS = (4, 1000)  # px that a user may give


def find_text(scan: Scan, ink: Ink, options: Options, report: Report) -> Lettering:
    """The sheet's strings and their ink. Without `options.ocr` they are found but not read."""
    if options.text_height is not None and not HEIGHTS[0] <= options.text_height <= HEIGHTS[1]:
        raise PlanrecError(
            f"A text height of {options.text_height:g} cannot be. Give a capital's height in pixels, "
            f"from {HEIGHTS[0]} to {HEIGHTS[1]}, or leave it out."
        )
    if options.ocr and options.ocr_model:
        load_reader(options.ocr_model)  # a wrong file is reported even where there is nothing to read
    separation = separate(ink, options.text_height)
    if options.ocr and (separation.rows or len(separation.seeds)):
        reader = load_reader(options.ocr_model)
        lettering = transcribe(
            read_sheet(Examiner(scan, ink, reader), separation), scan.shape, reader.alphabet, report
        )
        lettering.texts = join_phrases(lettering.texts, ink.mask & ~lettering.mask)
    else:
        lettering = judge_by_shape(ink, separation)
    if lettering.texts and separation.heights and options.text_height is None:
        report.note(f"Text is about {' and '.join(f'{h:.0f}' for h in separation.heights)} px high.")
    if options.save_rasters:
        saved = save_rasters(Path(options.save_rasters), scan, ink.mask, lettering.mask)
        report.note(f"Saved {saved[0]} and {saved[1].name}.")
    return lettering
