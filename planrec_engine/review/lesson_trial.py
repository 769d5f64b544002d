"""Trying a learned example on symbols whose reading is known, before it is kept.

A rejected look-alike may differ from the true marks only in what lies round it, as the inner ring of a
double ring does. As a counter-example it would then reject them all. So the known places are cut out and
laid side by side, and the matcher searches that small sheet without the example and with it.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from affine import Affine

from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.symbols.find import search
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.review.scan_crops import Pixels, sample
from planrec_engine.scan.scan import Scan

CELL = 2.2  # of a symbol's longer side; it holds the symbol at any turn, with the lines that lead to it
MOST_PLACES, MOST_PIXELS = 100, 2e6
CENTRED = 0.15  # of a cell; a symbol this near its middle is a reading of that place


class Trial:
    """`known` has each place's pose in pixels and its label, or None for no symbol. The first count most."""

    def __init__(
        self, pixels: Pixels, known: Sequence[tuple[shapely.LineString, str | None]], examples: list[Example]
    ) -> None:
        poses = shapely.get_coordinates([pose for pose, _ in known[:MOST_PLACES]]).reshape(-1, 3, 2)
        self._side = side = math.ceil(2 * CELL * np.linalg.norm(np.diff(poses, axis=1), axis=2).max())
        count = min(len(poses), max(int(MOST_PIXELS / side**2), 2))
        columns = math.ceil(count**0.5)
        sheet = np.empty((math.ceil(count / columns) * side, columns * side, *pixels.shape[2:]), np.uint8)
        corners = np.round(poses[:count, 1] - side / 2)
        cells = np.column_stack(np.divmod(np.arange(count), columns)[::-1]) * side
        crops = [sample(pixels, Affine.translation(*corner), (side, side)) for corner in corners]
        sheet[:] = np.median(crops, axis=(0, 1, 2))  # paper, for the cells that stay empty
        for (left, top), crop in zip(cells, crops, strict=True):
            sheet[top : top + side, left : left + side] = crop
        self._scan, self._centres = Scan(pixels=sheet), shapely.points(cells + side / 2)
        self._ink, self._labels = separate_ink(self._scan), [label for _, label in known[:count]]
        self._examples, self._right = examples, self._read_rightly(examples)

    def _read_rightly(self, examples: list[Example]) -> set[int]:
        can_find = self._ink.mask.any() and not all(example.counter for example in examples)
        symbols = search(self._scan, self._ink, examples).symbols if can_find else []
        tree = shapely.STRtree([symbol.geometry for symbol in symbols])
        read = {k: symbols[s].label for k, s in tree.query(self._centres, "dwithin", CENTRED * self._side).T}
        return {k for k, label in enumerate(self._labels) if read.get(k) == label}

    def harm(self, example: Example) -> int:
        """How many places `example` turns from right to wrong. If none, later trials include it."""
        right = self._read_rightly([*self._examples, example])
        if not (spoilt := self._right - right):
            self._examples, self._right = [*self._examples, example], right
        return len(spoilt)
