"""Taking a band's letters from the ink that they are printed in."""

from functools import cache

import numpy as np

from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.separation.graphics import Graphics
from planrec_engine.recognize.text.separation.lift_letters import Letters, lift_letters
from planrec_engine.recognize.text.separation.separate import Separation

STRETCH = 3.0  # heights of a curved band that are lifted as straight
ROOM = 0.08  # heights added around a band that was not measured on its glyphs
LEAST_INK = 0.04  # of a band; with less, it holds print that shows through from the back
MOST_PATTERN = 0.5  # of its ink, in dashes and repeated marks


class Lifter:
    def __init__(self, separations: list[Separation]) -> None:
        self._separations = separations
        self._graphics = cache(self._with_curves)  # most inks have no text

    def _with_curves(self, separation: Separation) -> Graphics:
        return separation.graphics.with_curves(separation.height)

    def holds_letters(self, band: Band) -> bool:
        """Whether it has enough ink, other than patterns, to be worth reading."""
        inks = [separation.graphics for separation in self._separations]
        window = band.box.window(inks[0].ink.shape)
        inside = band.box.paint(window)
        inked = sum(np.count_nonzero(one.ink[window] & inside) for one in inks)
        patterned = sum(np.count_nonzero(one.patterns[window] & inside) for one in inks)
        return bool(inked > LEAST_INK * band.length * band.height and patterned < MOST_PATTERN * inked)

    def lift(self, band: Band, *, is_tight: bool) -> Letters:
        graphics, room = self._graphics(self._ink_of(band)), 0 if is_tight else ROOM * band.height
        is_long = band.is_straight and band.length > 1.4 * band.height
        parts = [
            lift_letters(
                graphics, box.grown(room + (not band.is_straight) * band.height / 2, room), straighten=is_long
            )
            for box in band.boxes(STRETCH)
        ]
        if len(parts) == 1:
            return parts[0]
        rows, columns = window = tuple(
            slice(min(p.window[axis].start for p in parts), max(p.window[axis].stop for p in parts))
            for axis in (0, 1)
        )
        mask = np.zeros(graphics.ink[window].shape, bool)
        for part in parts:
            top, left = part.window[0].start - rows.start, part.window[1].start - columns.start
            mask[top : top + part.mask.shape[0], left : left + part.mask.shape[1]] |= part.mask
        cut = sum(part.cut * part.area for part in parts) / max(sum(part.area for part in parts), 1)
        return Letters(box=band.box, window=(rows, columns), mask=mask, area=int(mask.sum()), cut=cut)

    def _ink_of(self, band: Band) -> Separation:
        """The ink with the most strokes across the band's middle, which lines and solid areas lack."""
        if len(self._separations) == 1:
            return self._separations[0]
        shape = self._separations[0].graphics.ink.shape
        points = band.at(np.arange(band.length), np.array([[-0.25], [0], [0.25]]) * band.height).astype(int)
        columns, rows = np.moveaxis(np.clip(points, 0, np.array(shape[::-1]) - 1), -1, 0)

        def strokes(separation: Separation) -> float:
            own = separation.graphics.ink[rows, columns] & ~separation.graphics.lines[rows, columns]
            return np.count_nonzero(np.diff(own)) * np.count_nonzero(own) ** 0.5

        return max(self._separations, key=strokes)
