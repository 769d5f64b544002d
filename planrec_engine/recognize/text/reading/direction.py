"""Choosing which way up a string stands when it reads both ways, as 68 and 89 do."""

import numpy as np

from planrec_engine.recognize.text.reading.candidates import Attempt, Candidate, is_against_the_sheet

LEGIBLE = 0.9  # the score from which the other way up is a rival
PLAUSIBLE = 0.7  # and the score that suffices if the whole sheet runs that way
SHORT = 3  # characters; a longer string does not read well on its head
NEAR = 6.0  # degrees over which another string's example loses most of its weight


def rival(candidate: Candidate) -> Attempt | None:
    """The other way up, if that reads as well."""
    best = candidate.best
    overturned = [a for a in candidate.attempts if _apart(a.box.angle, best.box.angle) > 170]
    other = max(overturned, key=lambda attempt: attempt.reading.score, default=None)
    if other is None or len(other.reading.text) != len(best.reading.text):
        return None
    return other if other.reading.score >= max(LEGIBLE, best.reading.score - 0.04) else None


def follow_the_sheet(candidates: list[Candidate]) -> list[tuple[Candidate, Attempt]]:
    """Turn two-way strings as the sheet's others run. Returns those left in doubt, with their rivals."""
    rivals = [rival(candidate) for candidate in candidates]
    examples = np.array(
        [
            c.best.box.angle
            for c, other in zip(candidates, rivals, strict=True)
            if not other and len(c.text) > 1
        ]
    )
    doubts = []
    for candidate, other in zip(candidates, rivals, strict=True):
        if other is None:
            if len(candidate.text) <= SHORT and is_against_the_sheet(
                candidate.best.box.angle, examples.tolist()
            ):
                usual = [a for a in candidate.attempts if _apart(a.box.angle, candidate.best.box.angle) > 170]
                candidate.attempts = [a for a in usual if a.reading.score >= PLAUSIBLE] or candidate.attempts
            continue
        ways = [candidate.best, other]
        # Without examples, text does not stand on its head.
        votes = [
            np.exp(-_apart(examples, way.box.angle) / NEAR).sum() + _custom(way.box.angle) for way in ways
        ]
        if votes[1] > votes[0]:
            ways.reverse()
        candidate.attempts = [ways[0]]
        if min(votes) > 0.5 * max(votes) and ways[0].reading.text != ways[1].reading.text:
            doubts.append((candidate, ways[1]))
    return doubts


def _custom(angle: float) -> float:
    """The votes that a direction has by custom: plumb text reads from below more often than from above."""
    return 0.1 if abs(angle) > 91 else 0.7 if angle < -89 else 1.0 if abs(angle) > 80 else 2.0


def _apart(a: np.ndarray | float, b: float) -> np.ndarray:
    return np.abs((a - b + 180) % 360 - 180)
