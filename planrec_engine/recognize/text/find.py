"""Finding and reading a sheet's text."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.model import Lettering
from planrec_engine.recognize.text.ocr.reader import load_reader
from planrec_engine.recognize.text.reading.phrases import join_capitals, join_phrases
from planrec_engine.recognize.text.reading.read import read_sheet
from planrec_engine.recognize.text.reading.transcript import transcribe
from planrec_engine.recognize.text.save_rasters import save_rasters
from planrec_engine.recognize.text.separation.ink_layers import ink_layers
from planrec_engine.recognize.text.separation.separate import Separation, separate
from planrec_engine.recognize.text.separation.shape_filter import judge_by_shape
from planrec_engine.recognize.text.word_list import load_word_list
from planrec_engine.scan.scan import Scan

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
    listed = load_word_list(options) if options.ocr else None
    lettering, heights, lettered = Lettering(mask=np.zeros_like(ink.mask)), list[float](), []
    for separation in separations(ink, options.text_height):
        heights = separation.heights
        if not options.ocr:
            judge_by_shape(separation, lettering, is_map=options.profile == "map")
        elif separation.rows or len(separation.seeds):
            lettered.append(separation)
    if lettered:
        strings, _ = read_sheet(scan, ink, lettered, load_reader(options.ocr_model))
        lettering = transcribe(strings, ink.mask, listed)
        lettering.texts = join_capitals(join_phrases(lettering.texts, ink.mask & ~lettering.mask))
    if lettering.texts and heights and options.text_height is None:
        report.note(f"Text is about {' and '.join(f'{h:.0f}' for h in heights)} px high.")
    if options.save_rasters:
        saved = save_rasters(Path(options.save_rasters), scan, ink.mask, lettering.mask)
        report.note(f"Saved {saved[0]} and {saved[1].name}.")
    return lettering


def separations(ink: Ink, text_height: float | None) -> Iterator[Separation]:
    """Lu's separation of each ink, the darkest first."""
    heights = list[float]()
    for mask in ink_layers(ink):
        separation = separate(mask, ink.stroke_width, text_height, heights)
        heights = separation.heights
        yield separation
