"""Estimating how high a sheet's letters are."""

import math
from collections.abc import Sequence

import numpy as np

from planrec_engine.recognize.text.separation.rows import TALL, Row

SPAN = 1.45  # one height serves letters this many times lower or higher
FEWEST_PAIRS = 5  # of one height, to stand in for a longer string, as on a sheet of two-digit numbers
MOST = 3  # heights on a sheet; rarer ones are still found where they stand free
SAME_HEIGHT = 0.2  # the natural logarithm of the ratio by which letters of one size may differ


def has_height(height: float, heights: Sequence[float], leeway: float = SAME_HEIGHT) -> bool:
    ratio = math.exp(leeway)
    return any(known / ratio <= height <= known * ratio for known in heights)


def text_heights(rows: list[Row]) -> list[float]:
    """The peaks of the histogram of letter heights in px, the commonest first. None without plain text."""
    sure = [row for row in rows if row.certain]
    pairs = [row for row in rows if row.count == row.shaped == 2 and row.even and not row.repeats]
    if len(pairs) >= FEWEST_PAIRS:
        usual = np.median([row.letter_height for row in pairs])
        alike = [row for row in pairs if abs(row.letter_height / usual - 1) <= 0.1]
        sure += alike if len(alike) >= FEWEST_PAIRS and usual <= TALL else []
    logs = np.log([row.letter_height for row in sure])
    votes = np.array([row.shaped for row in sure], float)
    least, heights = max(3.0, 0.04 * votes.sum()), list[float]()
    while len(logs) and len(heights) < MOST:
        trials = np.arange(logs.min(), logs.max() + 0.01, 0.03)
        support = np.exp(-(((trials[:, None] - logs) / 0.12) ** 2)) @ votes
        served = np.abs(logs - trials[support.argmax()]) <= np.log(SPAN)
        if heights and votes[served].sum() < least:
            break
        heights.append(float(np.exp(trials[support.argmax()])))
        logs, votes = logs[~served], votes[~served]
    return heights
