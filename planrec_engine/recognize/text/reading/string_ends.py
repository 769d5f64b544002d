"""Getting the ends of a read string right: it may go on, have taken in graphics, or be two numbers."""

from dataclasses import replace

import numpy as np
import shapely

from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.model import characters
from planrec_engine.recognize.text.reading.candidates import SURE, Candidate, Examiner
from planrec_engine.recognize.text.reading.verdict import READABLE, STROKES, is_ideograph
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.separation.graphics import Graphics
from planrec_engine.recognize.text.separation.lift_letters import Letters, lift_letters
from planrec_engine.recognize.text.separation.rows import Row, overlaps
from planrec_engine.recognize.text.separation.shape_filter import is_taken
from planrec_engine.recognize.text.separation.split_strings import remainder, split_at_lines, walls_in

OVERHANG = (1.2, 0.8, 0.8)  # box heights by which a string is tried longer, while there is ink
LONGEST_RETRIED = 14  # characters; the detector has seen to the ends of longer strings
SPACE = 2.0  # box heights from the end of a string to the middle of a character that follows it
CLUTTER = 0.05  # of a square of the text's height: about half a letter's ink


def read_joined(strings: list[Candidate], examiner: Examiner, graphics: Graphics) -> list[Candidate]:
    """Readings as one of the strings that overlap end to end."""
    strings = [c for c in strings if len(c.text) > 1 and c.score >= 0.9]
    fresh = []
    for members, box in overlaps([c.best.box for c in strings]):
        whole = Candidate(
            letters=lift_letters(graphics, box, straighten=False),
            shape=max(strings[index].shape for index in members),
            detected=max(strings[index].detected for index in members),
            joined=True,
        )
        fresh.append((whole, box.angle))
    examiner.read_on(fresh)
    return [candidate for candidate, _ in fresh if candidate.score >= SURE]


def read_longer(strings: list[Candidate], examiner: Examiner, graphics: Graphics) -> list[Candidate]:
    """Longer readings of the strings that loose ink adjoins, as their last letters may be entangled."""
    taken = np.zeros_like(graphics.ink)
    for string in strings:
        taken[string.letters.window] |= string.letters.mask & (len(string.text) > 1)
    pairs = [
        (old, Candidate(letters=letters, shape=old.shape, detected=old.detected))
        for old in strings
        if len(old.text) <= LONGEST_RETRIED and (letters := _with_overhang(old, graphics, taken))
    ]
    examiner.read_on([(new, old.best.box.angle) for old, new in pairs])
    longer = []
    for old, new in pairs:
        before, after = characters(old.text), characters(new.text)
        added = after.replace(before, "", 1)
        credible = not set(added) <= STROKES or any(
            a.alone and a.reading.text == new.text for a in new.attempts
        )
        credible &= any(map(is_ideograph, before)) or not any(map(is_ideograph, added))
        if before in after and added and credible and new.score >= min(old.score, SURE) - 0.04:
            longer.append(trimmed(new, graphics))
    return longer


def read_left_over(
    winners: list[Candidate],
    losers: list[Candidate],
    singles: list[Row],
    examiner: Examiner,
    graphics: Graphics,
) -> list[Candidate]:
    """Readings of what the winners left: the rest of a string that lost, and a character after a space."""
    taken = np.zeros_like(graphics.ink)
    for letters in (winner.letters for winner in winners):
        taken[letters.window] |= letters.box.grown(1, 1).paint(letters.window)
    places = [
        (rest, loser)
        for loser in losers
        if not loser.letters.cut and (rest := remainder(loser.letters, taken))
    ]
    words = [winner for winner in winners if len(winner.text) > 1]
    reaches = [
        word.best.box.grown(SPACE * word.best.box.height, -0.3 * word.best.box.height) for word in words
    ]
    centres = shapely.points(np.reshape([(row.box.x, row.box.y) for row in singles], (-1, 2)))
    for word, single in (
        shapely.STRtree(centres).query(np.array([r.polygon for r in reaches], object), "contains").T
    ):
        box, row = words[word].best.box, singles[single]
        if row.shaped and 0.7 <= max(row.box.length, row.box.height) / box.height <= 1.25:
            along = box.axes[0] @ (row.box.x - box.x, row.box.y - box.y)
            places.append((box.between(along - 0.5 * box.height, along + 0.5 * box.height), words[word]))
    fresh = []
    for box, beside in places:
        if not is_taken(box, graphics.ink, taken, 0.3):
            letters = lift_letters(graphics, box, straighten=False)
            if letters.area and not letters.cut and letters.box.height > 0.6 * beside.best.box.height:
                taken[letters.window] |= letters.mask
                fresh.append(
                    (Candidate(letters=letters, shape=beside.shape, aligned=True), beside.best.box.angle)
                )
    examiner.read_on(fresh)
    return [candidate for candidate, _ in fresh]


def _with_overhang(string: Candidate, graphics: Graphics, taken: Flags) -> Letters | None:
    box, old = string.best.box, string.letters
    start, end = (_overhang(box.turned(turn), graphics, taken) for turn in (2, 0))
    if not start and not end:
        return None
    longer = box.between(-box.length / 2 - start, box.length / 2 + end)
    parts = split_at_lines(lift_letters(graphics, longer, straighten=False), graphics.ink)
    letters = max(parts, key=lambda part: part.share_in(taken) * part.area, default=old)
    if letters.share_in(taken) * letters.area > old.area + box.height:
        return None  # it reaches into another string
    if letters.box.length >= box.length + 0.3 * box.height:
        return letters
    if len(parts) == 1 and _is_cluttered(box.grown(0.4 * box.height, 0), graphics, taken):
        return replace(old, box=longer, cut=max(old.cut, 0.1))  # they will not come off, but may be read
    return None


def _overhang(box: Box, graphics: Graphics, taken: Flags) -> float:
    """How far letters may go on beyond the end of a box."""
    reach = 0.0
    for step in np.multiply(OVERHANG, box.height):
        cell = box.between(box.length / 2 + reach + 1, box.length / 2 + reach + 1 + step)
        window = cell.window(taken.shape)
        occupied = np.count_nonzero(taken[window] & cell.paint(window)) > box.height
        if occupied or not _is_cluttered(cell, graphics, taken):
            break
        reach += step
    return reach + 0.3 * box.height * (reach > 0)


def _is_cluttered(box: Box, graphics: Graphics, taken: Flags) -> bool:
    """Whether a box holds ink that is no line, pattern or string."""
    window = box.window(taken.shape)
    known = graphics.lines[window] | graphics.patterns[window] | taken[window]
    return bool(
        np.count_nonzero(graphics.ink[window] & box.paint(window) & ~known) >= CLUTTER * box.height**2
    )


def trimmed(candidate: Candidate, graphics: Graphics) -> Candidate:
    """Give back the ink at either end in which the model saw no character."""
    best = candidate.best
    box, half = best.box, best.box.length / 2
    if not best.places or candidate.score < READABLE:
        return candidate
    start, end = best.places[0] - 0.55 * box.height, best.places[-1] + 0.55 * box.height
    slack = 0 if best.shortened else 0.6 * box.height  # room for a sign that the model dropped
    start, end = -half if start < slack - half else start, half if end > half - slack else end
    if (start == -half and end == half) or end <= start:
        return candidate
    return _stretch(candidate, graphics, start, end, slice(None)) or candidate


def part_numbers(strings: list[Candidate], graphics: Graphics) -> list[Candidate]:
    """The strings, with those halved that are longer numbers than the sheet has, with a line through them."""
    longest = max((len(c.text) for c in strings if c.text.isdigit() and not c.letters.cut), default=99)
    return [
        part
        for c in strings
        for part in (c.text.isdigit() and len(c.text) > max(longest, 3) + 1 and _halves(c, graphics)) or [c]
    ]


def _halves(number: Candidate, graphics: Graphics) -> list[Candidate]:
    places, half = number.best.places, number.best.box.length / 2
    for wall in sorted(walls_in(number.letters, number.best.box, graphics.ink), key=abs):
        count = int(np.searchsorted(places, wall))
        if 2 <= count <= len(places) - 2:
            first = _stretch(number, graphics, -half, wall - 1, slice(count))
            second = _stretch(number, graphics, wall + 1, half, slice(count, None))
            return [first, second] if first and second else []
    return []


def _stretch(whole: Candidate, graphics: Graphics, start: float, end: float, kept: slice) -> Candidate | None:
    """The part of a read string between two places, with the characters `kept`."""
    best = whole.best
    letters = lift_letters(graphics, best.box.between(start, end), straighten=False)
    if not letters.area or letters.box.height < 0.4 * best.box.height:
        return None
    shift = best.box.axes[0] @ (letters.box.x - best.box.x, letters.box.y - best.box.y)
    places = [place - shift for place in best.places[kept]]
    attempt = replace(best, box=letters.box, reading=best.reading[kept], places=places)
    return replace(whole, letters=letters, attempts=[attempt], outline=None)
