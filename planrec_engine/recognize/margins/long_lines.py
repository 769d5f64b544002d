"""The thin lines that run across most of a sheet, each a little tilted or bowed.

All functions here look for level lines. Upright ones are found in the transposed picture.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from planrec_engine.recognize.margins.level import FAINT, darkness
from planrec_engine.scan.page import Pixels

BLOCK = 24  # px of a line that are judged together
THICKEST = 11  # px
SOLID = 0.85  # the share of a block that a line inks
STEEPEST = 0.1  # the slope of one side of a 1:1,000,000 sheet in the far north, when the other is level
SEED = 0.2  # of the blocks, which a straight stretch of a bowed line still covers
SHORTEST = 0.3  # of the picture's width
UNBROKEN = 0.7  # the share of its blocks in which a line shows
MOST_SEEDS = 250
NEAR = np.arange(-2, 3)  # px from where it is expected, within which a line is looked for
STRIP = np.arange(3, 7)  # px from a line's edge, where the things that touch it are counted
CELL = 8  # px along a line that count as one place
EDGE = 22  # grey levels over 2 px, at the side of a mark

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class LongLine:
    curve: Polynomial  # y by x
    shows: NDArray[np.bool_]  # in each block
    above: NDArray[np.bool_]  # in each cell, whether a mark lies just above the line
    below: NDArray[np.bool_]

    def shown_between(self, start: float, stop: float) -> float:
        blocks = self.shows[max(round(start / BLOCK), 0) : max(round(stop / BLOCK), 0)]
        return float(blocks.mean()) if len(blocks) else 0.0


def long_lines(grey: Pixels) -> list[LongLine]:
    """From the top down."""
    count = grey.shape[1] // BLOCK
    if count < 8 or len(grey) < 8 * BLOCK:
        return []
    dark = darkness(grey, 1, THICKEST)[:, : count * BLOCK]
    inked = cv2.dilate((dark > FAINT).view(np.uint8) * np.uint8(255), np.ones((2, 1), np.uint8))
    solid = cv2.resize(inked, (count, len(grey)), interpolation=cv2.INTER_AREA) > 255 * SOLID
    tone = cv2.resize(dark, (count, len(grey)), interpolation=cv2.INTER_AREA).astype(float)
    # A line is the darkest row around, which few rows of a dense map are.
    crests = cv2.dilate(solid.view(np.uint8), np.ones((3, 1), np.uint8)).view(np.bool_)
    crests &= tone >= cv2.dilate(tone, np.ones((3, 1), np.uint8))
    crests &= tone > 1.3 * cv2.erode(tone, np.ones((THICKEST, 1), np.uint8)) + FAINT / 2
    x = (np.arange(count) + 0.5) * BLOCK
    marks = cv2.absdiff(grey[:, 2:], grey[:, :-2]) > EDGE
    followed = filter(None, (_follow(crests, tone, x, seed) for seed in _seeds(crests)))
    taken, lines = np.zeros(crests.shape, bool), []
    for curve, shows in sorted(followed, key=lambda line: -line[1].sum()):
        rows = curve(x).astype(int).clip(0, len(grey) - 1)
        if taken[rows, np.arange(count)][shows].mean() < 0.4:
            taken[(rows + NEAR[:, None]).clip(0, len(grey) - 1), np.arange(count)] = True
            lines.append(LongLine(curve, shows, *(_touched(marks, curve, side * STRIP) for side in (-1, 1))))
    return sorted(lines, key=lambda line: line.curve(x.mean()))


def _seeds(crests: NDArray[np.bool_]) -> list[Floats]:
    """Straight lines through many crests, each as its row in every block, by a Hough transform."""
    rows, count = crests.shape
    most = round(STEEPEST * count * BLOCK / 2)
    shifts = np.rint(np.outer(np.arange(-most, most + 1, 1.5), np.linspace(-1, 1, count))).astype(int)
    wide = np.pad(
        cv2.dilate(crests.view(np.uint8), np.ones((3, 1), np.uint8)).T, ((0, 0), (most + 1, most + 1))
    )
    windows = np.lib.stride_tricks.sliding_window_view(wide, rows, axis=1)
    votes = np.array([windows[np.arange(count), shift + most + 1].sum(0, np.uint16) for shift in shifts])
    peaks = (votes == cv2.dilate(votes, np.ones((9, 5), np.uint8))) & (votes >= SEED * count)
    slopes, middles = np.nonzero(peaks)
    best = np.argsort(-votes[slopes, middles].astype(int), kind="stable")
    best = best[np.sort(np.unique(middles[best] // 2, return_index=True)[1])][:MOST_SEEDS]
    return list(shifts[slopes[best]] + middles[best, None] + 0.5)


def _follow(
    crests: NDArray[np.bool_], tone: Floats, x: Floats, y: Floats
) -> tuple[Polynomial, NDArray[np.bool_]] | None:
    """Bend a straight seed onto the crests near it, again and again as it reaches more of them."""
    blocks, shown = np.arange(len(x)), 0
    while True:
        rows = (y.astype(int) + NEAR[:, None]).clip(0, len(crests) - 1)
        strength = crests[rows, blocks] * tone[rows, blocks] / (1 + abs(NEAR[:, None]))
        shows = _longest_stretch(strength.any(0))
        if shows.sum() < max(SEED * len(x), 4):
            return None
        curve = Polynomial.fit(x[shows], rows[strength.argmax(0), blocks][shows] + 0.5, 2)
        if shows.sum() <= shown:
            break
        y, shown = curve(x), shows.sum()
    span = np.ptp(blocks[shows]) + 1
    return (curve, shows) if span >= SHORTEST * len(x) and shows.sum() >= UNBROKEN * span else None


def _longest_stretch(shows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Without the stray blocks beyond a line's ends: each block counts for it, and each gap against it."""
    total = np.r_[0, np.cumsum(np.where(shows, 1, -1))]
    stop = int((total - np.minimum.accumulate(total)).argmax())
    blocks = np.arange(len(shows))
    return shows & (blocks >= total[: stop + 1].argmin()) & (blocks < stop)


def _touched(marks: NDArray[np.bool_], curve: Polynomial, offsets: NDArray[np.int64]) -> NDArray[np.bool_]:
    columns = np.arange(marks.shape[1] // CELL * CELL)
    rows = (curve(columns).astype(int) + offsets[:, None]).clip(0, len(marks) - 1)
    return marks[rows, columns].reshape(len(offsets), -1, CELL).any(2).sum(0) >= len(offsets) - 1


def traced(grey: Pixels, rough: Polynomial, start: float, stop: float, reach: int) -> Polynomial:
    """The centre of the line that lies within `reach` px of `rough`, to a fraction of a pixel."""
    length = 2 * BLOCK
    columns = np.arange(max(int(start), 0), min(int(stop), grey.shape[1]))
    columns = columns[: len(columns) // length * length]
    offsets = np.arange(-3 * reach, 3 * reach + 1)
    x, y = np.broadcast_arrays(columns, rough(columns + 0.5) - 0.5 + offsets[:, None])
    if len(columns) < 8 * length:
        return rough
    band = cv2.remap(
        grey, x.astype(np.float32), y.astype(np.float32), cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
    )
    profiles = np.median(band.reshape(len(offsets), -1, length), axis=2).astype(np.uint8)
    dark = darkness(profiles, 1, 4 * reach + 1).astype(float)
    near = abs(offsets[:, None]) <= reach
    peak, crest = (dark * near).max(0), (dark * near).argmax(0)
    # Only the rows that hang together with the crest, as a frame's next line may lie close by.
    breaks = np.cumsum(dark <= peak / 2, axis=0)
    weights = (dark - peak / 2).clip(0) * (breaks == breaks[crest, np.arange(len(crest))])
    along = columns.reshape(-1, length).mean(1) + 0.5
    centres = rough(along) + offsets @ weights / np.maximum(weights.sum(0), 1e-9)
    curve, kept = rough, peak > FAINT
    for tolerance in (reach + 1, 2.0, 1.0):
        kept = (peak > FAINT) & (abs(centres - curve(along)) < tolerance)
        if kept.sum() < len(kept) / 2:
            break
        curve = Polynomial.fit(along[kept], centres[kept], min(5, kept.sum() // 6 + 1))
    return curve
