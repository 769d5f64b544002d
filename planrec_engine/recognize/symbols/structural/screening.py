"""A quick look at the ink under many placements, which spares the structural matchers most of them."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.symbols.model import Example, once_an_example
from planrec_engine.recognize.symbols.structural.placements import Placements, Points, pen_of, sample

PROBES, FIRST_PROBES = 64, 12  # points of an example that are looked at, and how many before most are dropped
BATCH = 8192  # placements looked at together
LEAST_INKED = 0.7  # the share of an example's skeleton that must lie by ink
LEAST_CONTRAST = 0.1  # of full ink, between the example's lines and the paper among them


class _Probes(NamedTuple):
    ink: Points
    paper: Points


class Screen:
    """One sheet's ink, ready to be looked at."""

    def __init__(self, ink: Ink) -> None:
        self._darkness = ink.darkness
        side = (
            2 * max(1, round(min(ink.stroke_width, 8))) + 1
        )  # a seed is no more exact than a stroke is wide
        self._near = cv2.dilate(ink.mask.view(np.uint8), np.ones((side, side), np.uint8))

    def inked(self, placements: Placements, example: Example) -> NDArray[np.float64]:
        """The share of the example's skeleton that lies by ink."""
        return sample(self._near, placements.apply(_probes(example).ink)).mean(axis=1)

    def passed(
        self, placements: Placements, example: Example
    ) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """Which placements put lines on ink and paper on paper, and how well, from 0 to 2."""
        if len(placements) > BATCH:
            (first, merit), (rest, more) = (
                self.passed(placements[part], example) for part in (slice(BATCH), slice(BATCH, None))
            )
            return np.r_[first, rest + BATCH], np.r_[merit, more]
        ink, paper = _probes(example)
        glance = sample(self._near, placements.apply(ink[:FIRST_PROBES])).mean(axis=1)
        kept = np.flatnonzero(glance >= LEAST_INKED - 0.15)
        placements = placements[kept]
        points = placements.apply(ink)
        inked = sample(self._near, points).mean(axis=1)
        dark, light = (
            sample(self._darkness, at).astype(np.float32) for at in (points, placements.apply(paper))
        )
        contrast = dark.mean(axis=1) - light.mean(axis=1)
        # As a correlation, so that a pale ink ranks with a black one.
        agreement = contrast / np.sqrt(contrast**2 + 2 * (dark.var(axis=1) + light.var(axis=1)) + 1)
        good = (inked >= LEAST_INKED) & (contrast >= LEAST_CONTRAST * 255)
        return kept[good], (inked + agreement)[good]


@once_an_example
def _probes(example: Example) -> _Probes:
    gap = max(1, round(pen_of(example) / 2))
    margin = 3 * gap + 1
    body = np.pad(example.body, margin).view(np.uint8)
    hull = cv2.fillConvexPoly(np.zeros_like(body), cv2.convexHull(cv2.findNonZero(body)), 1)
    around = cv2.dilate(hull, np.ones((4 * gap + 1,) * 2, np.uint8)) > 0
    beside = (
        cv2.dilate(
            np.pad(example.mask, margin).view(np.uint8),
            cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * gap + 1,) * 2),
        )
        > 0
    )
    parts = Skeleton(body > 0).mask, around & ~beside
    return _Probes(*(_spread(part if part.any() else around) - margin * (1 + 1j) for part in parts))


def _spread(mask: NDArray[np.bool_]) -> Points:
    rows, columns = np.nonzero(mask)
    chosen = np.random.default_rng(0).permutation(len(rows))[:PROBES]
    return columns[chosen] + 1j * rows[chosen] + (0.5 + 0.5j)
