"""Settling which of the readings that compete for some ink keeps it."""

import numpy as np
import shapely

from planrec_engine.recognize.text.model import characters
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.reading.verdict import Context, Verdict, is_overgrown, judge, letter_height

Judged = list[tuple[Candidate, Verdict]]
FLAWLESS = 0.98  # the score of a reading that only a longer one with the same characters may replace
GRAZING = 0.2  # square heights of a string's core: about one sign, which two strings may both lay claim to
MOST_SHARED = 0.25  # of a string's ink, with better strings


def choose_winners(candidates: list[Candidate], shape: tuple[int, ...], context: Context) -> Judged:
    """The strings that hold up, none sharing its ink with another."""
    judged: Judged = [
        (c, verdict) for c in candidates if (verdict := judge(c, context)) is not Verdict.GRAPHICS
    ]
    beaten = _beaten(judged)
    order = sorted(
        judged, key=lambda item: (item[1] is not Verdict.READ, item[0] in beaten, -_worth(item[0]))
    )
    taken = np.zeros(shape, bool)
    winners: Judged = []
    for candidate, verdict in order:
        letters = candidate.letters
        inside = letters.box.paint(letters.window)
        shared = letters.share_in(taken) if letters.area else (taken[letters.window] & inside).any()
        if shared < MOST_SHARED:
            taken[letters.window] |= inside
            winners.append((candidate, verdict))
    return winners


def _beaten(judged: Judged) -> set[Candidate]:
    """The parts of longer strings, and the larger strings that would swallow a flawless one for no gain."""
    read = [c for c, verdict in judged if verdict is Verdict.READ]
    if not read:
        return set()
    boxes = [c.best.box for c in read]
    cores = np.array(
        [box.grown(-0.2 * min(box.height, box.length), -0.3 * box.height).polygon for box in boxes]
    )
    outlines = np.array([box.polygon for box in boxes])
    one, other = shapely.STRtree(cores).query(outlines, "intersects")
    shared = shapely.area(shapely.intersection(outlines[one], cores[other]))
    pairs = [
        (read[a], read[b])
        for a, b, area in zip(one, other, shared, strict=True)
        if read[a].letters.area > read[b].letters.area
        and area > min(GRAZING * boxes[b].height ** 2, cores[b].area / 2)
    ]

    usurpers = set()
    swallowed: dict[Candidate, set[str]] = {candidate: set() for candidate in read}
    for large, small in pairs:
        whole, part = characters(large.text), characters(small.text)
        if large.joined or len(part) < 2 or small.score < FLAWLESS or small.letters.cut >= 0.2:
            continue
        swallowed[large].add(part)
        agrees = part in whole or (len(part) < 3 and large.score >= FLAWLESS)
        leeway = 1.6 if len(whole) < len(part) + 3 else 2.2
        tight = large.best.box.height <= leeway * max(small.best.box.height, letter_height(small))
        if not (agrees and tight and not _made_of(whole, swallowed[large])):
            usurpers.add(large)
    parts = {small for large, small in pairs if large not in usurpers and _extends(large, small)}
    return usurpers | parts


def _made_of(whole: str, parts: set[str]) -> bool:
    """Whether `whole` is some of `parts` end to end."""
    reached = {0}
    for start in range(len(whole)):
        if start in reached:
            reached |= {start + len(part) for part in parts if whole.startswith(part, start)}
    return len(whole) in reached


def _extends(large: Candidate, small: Candidate) -> bool:
    whole, part = characters(large.text), characters(small.text)
    return part in whole and part != whole and large.score >= 0.85 and not is_overgrown(large)


def _worth(candidate: Candidate) -> float:
    """About how many characters a reading gets right."""
    reading = candidate.best.reading
    weights = [1 if c.isalnum() else 0.1 for c in reading.text]
    right = sum((odds - 0.6) / 0.4 * weight for weight, odds in zip(weights, reading.odds, strict=True))
    return right * reading.score * (0.5 if is_overgrown(candidate) else 1)
