"""A colour sheet's inks apart, so that a name stands free of the contours and hatching under it."""

from collections.abc import Iterator

import numpy as np

from planrec_engine.geometry.components import Components
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.separation.glyphs import Flags

FREE_MARK = 25.0  # stroke widths across; a smaller mark is of one ink, whatever its fringes look like
LEAST_INK = 20.0  # square stroke widths, which two letters take


def ink_layers(ink: Ink) -> Iterator[Flags]:
    """The mask of each ink, the darkest first, as most lettering is in that."""
    if ink.plate is None:
        yield ink.mask
        return
    points, marks, count = np.flatnonzero(ink.mask), Components(ink.mask), len(ink.colours) + 1
    plate, mark = ink.plate.ravel()[points], marks.of_pixels()
    usual = np.bincount(mark * count + plate, minlength=marks.count * count).reshape(-1, count).argmax(1)
    plate = np.where((marks.extents <= FREE_MARK * ink.stroke_width)[mark], usual[mark], plate)
    del marks, mark  # they would be held while each ink is read
    for number in sorted(range(1, count), key=lambda number: sum(ink.colours[number - 1].rgb)):
        own = points[plate == number]
        if len(own) >= LEAST_INK * ink.stroke_width**2:
            mask = np.zeros(ink.mask.shape, bool)
            mask.ravel()[own] = True
            yield mask
