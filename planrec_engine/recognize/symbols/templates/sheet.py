"""A scan as the appearance matcher and the verifier see it."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.recognize.ink.illumination import even_light
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.symbols.appearance import match, small_marks
from planrec_engine.recognize.symbols.appearance.tones import density_of, hue_cost, mark_of
from planrec_engine.recognize.symbols.model import Example, Proposal
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.scoring.text_context import letter_cost
from planrec_engine.recognize.symbols.scoring.verify import verify
from planrec_engine.recognize.symbols.scoring.verify_marks import verify_marks
from planrec_engine.recognize.symbols.templates.edges import Edges, find_edges
from planrec_engine.recognize.symbols.templates.poses import MARK_SCALES, SCALES
from planrec_engine.recognize.symbols.templates.template import scales_of, template_of
from planrec_engine.scan.scan import Scan

OCTAVE = MARK_SCALES[1] / MARK_SCALES[0]  # a larger instance of a mark is sought on a sheet shrunk by this
OCTAVES = 3

Found = TypeVar("Found")


def _gathered(jobs: Iterable[Callable[[], list[Found]]]) -> list[Found]:
    return [each for found in side_by_side(lambda job: job(), jobs) for each in found]


class Sheet:
    """Edges and tones are each worked out when first needed, once for all labels."""

    def __init__(self, scan: Scan, ink: Ink) -> None:
        self.scan, self.ink = scan, ink
        self._densities: dict[int, NDArray[np.uint8]] = {}

    @cached_property
    def edges(self) -> Edges:
        return find_edges(self.ink.darkness, self.ink.mask, self.ink.stroke_width)

    @cached_property
    def pixels(self) -> NDArray[np.uint8]:
        return even_light(self.scan)

    @cached_property
    def in_colour(self) -> bool:
        pixels = self.scan.pixels
        return pixels.ndim == 3 and bool(np.ptp(pixels[::3, ::3], axis=2).any())

    def _density(self, octave: int) -> NDArray[np.uint8]:
        if octave not in self._densities:
            pixels = self.pixels
            for _ in range(octave * (min(pixels.shape[:2]) > OCTAVE**OCTAVES)):
                pixels = cv2.resize(pixels, None, fx=1 / OCTAVE, fy=1 / OCTAVE)
            self._densities[octave] = density_of(pixels)
        return self._densities[octave]

    def propose(self, examples: list[Example], *, further: bool = False) -> list[Proposal]:
        """The appearance matcher. With `further`, pictures are sought at the sizes that are otherwise not."""
        small = [mark_of(example, self.in_colour) for example in examples if template_of(example).is_mark]
        large = [example for example in examples if not template_of(example).is_mark]
        proposals = match.propose(self.edges, large, further) if large else []
        searches = []
        for octave in range(OCTAVES):
            zoom = OCTAVE**octave
            wanted = [
                m
                for m in small
                if (m.example.poses.scale or SCALES)[1] >= zoom * MARK_SCALES[0] or not octave
            ]
            if wanted:
                searches.append(partial(small_marks.propose, self._density(octave), wanted, zoom))
        return proposals + _gathered(searches)

    def verify(self, proposals: list[Proposal]) -> list[SymbolReading]:
        """The verifier: the proposals of any matcher that hold up, fitted and with comparable costs."""
        groups: dict[tuple[Example, int], list[Proposal]] = {}
        scales = scales_of(np.array([proposal.matrix for proposal in proposals]).reshape(-1, 2, 3))
        octaves = np.rint(np.log(np.maximum(scales, 1)) / np.log(OCTAVE)).clip(0, OCTAVES - 1).astype(int)
        for proposal, octave in zip(proposals, octaves.tolist(), strict=True):
            groups.setdefault((proposal.example, octave * template_of(proposal.example).is_mark), []).append(
                proposal
            )
        readings = _gathered(
            [
                partial(verify_marks, self._density(k), mark_of(example, self.in_colour), group, OCTAVE**k)
                if template_of(example).is_mark
                else partial(self._by_edges, self.edges, example, group)
                for (example, k), group in groups.items()
            ]
        )
        for reading in readings:
            reading.cost += letter_cost(self.ink, reading)
        return readings

    def _by_edges(self, edges: Edges, example: Example, proposals: list[Proposal]) -> list[SymbolReading]:
        found = verify(edges, example, proposals)
        if found and example.pixels.ndim == 3 and self.in_colour:
            poses = np.array([reading.pose for reading in found])
            for reading, cost in zip(found, hue_cost(self.pixels, example, poses).tolist(), strict=True):
                reading.cost += cost
        return found
