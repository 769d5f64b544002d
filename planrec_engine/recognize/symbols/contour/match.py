"""Finding contour models on a sheet.

The paper's states have fixed places. To free rotation, scale and mirror, a contour of the example is laid on
each like contour of the sheet, and the ink there is redrawn in the model's frame for its automaton to read.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.symbols.contour.cracks import Contour, contour_of
from planrec_engine.recognize.symbols.contour.hand import read_whole
from planrec_engine.recognize.symbols.contour.states import States, build_states, skeleton_of
from planrec_engine.recognize.symbols.contour.window import MARGIN, framed, from_frame, redraw
from planrec_engine.recognize.symbols.model import Example, Proposal, once_an_example
from planrec_engine.recognize.symbols.structural.blobs import Blobs, find_blobs, find_mended_blobs
from planrec_engine.recognize.symbols.structural.placements import (
    CUT_OUT_BLOBS,
    Placements,
    anchors,
    best_by_place,
    pen_of,
    seed,
    to_proposals,
)
from planrec_engine.recognize.symbols.structural.screening import Screen

METHOD = "contour"
FRAME = 32, 72  # px: the least and the greatest length of a symbol in its model's frame
TOLERANCE, LEAST_TOLERANCE = 0.04, 0.9  # of that length, and px of the sheet: how far a line may stray
SOLID_WIDTH = 2.5  # stroke widths; wider ink is a filled part, which keeps its outline when lines touch it
MOST_SEEDS = 40_000  # for each anchor of an example
MOST_CANDIDATES = 800  # that each example's automaton reads
LEAST_SCORE, GOOD_SCORE = 0.6, 0.8
PATIENCE = 40  # candidates in a row with no good score, after which the rest are not read


@dataclass(kw_only=True, eq=False)
class _Model:
    states: States
    zoom: float  # frame pixels to an example's pixel
    length: float  # px in the frame
    hull: NDArray[np.bool_]  # in the frame; ink outside it is not the symbol's
    blobs: Blobs
    solids: Blobs


def propose(ink: Ink, linework: Linework, examples: list[Example]) -> list[Proposal]:
    """Where the examples' automata allow the contours, in any pose. `linework` is not used.

    The ink under each seed is redrawn in the example's frame. Its score comes from the cheapest run of the
    automaton over that contour, and from the share of the states that find ink.
    """
    sheet = _Sheet(ink)
    if not len(sheet.blobs):
        return []
    return [proposal for example in examples for proposal in sheet.find(example)]


def _solids(mask: NDArray[np.bool_], stroke_width: float) -> Blobs:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(SOLID_WIDTH * stroke_width) | 1,) * 2)
    return find_blobs(cv2.morphologyEx(mask.astype(np.uint8), cv2.MORPH_OPEN, disc) > 0, stroke_width)


@once_an_example
def _model(example: Example) -> _Model | None:
    blobs = find_blobs(example.body, pen_of(example))
    if not len(blobs):
        return None
    length = float(np.clip(max(example.mask.shape), *FRAME))
    zoom = length / max(example.mask.shape)
    mask, width = framed(example.body, zoom, pen_of(example))
    if not mask.any():
        return None
    skeleton = skeleton_of(mask, width)
    hull = np.zeros(mask.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(mask.view(np.uint8))), 1)
    return _Model(
        states=build_states(skeleton, width + TOLERANCE * length),
        zoom=zoom,
        length=length,
        hull=cv2.dilate(hull, np.ones((5, 5), np.uint8)) > 0,
        blobs=blobs,
        solids=_solids(example.body, pen_of(example)),
    )


class _Sheet:
    def __init__(self, ink: Ink) -> None:
        self.ink, self.blobs, self.screen = ink, find_blobs(ink.mask, ink.stroke_width), Screen(ink)

    @cached_property
    def solids(self) -> Blobs:
        return _solids(self.ink.mask, self.ink.stroke_width)

    @cached_property
    def mended(self) -> Blobs:
        return find_mended_blobs(self.ink.mask, self.ink.stroke_width)

    @cached_property
    def whole(self) -> tuple[Contour, complex, float] | None:
        """The contour of all the ink's skeleton in a frame, with that frame's origin and zoom."""
        if min(len(self.blobs), len(self.mended)) > CUT_OUT_BLOBS:
            return None
        x, y, width, height = cv2.boundingRect(self.ink.mask.view(np.uint8))
        zoom = FRAME[1] / max(width, height)
        mask, line = framed(self.ink.mask[y : y + height, x : x + width], zoom, self.ink.stroke_width)
        contour = contour_of(skeleton_of(mask, line))
        return (contour, complex(x, y) - MARGIN * (1 + 1j) / zoom, zoom) if len(contour.after) else None

    def find(self, example: Example) -> list[Proposal]:
        model = _model(example)
        if model is None:
            return []
        seeds = self._candidates(model, example)
        read, failures = [], 0
        for i in range(len(seeds)):
            placement, score = self._read(model, seeds[[i]])
            if score >= LEAST_SCORE:
                read.append((placement, score))
            failures = 0 if score >= GOOD_SCORE else failures + 1
            if failures == PATIENCE:
                break
        if self.whole:
            contour, origin, zoom = self.whole
            fit, score = read_whole(model.states, contour)
            shift = fit.apply(np.array([MARGIN * (1 + 1j)]))[0] / zoom + origin
            read.append((Placements(fit.turn * model.zoom / zoom, shift, fit.mirrored), score))
        placements = Placements.joined([placement for placement, _ in read])
        return to_proposals(placements, np.array([score for _, score in read]), example, METHOD)

    def _candidates(self, model: _Model, example: Example) -> Placements:
        """The seeds that put the skeleton on dark and the paper beside it on light."""
        width = self.ink.stroke_width
        parts = [
            seed(model.blobs, anchor, blobs, width, MOST_SEEDS)[0]
            for blobs in (self.blobs, self.mended)
            for anchor in anchors(model.blobs, 2)
        ]
        if len(model.solids) and model.solids.size.max() > 0.2 * model.blobs.size.max():
            parts.append(
                seed(model.solids, int(model.solids.size.argmax()), self.solids, width, MOST_SEEDS)[0]
            )
        seeds = Placements.joined(parts)
        kept, merit = self.screen.passed(seeds, example)
        limit = min(MOST_CANDIDATES, 2 * len(self.mended))
        return seeds[kept][
            best_by_place(
                seeds[kept], merit, example, each=1 if len(self.mended) > CUT_OUT_BLOBS else 2, limit=limit
            )
        ]

    def _read(self, model: _Model, placement: Placements) -> tuple[Placements, float]:
        """Correct the placement by the contour that it shows, and score the contour that it shows then."""
        contour, width, tolerance = self._window(model, placement)
        turn, shift = model.states.correction(contour, width, 1.5 * tolerance)
        shift = (shift + (turn - 1) * MARGIN * (1 + 1j)) / model.zoom
        turn = turn.conjugate() if placement.mirrored[0] else turn
        placement = Placements(
            placement.turn * turn, placement.apply(np.array([shift]))[0], placement.mirrored
        )
        return placement, model.states.score(*self._window(model, placement), scan=True)

    def _window(self, model: _Model, placement: Placements) -> tuple[Contour, float, float]:
        """The contour under the model, and in the frame's px the width of its lines and their tolerance."""
        window, widening = redraw(
            self.ink.mask, placement.matrix(0) @ from_frame(model.zoom), model.hull.shape
        )
        zoom = model.zoom / float(abs(placement.turn[0]))
        tolerance = max(TOLERANCE * model.length, LEAST_TOLERANCE * zoom)
        return contour_of(window & model.hull), (self.ink.stroke_width + widening) * zoom, tolerance
