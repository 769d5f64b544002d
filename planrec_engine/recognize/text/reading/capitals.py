"""A map's lone capitals: small ones that touch lines, and large ones that spell a name far apart."""

import re
from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from planrec_engine.geometry.components import LabelImage
from planrec_engine.recognize.text.box import Box, enclose
from planrec_engine.recognize.text.model import characters
from planrec_engine.recognize.text.reading.candidates import Candidate, Examiner
from planrec_engine.recognize.text.reading.verdict import letter_height
from planrec_engine.recognize.text.separation.component_shapes import BEARINGS
from planrec_engine.recognize.text.separation.glyphs import Flags, Glyphs
from planrec_engine.recognize.text.separation.graphics import Graphics
from planrec_engine.recognize.text.separation.lift_letters import Letters, lift_letters, pixel_centres
from planrec_engine.recognize.text.separation.rows import Row
from planrec_engine.recognize.text.separation.shape_filter import is_taken
from planrec_engine.recognize.text.separation.straight_runs import longest_runs

LONGEST_STROKE = 1.25  # heights of the sheet's usual text, in a small capital
LOWEST, HIGHEST = 1.6, 10.0  # such heights, of a large one
HEAVY = 2.5  # stroke widths across the stem of a bold capital; the lines that it touches are thinner
WIDEST = 1.6  # of its height, for a W
MOST = 60  # shapes that are read on a sheet
LEGIBLE = 0.85
BLOCKS = set("CEFHILOTUDJ")  # what a solid building may read as
SAME_HEIGHT = 0.12  # by which two capitals of one name may differ
WIDEST_GAP = 9.0  # heights between two capitals of one name


def read_capitals(
    examiner: Examiner, graphics: Graphics, singles: list[Row], words: list[Candidate]
) -> list[Candidate]:
    """The level capitals apart from the `words` that were read."""
    taken = np.zeros_like(graphics.ink)
    for letters in (word.letters for word in words):
        taken[letters.window] |= letters.box.grown(0.5 * letters.box.height, 0).paint(letters.window)
    height = float(np.median([letter_height(word) for word in words]))
    pen = float(np.median([word.letters.pen for word in words]))
    small = [Candidate(letters=letters) for letters in _on_lines(graphics, taken, height, pen)]
    examiner.read_level(small, 0.7)
    large = [
        Candidate(letters=letters)
        for letters in _large(graphics, singles, taken, height, examiner.ink.stroke_width)
    ]
    examiner.read_level(large, 0.0)
    return [c for c in small if len(characters(c.text)) == 1] + _displayed(large)


def _on_lines(graphics: Graphics, taken: Flags, height: float, pen: float) -> Iterator[Letters]:
    """What has a capital's size and pen, once all strokes are gone that are too long for one."""
    ink = graphics.ink & ~graphics.patterns
    lines = longest_runs(ink, LONGEST_STROKE * height) > 0
    pieces = LabelImage.of(ink & ~lines)
    glyphs = Glyphs(pieces, pieces.sized(0.7 * height, 1.6 * height), lines)
    wide, high = glyphs.extent[:, :: BEARINGS // 2].T
    likely = ~glyphs.free & ~glyphs.plain & (glyphs.winding > 1.6) & (np.abs(np.log(glyphs.pen / pen)) < 0.4)
    likely &= (high > 0.7 * height) & (high < 1.25 * height) & (wide > 0.5 * high) & (wide < 1.4 * high)
    for index in np.flatnonzero(likely):
        (x, y), area = glyphs.centre[index].tolist(), int(glyphs.area[index])
        box = Box(x, y, float(wide[index]), float(high[index]), 0.0)
        if not is_taken(box, ink, taken, 0.1):
            window = box.window(ink.shape, height)
            yield Letters(
                box=box, window=window, mask=pieces.labels[window] == glyphs.label[index], area=area, cut=1.0
            )


def _large(
    graphics: Graphics, singles: list[Row], taken: Flags, height: float, pen: float
) -> Iterator[Letters]:
    free = [row.box.turned(round(-row.box.angle / 90)) for row in singles if row.box.angle % 90 == 0]
    boxes = [
        box
        for box in (*free, *_bold_shapes(graphics.ink, pen, height))
        if LOWEST * height <= box.height <= HIGHEST * height
        and box.length <= WIDEST * box.height
        and not is_taken(box, graphics.ink, taken, 0.3)
    ]
    # Their stems are as long as lines are beside the usual text.
    plain = Graphics(ink=graphics.ink, patterns=graphics.patterns, lines=np.zeros_like(graphics.ink))
    for box in boxes[:MOST]:
        letters = lift_letters(plain, box, straighten=False)
        mask = letters.mask & box.grown(pen, pen).paint(letters.window)
        if len(points := pixel_centres(mask, letters.window)):
            yield replace(letters, box=enclose(points, 0.0), mask=mask, area=len(points))


def _displayed(large: list[Candidate]) -> list[Candidate]:
    """Those that read as a letter that no building resembles, or stand in line with one."""
    for candidate in large:  # a W differs from a w by its size alone
        candidate.attempts = [
            replace(attempt, reading=replace(attempt.reading, text=attempt.reading.text.upper()))
            for attempt in candidate.attempts
            if re.fullmatch("[A-Zcosuvwxz]", attempt.reading.text) and attempt.reading.score >= LEGIBLE
        ]
    read = [candidate for candidate in large if candidate.attempts]
    for c in read:
        in_line = any(
            are_spaced(c.letters.box, other.letters.box, 3 * WIDEST_GAP)
            and not {c.text, other.text} <= BLOCKS
            for other in read
        )
        c.displayed = in_line or (c.text not in BLOCKS and c.score >= 0.98)
    return [candidate for candidate in read if candidate.displayed]


def are_spaced(one: Box, other: Box, widest: float = WIDEST_GAP) -> bool:
    """Whether two level letters are of one height and on one line, at most `widest` heights apart."""
    along, across = abs(one.x - other.x), abs(one.y - other.y)
    return (
        abs(one.height / other.height - 1) <= SAME_HEIGHT
        and 0.6 * one.height < along <= widest * one.height
        and across <= 0.2 * one.height + 0.03 * along
    )


def _bold_shapes(ink: Flags, pen: float, height: float) -> Iterator[Box]:
    """Each heavy stem of a capital's height, with the serifs and other stems that are level with it."""
    side = int(HEAVY * pen) | 1
    heavy = cv2.morphologyEx(ink.view(np.uint8), cv2.MORPH_OPEN, np.ones((side, side), np.uint8))
    left, top, width, rows, area = LabelImage.of(heavy.view(np.bool_)).stats[1:].T
    right, bottom = left + width, top + rows
    is_stem = (rows >= LOWEST * height) & (rows <= HIGHEST * height) & (width <= WIDEST * rows)
    is_stem &= (area >= 0.08 * rows**2) & (area <= 0.5 * rows**2)
    used = np.zeros(len(left), bool)
    for stem in np.flatnonzero(is_stem)[np.argsort(-rows[is_stem], kind="stable")][:MOST]:
        if used[stem]:
            continue
        slack, reach = 0.12 * rows[stem], 0.45 * rows[stem]
        own = (top >= top[stem] - slack) & (bottom <= bottom[stem] + slack)
        own &= (left <= right[stem] + reach) & (right >= left[stem] - reach) & (width <= WIDEST * rows[stem])
        used |= own
        x0, y0, x1, y1 = left[own].min(), top[own].min(), right[own].max(), bottom[own].max()
        yield Box((x0 + x1) / 2, (y0 + y1) / 2, x1 - x0 + 0.3 * rows[stem], float(y1 - y0), 0.0)
