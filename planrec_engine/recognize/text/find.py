"""Finding and reading a sheet's text."""

from pathlib import Path

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.model import Lettering
from planrec_engine.recognize.text.ocr.reader import load_reader
from planrec_engine.recognize.text.reading.candidates import Candidate, Examiner
from planrec_engine.recognize.text.reading.overlap_suppression import Judged
from planrec_engine.recognize.text.reading.phrases import join_capitals, join_phrases
from planrec_engine.recognize.text.reading.read import read_layer
from planrec_engine.recognize.text.reading.transcript import transcribe
from planrec_engine.recognize.text.reading.verdict import (
    Verdict,
    context_of,
    in_a_line_ink,
    judge,
    letter_height,
)
from planrec_engine.recognize.text.save_rasters import save_rasters
from planrec_engine.recognize.text.separation.ink_layers import ink_layers
from planrec_engine.recognize.text.separation.separate import separate
from planrec_engine.recognize.text.separation.shape_filter import judge_by_shape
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
    lettering, heights = _read(scan, ink, options, report) if options.ocr else _separated(ink, options)
    if lettering.texts and heights and options.text_height is None:
        report.note(f"Text is about {' and '.join(f'{h:.0f}' for h in heights)} px high.")
    if options.save_rasters:
        saved = save_rasters(Path(options.save_rasters), scan, ink.mask, lettering.mask)
        report.note(f"Saved {saved[0]} and {saved[1].name}.")
    return lettering


def _separated(ink: Ink, options: Options) -> tuple[Lettering, list[float]]:
    lettering, heights = Lettering(mask=np.zeros_like(ink.mask)), list[float]()
    for mask in ink_layers(ink):
        separation = separate(mask, ink.stroke_width, options.text_height, heights)
        judge_by_shape(separation, lettering, is_map=options.profile == "map")
        heights = separation.heights
    return lettering, heights


def _read(scan: Scan, ink: Ink, options: Options, report: Report) -> tuple[Lettering, list[float]]:
    strings, heights = list[Candidate](), list[float]()
    for mask in ink_layers(ink):
        separation = separate(mask, ink.stroke_width, options.text_height, heights)
        heights = separation.heights
        if separation.rows or len(separation.seeds):
            layer = ink if mask is ink.mask else ink.split(mask)[0]
            examiner = Examiner(scan, layer, load_reader(options.ocr_model))
            found = read_layer(examiner, separation, strings, is_map=options.profile == "map")
            strings += in_a_line_ink(found, ink.mask) if strings and options.profile == "map" else found
    if not strings:
        return Lettering(mask=np.zeros_like(ink.mask)), heights
    alphabet, context = load_reader(options.ocr_model).alphabet, context_of(strings)
    judged: Judged = [(c, verdict) for c in strings if (verdict := judge(c, context)) is not Verdict.GRAPHICS]
    lettering = transcribe(judged, scan.shape, alphabet, report)
    lettering.texts = join_phrases(lettering.texts, ink.mask & ~lettering.mask)
    if displayed := [letter_height(string) for string in strings if string.displayed]:
        lettering.texts = join_capitals(lettering.texts, min(displayed))
    return lettering, heights
