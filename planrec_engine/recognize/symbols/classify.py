"""Naming cut-out symbols."""

import math
from functools import cached_property

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.symbols.appearance.hand_drawn import Likeness
from planrec_engine.recognize.symbols.find import propose
from planrec_engine.recognize.symbols.library.example import on_white, paper_of
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.scoring.overlap_suppression import merit
from planrec_engine.recognize.symbols.scoring.symbol_reading import HOPELESS, SymbolReading
from planrec_engine.recognize.symbols.templates.sheet import Sheet
from planrec_engine.recognize.symbols.templates.template import decompose, similarity, template_of
from planrec_engine.recognize.symbols.templates.whole_image import overlay
from planrec_engine.scan.scan import Scan

MARGIN = 16  # px of paper put round a cut-out
WHOLE = 0.8  # of the cut-out's edges must be explained by a printed symbol
SPANNING = 0.65  # of the cut-out's radius
PRINTED = 0.6  # the cost under which a cut-out is a print of an example, and no freehand version
VERIFIED = 6  # of the examples that lie best on a cut-out
FIT_VOTE = 0.5  # the weight of a middling fit, for each unit of cost, in `Likeness`'s vote
LARGEST_MARK = 48  # px; a larger cut-out is not searched for marks


def _sheet(cut_out: Example) -> Sheet:
    pixels = on_white(cut_out.pixels)
    page = np.empty((pixels.shape[0] + 2 * MARGIN, pixels.shape[1] + 2 * MARGIN, *pixels.shape[2:]), np.uint8)
    page[:], page[MARGIN:-MARGIN, MARGIN:-MARGIN] = paper_of(pixels), pixels
    darkness, mask = np.pad(cut_out.darkness, MARGIN), np.pad(cut_out.mask, MARGIN)
    return Sheet(Scan(pixels=page), Ink(darkness=darkness, mask=mask, stroke_width=cut_out.stroke_width))


def _answer(reading: SymbolReading) -> tuple[str | None, float]:
    return None if reading.example.counter else reading.example.label, reading.score


class SymbolClassifier:
    """Names pictures of one symbol each, from a library's examples.

    Each example is first laid over the cut-out and verified. If none is a print of it, the cut-out is taken
    to be hand-drawn, and `Likeness` votes. Any `method` but `auto` and `appearance` uses that matcher
    instead.
    """

    def __init__(self, examples: list[Example], method: str = "auto") -> None:
        if all(example.counter for example in examples):
            raise PlanrecError("The library has no example of any label. Add one with planrec library add.")
        self.examples, self.method = examples, method

    @cached_property
    def _likeness(self) -> Likeness:
        return Likeness(self.examples)

    def _by_matcher(self, sheet: Sheet, cut_out: Example) -> tuple[str | None, float]:
        from planrec_engine.recognize.lines.trace import trace

        linework = trace(sheet.scan, sheet.ink) if self.method == "rag" else Linework()
        length = template_of(cut_out).length
        proposals = propose(self.method, sheet, linework, self.examples)
        if whole := [r for r in sheet.verify(proposals) if r.cost < 1 and r.explained > WHOLE * length]:
            return _answer(max(whole, key=merit))
        # A matcher scores only the ink under its proposal, so drop those that span too little of the cut-out.
        least = SPANNING * template_of(cut_out).radius
        proposals = [p for p in proposals if decompose(p.matrix)[1] * template_of(p.example).radius > least]
        best = max(proposals, key=lambda proposal: proposal.score, default=None)
        return (best.example.label, float(best.score)) if best and not best.example.counter else (None, 0.0)

    def classify(self, cut_out: Example) -> tuple[str | None, float]:
        """The label and a score from 0 to 1. The label is None where a counter-example fits best."""
        sheet, length = _sheet(cut_out), template_of(cut_out).length
        if self.method not in ("auto", "appearance"):
            return self._by_matcher(sheet, cut_out)
        marks = [example for example in self.examples if template_of(example).is_mark]
        if max(cut_out.mask.shape) <= LARGEST_MARK:
            middle = np.array(sheet.scan.shape[::-1]) / 2
            readings = sheet.verify(sheet.propose(marks))
            if held := [r for r in readings if r.cost < 1 and np.hypot(*(r.pose[:, 2] - middle)) < r.radius]:
                return _answer(max(held, key=merit))
        laid = [
            overlay(example, cut_out, sheet.edges, MARGIN)
            for example in self.examples
            if example not in marks
        ]
        laid = sorted((p for p in laid if p.score), key=lambda p: -p.score)[:VERIFIED]
        readings = sheet.verify(laid)
        if whole := [r for r in readings if r.cost < PRINTED and r.explained > WHOLE * length]:
            return _answer(max(whole, key=merit))
        # A worn print fails the test above, but its fit still gives its angle and some support for its label.
        fits = (decompose(proposal.matrix) for proposal in laid)
        hints = [similarity(math.radians(angle), 1, mirrored).T for angle, _, mirrored in fits]
        support = {
            _answer(r)[0]: FIT_VOTE * max(HOPELESS - r.cost, 0) * min(r.explained / length, 1)
            for r in sorted(readings, key=lambda r: -r.cost)
        }
        return self._likeness.best(cut_out, hints, support)
