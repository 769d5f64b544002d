"""The coordinates of a sheet's corners, from the sequences of labelled ticks along its sides.

This places a sheet that has only a grid, one not cut along its graticule, and one with a side cut off.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy.optimize import least_squares

from planrec_engine.recognize.margins.corners import REACH, Corners, conformal, has_shape
from planrec_engine.recognize.margins.labels import GRID, PERIOD, Label
from planrec_engine.recognize.margins.level import FAINT, darkness
from planrec_engine.recognize.margins.neatline import BOTTOM, ENDS, RIGHT, Neatline
from planrec_engine.recognize.margins.sheet_codes import Extent
from planrec_engine.scan.page import Pixels, Points

TICK = 0.0025  # of the sheet's side: the shortest tick
LONG = 5  # ticks; a longer one is no likelier to be the labelled one
UNEVEN = 0.0006  # of the sheet's side, by which paper's stretch moves a tick
LEAST_TICKS = 3  # on a side, since any two make a sequence
BORNE_OUT = 0.6  # the share of a sequence's labels that have their tick
LEAST_SPREAD = 0.35  # of the side, between its first and its last labelled tick
TELLING = 0.04  # of the period; a shortened label that may be further off than this fits by chance
LEEWAY = 0.5  # of that for a sheet's shape, since a wrong tick is only a little off
OUTSIDE = 0.7  # how much of a tick's length is judged outside the neatline, where few other lines are
LONGEST = 0.6  # of the longest tick near a label, that its own has
GRIDS = 2  # sequences on a side, as where the next zone's grid is numbered too
NEIGHBOURS = 8  # meanings further along a side, that a label is paired with
ROUND = 250.0  # grid units; a corner within a tick's error of a multiple lies on it


@dataclass(frozen=True)
class _Sequence:
    ends: Points  # the values at the side's two corners, less some multiple of the period
    labels: list[Label]
    turns: list[int]  # that multiple, as each whole label has it
    ticks: Points  # px along the side
    merit: float


def read_ticks(
    labels: list[Label], grey: Pixels, neatline: Neatline, unit: str, codes: Sequence[Extent] = ()
) -> Corners | None:
    """None unless the sides' sequences give the neatline's shape."""
    labels = [each for each in labels if each.meaning.unit == unit and (unit == GRID or each.meaning.signed)]
    beyond = neatline.beyond(np.array([label.box.mean(0) for label in labels]).reshape(-1, 2))
    ticks = [find_ticks(grey, neatline, side) for side in range(4)]
    found = (
        _sequence(list(itertools.compress(labels, beyond[side] > 0)), *ticks[side], neatline, side, unit)
        for side in range(4)
    )
    sequences = {side: each for side, each in enumerate(found) if each}
    # One side may be wrong. Then the three that are better borne out must do.
    for left_out in (None, min(sequences, key=lambda side: sequences[side].merit, default=None)):
        kept = {side: each for side, each in sequences.items() if side != left_out}
        if corners := _corners(kept, ticks, neatline, unit, codes):
            disputed = not corners.doubt and _is_disputed(corners, labels, beyond, neatline)
            return replace(corners, doubt="its numbers contradict each other") if disputed else corners
    return None


def _is_disputed(corners: Corners, labels: list[Label], beyond: Points, neatline: Neatline) -> bool:
    """Whether many whole labels, in or out of the sequences, have other degrees or hundreds of kilometres."""
    period = PERIOD[corners.unit]
    for axis in (0, 1):
        seen = set()
        for side in (axis, axis + 2):
            (start, stop), (first, last) = neatline.span(side), corners.values[list(ENDS[side]), axis]
            slope = (last - first) / (stop - start)
            for label in itertools.compress(labels, beyond[side] > 0):
                (middle,), (reach,) = _extents([label], axis)
                turns = (label.meaning.value - abs(first + slope * (middle - start))) / period
                near = abs(turns - round(turns)) < min(abs(slope) * reach / period, TELLING)
                if label.meaning.whole and not label.meaning.rounded and near:
                    seen.add((side, label.meaning.value, round(turns)))
        votes = Counter(turn for *_, turn in seen)
        own, rival = votes.pop(0, 0), max(votes.values(), default=0)
        if rival > 1 and own <= 2 * rival:
            return True
    return False


def _corners(
    sequences: dict[int, _Sequence],
    ticks: list[tuple[Points, Points]],
    neatline: Neatline,
    unit: str,
    codes: Sequence[Extent],
) -> Corners | None:
    values, doubt, period = np.full((4, 2), np.nan), None, PERIOD[unit]
    for axis in (0, 1):
        sides = {side: each for side, each in sequences.items() if side % 2 == axis}
        if not sides:
            return None
        first = next(iter(sides.values()))
        # Opposite sides differ by much less than a period.
        shifts = {side: round((first.ends - each.ends).mean() / period) for side, each in sides.items()}
        votes = Counter(turn - shifts[side] for side, each in sides.items() for turn in each.turns)
        for box in (code.box for code in codes if code.unit == unit):
            turns = (np.array([box[axis], box[axis + 2]]) - np.sort(first.ends)) / period
            if np.abs(turns - round(turns[0])).max() < 0.02 * np.ptp(first.ends) / period:
                votes[round(turns[0])] += 1
        (turn, most), (_, rival) = [*votes.most_common(2), (0, 0), (0, 0)][:2]
        if most < 2 or most < 2 * rival + 1:
            doubt = "its numbers were not read in full twice"
        for side, each in sides.items():
            values[list(ENDS[side]), axis] = each.ends + (turn + shifts[side]) * period
        for side in {axis, axis + 2} - set(sides):
            if _has_ticks_at(first.ticks, ticks[side][0], neatline, side):
                values[list(ENDS[side]), axis] = first.ends + turn * period
        if unit != GRID and (first.ends[1] < first.ends[0]) == (axis == 0):
            values[:, axis] *= -1  # numbers that fall to the east or north count west or south
    if np.isnan(values).sum() > 2:
        return None
    values = _completed(values, neatline.corners, unit)
    if not has_shape(neatline.corners, values, unit, LEEWAY) or (
        unit != GRID and (np.abs(values) > (180, 89)).any()
    ):
        return None
    if unit == GRID:
        error = UNEVEN * np.ptp(values, axis=0).mean()
        rounded = np.round(values / ROUND) * ROUND
        values = rounded if np.abs(values - rounded).max() < error else values
    return Corners(values, unit, [label for each in sequences.values() for label in each.labels], doubt)


def find_ticks(grey: Pixels, neatline: Neatline, side: int) -> tuple[Points, Points]:
    """Where lines meet a side at about a right angle, in px along it, and their lengths from 0 to 1."""
    start, stop = neatline.span(side)
    if neatline.cut[side]:
        return np.empty(0), np.empty(0)
    length = max(round(TICK * neatline.size), 4)
    along, reach = np.arange(int(start) + length, int(stop) - length) + 0.5, np.arange(LONG * length) + 2
    runs, tones = [], []
    for direction in (-1, 1):
        x, y = np.broadcast_arrays(along, neatline.sides[side](along) + direction * reach[:, None])
        x, y = ((each - 0.5).astype(np.float32) for each in ((y, x) if side % 2 else (x, y)))
        dark = darkness(
            cv2.remap(grey, x, y, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE), 2 * length + 1, 1
        )
        run = np.minimum.accumulate(cv2.dilate(dark, np.ones((1, 3), np.uint8))[1:] > 2 * FAINT).sum(0)
        runs.append(run * (run >= length))
        tones.append(np.median(dark[:length], axis=0) * (run >= length))
    inside, outside = runs if side in (RIGHT, BOTTOM) else runs[::-1]
    run = OUTSIDE * np.minimum(outside / (2 * length), 1) + (1 - OUTSIDE) * inside / (LONG * length)
    tone = np.sum(tones, axis=0)
    steps = np.flatnonzero(np.diff(tone > FAINT, prepend=False, append=False)).reshape(-1, 2)
    places = [np.average(along[a:b], weights=tone[a:b]) for a, b in steps]
    lengths = [run[a:b].max() for a, b in steps]
    for end, other in zip((start, stop), ((3, 1), (0, 2))[side % 2], strict=True):
        if not neatline.cut[other]:
            places, lengths = [*places, end], [*lengths, OUTSIDE]
    return np.array(places), np.array(lengths)


def _sequence(
    labels: list[Label], ticks: Points, lengths: Points, neatline: Neatline, side: int, unit: str
) -> _Sequence | None:
    """The labels whose numbers rise or fall evenly along a side, and that ticks bear out best."""
    axis, found = side % 2, []
    labels = sorted(labels, key=lambda label: label.box[:, axis].mean())
    for _ in range(GRIDS):
        if len(labels) < LEAST_TICKS or not len(ticks):
            break
        numbers = _even_numbers(labels, axis, PERIOD[unit], (1 - 2 * axis) * (unit == GRID))
        even = np.isfinite(numbers)
        own = list(itertools.compress(labels, even))
        found.append(_on_ticks(own, numbers[even], ticks, lengths, neatline, side) if own else None)
        taken = {word for label in own for word in label.words}
        labels = [label for label in labels if own and taken.isdisjoint(label.words)]
    return max(filter(None, found), key=lambda sequence: sequence.merit, default=None)


def _extents(labels: list[Label], axis: int) -> tuple[Points, Points]:
    """The middle of each label along its side, and how far from there its tick may be."""
    boxes, heights = (
        np.array([label.box[:, axis] for label in labels]),
        np.array([label.height for label in labels]),
    )
    return boxes.mean(1), np.ptp(boxes, axis=1) / 2 + REACH * heights


def _on_ticks(
    labels: list[Label], numbers: Points, ticks: Points, lengths: Points, neatline: Neatline, side: int
) -> _Sequence | None:
    """Tie each label to the tick near it that keeps the sequence exact."""
    (middle, reach), period = _extents(labels, side % 2), PERIOD[labels[0].meaning.unit]
    near = (np.abs(ticks - middle[:, None]) < reach[:, None]) * lengths
    label, tick = np.nonzero(near > LONGEST * near.max(1, keepdims=True))
    merit = 0.5 + lengths[tick] - np.abs(ticks[tick] - middle[label]) / reach[label] / 3
    place, number = ticks[tick], numbers[label]
    start, stop = neatline.span(side)
    best, most = np.zeros(len(place), bool), 0.0
    distinct = np.unique(np.column_stack([place, number]), axis=0)
    kinds = np.unique(number, return_inverse=True)[1]
    for (a, u), (b, v) in itertools.product(distinct[: 3 * NEIGHBOURS], distinct[-3 * NEIGHBOURS :]):
        if b - a > LEAST_SPREAD * (stop - start) and u != v:
            fits = np.abs(a + (number - u) * (b - a) / (v - u) - place) < 1.5 + UNEVEN * neatline.size
            merits = np.zeros(len(place))
            np.maximum.at(merits, kinds[fits], merit[fits])
            best, most = (fits, merits.sum()) if merits.sum() > most else (best, most)
    if len(set(number[best])) < max(LEAST_TICKS, BORNE_OUT * len(set(numbers))):
        return None
    # One tick for each number: the best of those that fit.
    ranked = np.flatnonzero(best)[np.argsort(-merit[best], kind="stable")]
    own = ranked[np.unique(kinds[ranked], return_index=True)[1]]
    ends = np.polyval(np.polyfit(place[own], number[own], 1), [start, stop])
    chosen = {k: labels[k] for k in label[best].tolist()}
    # Each tick has one vote, which goes to its longest label.
    whole = sorted((k for k in chosen if labels[k].meaning.whole), key=lambda k: len(labels[k].words))
    turns = {numbers[k]: round((labels[k].meaning.value - numbers[k]) / period) for k in whole}
    return _Sequence(ends.astype(float), list(chosen.values()), list(turns.values()), place[own], most)


def _even_numbers(labels: list[Label], axis: int, period: float, direction: int) -> Points:
    """The numbers of the most labels that lie on one slope, counted on across periods. The others are NaN."""
    value, (middle, reach) = np.array([label.meaning.value for label in labels]), _extents(labels, axis)
    whole = np.array([label.meaning.whole for label in labels])
    best, most, explained = np.full(len(labels), np.nan), LEAST_TICKS - 1, np.zeros(len(labels), bool)
    for a in range(len(labels)):
        for b in np.flatnonzero(middle > middle[a] + reach[a])[:NEIGHBOURS].tolist():
            step = value[b] - value[a]
            if not (whole[a] and whole[b]):
                step = (step + period / 2) % period - period / 2
            slope = step / (middle[b] - middle[a])
            if abs(step) < 1e-9 or slope * direction < 0 or (explained[a] and explained[b]):
                continue
            first = value[a] - slope * middle[a]
            for _ in range(4):  # each fit reaches further along the side
                expected = first + slope * middle
                numbers = (value + np.round((expected - value) / period) * period).round(9)
                fits = (np.abs(numbers - expected) < abs(slope) * reach) & (
                    whole | (abs(slope) * reach < TELLING * period)
                )
                turns = np.round((numbers - value) / period)
                for turn, _ in Counter(turns[fits & whole].tolist()).most_common(1):
                    fits &= ~whole | (turns == turn)
                if (count := len(set(numbers[fits].tolist()))) < LEAST_TICKS:
                    break
                spokes = middle[fits] - middle[fits].mean()
                slope = spokes @ numbers[fits] / max(spokes @ spokes, 1)
                first = (numbers - slope * middle)[fits].mean()
            if count > most:
                best, most, explained = np.where(fits, numbers, np.nan), count, fits
    return best


def _has_ticks_at(labelled: Points, ticks: Points, neatline: Neatline, side: int) -> bool:
    """Whether a side without labels has ticks straight across from those of the opposite side."""
    if not len(ticks):
        return False
    across = np.interp(labelled, neatline.span((side + 2) % 4), neatline.span(side))
    return bool((np.abs(across[:, None] - ticks).min(1) < 1.5 + UNEVEN * neatline.size).mean() > 0.8)


def _completed(values: Points, pixels: Points, unit: str) -> Points:
    """With the values of one side filled in, so that the sheet keeps its shape."""
    missing, seen = np.isnan(values), pixels @ (1, -1j)
    if not missing.any():
        return values
    guess = np.where(missing, np.where(missing[:, 0].any(), values[::-1], values[[1, 0, 3, 2]]), values)
    size = np.ptp(guess, axis=0).mean()

    def misses(shifts: Points) -> Points:
        moved = guess.copy()
        moved[missing] += shifts * size
        terms = np.column_stack([conformal(moved, unit, guess.mean(0)), np.ones(4)])
        return (terms @ np.linalg.lstsq(terms, seen)[0] - seen).view(float)

    guess[missing] += least_squares(misses, np.zeros(2)).x * size
    return guess
