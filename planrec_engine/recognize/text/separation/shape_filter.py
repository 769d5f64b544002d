"""Telling strings from graphics by their shapes alone, for runs without reading."""

import numpy as np

from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.model import MARGIN, Lettering, Text
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.separation.heights import has_height
from planrec_engine.recognize.text.separation.lift_letters import lift_letters
from planrec_engine.recognize.text.separation.rows import Row
from planrec_engine.recognize.text.separation.separate import Separation
from planrec_engine.recognize.text.separation.split_strings import split_at_lines

LEAST_DENSITY = 0.2  # of the ink in the box of a map's word


def shape_score(row: Row, heights: list[float]) -> float:
    """How surely a row is text, from 0 to 1. Half is enough."""
    if row.certain:
        return 0.9 if row.shaped >= 3 or has_height(row.letter_height, heights, 0.4) else 0.5
    if not has_height(row.letter_height, heights):
        is_pair = row.shaped >= 2 and row.even and not row.repeats
        return 0.5 if is_pair and has_height(row.letter_height, heights, 0.55) else 0.0
    if row.count == 1:
        is_word = row.shaped and row.box.length > 1.8 * row.box.height and row.even
        is_character = (
            row.even and row.box.length <= 0.85 * row.box.height and has_height(row.box.height, heights, 0.1)
        )
        return 0.5 if is_word or is_character else 0.0
    if row.free and row.even and not row.shaped and row.count <= 4:  # ones and noughts, or ticks and rings
        is_narrow = row.box.length <= 0.9 * row.count * row.box.height
        return 0.5 if is_narrow and has_height(row.box.height, heights[:1], 0.12) else 0.0
    if row.repeats:
        return 0.5 if row.shaped >= 2 and row.even else 0.0
    enough = 1 if row.free and row.count <= 4 else row.count / 2
    if row.shaped >= 3 or (row.even and row.shaped and row.shaped + row.touching >= enough):
        return 0.7
    return 0.5 if row.even and row.touching >= max(3, 0.7 * row.count) else 0.0


def scored_rows(separation: Separation) -> list[tuple[float, Row]]:
    """Every row with its shape score, which is 0 among blots and clutter."""
    graphics = separation.graphics
    scored = [(shape_score(row, separation.heights), row) for row in separation.rows + separation.singles]
    return [
        (score and score * row.is_tidy(graphics.ink, (graphics.lines, graphics.patterns)), row)
        for score, row in scored
    ]


def judge_by_shape(separation: Separation, lettering: Lettering, *, is_map: bool) -> None:
    """Add the strings to `lettering`, which holds those of the darker inks."""
    ink, is_second = separation.graphics.ink, bool(lettering.texts)
    for score, row in sorted(scored_rows(separation), key=lambda item: -item[1].box.length * item[0]):
        # On a map, scraps of contours and streams resemble a letter or two of some height or other.
        is_unusual = is_map and (is_second or not has_height(row.letter_height, separation.heights[:1], 0.3))
        if score < 0.5 or (is_unusual and not _is_plain(row)) or is_taken(row.box, ink, lettering.mask):
            continue
        whole = lift_letters(separation.graphics, row.box, straighten=row.is_long, loose=row.is_loose)
        if (
            whole.area < 0.6 * row.area
            or whole.box.height > 1.5 * row.box.height
            or whole.share_in(lettering.mask) >= 0.5
        ):
            continue
        for letters in split_at_lines(whole, ink):
            lettering.mask[letters.window] |= letters.mask
            box, margin = letters.box.upright(), MARGIN * row.letter_height
            outline = box.grown(margin, margin).polygon
            lettering.texts.append(
                Text(geometry=outline, text=None, angle=box.angle, height=row.letter_height, score=score)
            )


def _is_plain(row: Row) -> bool:
    density = row.area / (row.box.length * row.box.height)
    return row.even and row.shaped >= max(2, row.count / 2) and density >= LEAST_DENSITY


def is_taken(box: Box, ink: Flags, taken: Flags, share: float = 0.5) -> bool:
    """Whether that share of the ink in `box` has gone to other strings."""
    window = box.window(taken.shape)
    inside = box.paint(window) & ink[window]
    return bool(np.count_nonzero(inside & taken[window]) >= share * np.count_nonzero(inside))
