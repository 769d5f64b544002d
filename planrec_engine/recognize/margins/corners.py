"""The coordinates of a sheet whose edges are meridians and parallels, from the labels at its corners.

Every pair of edges that some label suggests is scored by all the labels that it explains. The best pair of
meridians and pair of parallels that also give the neatline's shape win, if nothing else comes close.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from planrec_engine.recognize.margins.labels import BARE, DEGREES, GRADS, GRID, SIGNED, Label, Meaning
from planrec_engine.recognize.margins.neatline import ENDS, Neatline
from planrec_engine.recognize.margins.sheet_codes import Box, Extent
from planrec_engine.recognize.margins.words import Word
from planrec_engine.scan.page import Points

ECCENTRICITY = 0.0818  # of any of the earth's ellipsoids, as nearly as paper can tell
STRETCH, TWIST = 0.025, 0.012  # how far paper and scanner change a sheet's aspect, and move one corner
USUAL_STRETCH = 0.01
REACH = 2.0  # letter heights between a label and its line
SAME = 1e-5  # degrees
# The sides of standard sheets, in degrees or grads.
SPANS = {
    DEGREES: [
        m / 60
        for m in (1.25, 1.875, 2.5, 3.75, 5, 6, 7.5, 10, 12, 15, 20, 30, 40, 60, 90, 120, 180, 240, 360)
    ],
    GRADS: [0.1, 0.2, 0.4, 0.5, 1.0],
}
IN_DEGREES = {DEGREES: 1.0, GRADS: 0.9}
STANDARD = 1.5  # what it counts that an axis is a standard sheet's
CODED = 2.0  # and that a sheet code gives it
LEAD = 1.3  # by which the winner must beat any other place: more than one field of one label
WHOLE, SHORTENED = 2.2, 0.8  # the most that a label counts, with its degrees and without
CLEAN = SIGNED + BARE  # the weight of a label with two fields that were read apart, and a sign
LEAST_LABELS = 5
KEPT = 30  # pairs of edges on each axis


@dataclass(frozen=True, eq=False)
class Corners:
    values: Points  # east and north of each corner
    unit: str  # of the values: degrees or grid
    labels: list[Label] = field(default_factory=list)  # that agree with them
    doubt: str | None = None  # why they are not to be trusted


@dataclass(frozen=True)
class _Seen:
    """A label on one side, which stands by one of its ends or somewhere between."""

    label: Label
    side: int
    end: int | None
    shares: tuple[float, float]  # of the side, between which its line lies


@dataclass(frozen=True)
class _Edges:
    values: tuple[float, float]  # at the left and the right, or at the top and the bottom
    score: float
    agreeing: list[_Seen]
    against: list[set[int]]  # for each corner whose clean labels have other values, their degrees
    standard: bool
    coded: bool

    @cached_property
    def words(self) -> set[Word]:
        return {word for seen in self.agreeing for word in seen.label.words}


def conformal(values: Points, unit: str, centre: Points) -> np.ndarray:
    """Coordinates as complex numbers on a plane that keeps shapes: for degrees, Lambert's cone."""
    if unit == GRID:
        return (values - centre) @ (1, 1j)
    east, north = np.radians(np.vstack([centre, values])).T
    sine = np.sin(north).clip(-0.999999, 0.999999)
    mercator = east + 1j * (np.arctanh(sine) - ECCENTRICITY * np.arctanh(ECCENTRICITY * sine))
    cone = 1j * (sine[0] or 1e-9)
    return np.expm1(cone * (mercator[1:] - mercator[0])) / cone


def misfit(pixels: Points, values: Points, unit: str) -> tuple[float, float]:
    """How far four corners differ in aspect or shear from the place with these coordinates, and in twist."""
    plane = conformal(values, unit, values.mean(0))
    terms = np.column_stack([plane, plane.conj(), np.ones(4)])
    weights = np.linalg.lstsq(terms, seen := pixels @ (1, -1j))[0]
    twist = np.abs(terms @ weights - seen).sum() / np.abs(seen - np.roll(seen, 1)).mean()
    return float(2 * abs(weights[1]) / max(abs(weights[0]), 1e-12)), float(twist)


def has_shape(pixels: Points, values: Points, unit: str, leeway: float = 1) -> bool:
    stretch, twist = misfit(pixels, values, unit)
    return stretch < leeway * STRETCH and twist < leeway * TWIST


def read_corners(labels: list[Label], neatline: Neatline, codes: Sequence[Extent] = ()) -> Corners | None:
    """The likeliest corners, with a doubt if they are no more than that."""
    found = []
    width, height = (sum(np.ptp(neatline.span(side)) for side in (axis, axis + 2)) for axis in (0, 1))
    for unit in SPANS:
        own = [label for label in labels if label.meaning.unit == unit]
        boxes = [code.box for code in codes if code.unit == unit]
        axes = [_edges(_seen(own, neatline, axis), axis, unit, boxes) for axis in (0, 1)]
        for across, down in itertools.product(*axes):
            (west, east), (north, south) = across.values, down.values
            values = np.array([(west, north), (east, north), (east, south), (west, south)]) * IN_DEGREES[unit]
            aspect = (east - west) * math.cos(math.radians(values[:, 1].mean())) / (north - south)
            if abs(aspect * height / width - 1) > 4 * STRETCH:  # which spares most of the fits
                continue
            stretch, twist = misfit(neatline.corners, values, DEGREES)
            if stretch < STRETCH and twist < TWIST:
                twice = across.words & down.words  # no word is both a longitude and a latitude
                score = across.score + down.score - 2 * len(twice) - (stretch / USUAL_STRETCH) ** 2 / 4
                found.append((score, values, across, down))
    if not found:
        return _each_corner(labels, neatline)
    found.sort(key=lambda each: -each[0])
    score, values, across, down = found[0]
    agreeing = [seen.label for seen in across.agreeing + down.agreeing]
    doubt = _doubt(across, down, score - found[1][0] if len(found) > 1 else math.inf)
    return (doubt and _each_corner(labels, neatline)) or Corners(values, DEGREES, agreeing, doubt)


def _doubt(across: _Edges, down: _Edges, lead: float) -> str | None:
    agreeing = across.agreeing + down.agreeing
    edges = sum(len({seen.end for seen in axis.agreeing} - {None}) for axis in (across, down))
    for axis, other, name in ((across, down, "longitude"), (down, across, "latitude")):
        # The other axis has its label at the same corner.
        against = sum(bool(degrees - {int(abs(value)) for value in other.values}) for degrees in axis.against)
        whole = [seen for seen in axis.agreeing if seen.label.meaning.whole]
        # Bare numbers could be a grid's, unless many have two fields and some label has a sign.
        in_fields = sum(seen.label.meaning.weight >= 2 * BARE for seen in whole) > 2
        signed = any(seen.label.meaning.signed for seen in (agreeing if in_fields else axis.agreeing))
        if len(whole) + axis.coded < 2 or not signed:
            return f"its degrees of {name} were not read twice"
        if 2 * against > len(whole):
            return f"its {name}s contradict each other"
        # An edge without a label is chosen to fit the shape, which then confirms nothing.
        if not {seen.end for seen in axis.agreeing} >= {0, 1} and (against or not axis.standard):
            return f"its {name}s do not fit its shape"
    if edges < 3 or len(agreeing) + across.coded + down.coded < min(LEAST_LABELS, 8 - edges):
        return "too few of its corners were read"
    return "its labels fit two places about equally" if lead < LEAD else None


def _seen(labels: list[Label], neatline: Neatline, axis: int) -> list[_Seen]:
    """The labels that may give longitudes, on axis 0, or latitudes."""
    found = []
    beyond = neatline.beyond(np.array([label.box.mean(0) for label in labels]).reshape(-1, 2))
    for side in (axis, axis + 2):
        start, stop = neatline.span(side)
        for label in itertools.compress(labels, beyond[side] > 0):
            low, high = (label.box[:, axis] + np.array([-1, 1]) * REACH * label.height - start) / (
                stop - start
            )
            end = next(
                (
                    end
                    for end in (0, 1)
                    if low <= end <= high and not neatline.cut[(3, 1, 0, 2)[2 * axis + end]]
                ),
                None,
            )
            if end is not None or (0 < low < 1 and label.meaning.signed):
                found.append(_Seen(label, side, end, (low, high)))
    return found


def _edges(seen: list[_Seen], axis: int, unit: str, boxes: list[Box]) -> list[_Edges]:
    """The best pairs of edges on one axis."""
    ends = [[s.label.meaning for s in seen if s.end == end] for end in (0, 1)]
    whole = [{sign * m.value for m in end if m.whole for sign in (1, -1)} for end in ends]
    coded = [(box[0], box[2]) if axis == 0 else (box[3], box[1]) for box in boxes]
    rising = 1 - 2 * axis
    pairs = [*itertools.product(*whole), *coded]
    pairs += [(value, value + rising * span) for value in whole[0] for span in SPANS[unit]]
    pairs += [(value - rising * span, value) for value in whole[1] for span in SPANS[unit]]
    limit = (180, 89)[axis] / IN_DEGREES[unit]
    distinct = {(round(a, 6) + 0.0, round(b, 6) + 0.0): (a, b) for a, b in pairs if rising * (b - a) > SAME}
    scored = [_scored(pair, seen, unit, coded) for pair in distinct.values() if max(map(abs, pair)) <= limit]
    return sorted(scored, key=lambda edges: -edges.score)[:KEPT]


def _scored(
    values: tuple[float, float], seen: list[_Seen], unit: str, coded: list[tuple[float, float]]
) -> _Edges:
    best: dict[tuple[int, float], tuple[float, _Seen]] = {}
    clean: dict[tuple[int, float], set[int]] = {}
    for each in seen:
        meaning = each.label.meaning
        if each.end is None:
            low, high = sorted(values[0] + share * (values[1] - values[0]) for share in each.shares)
            place, weight = -1 - meaning.value % 1, _agreement(meaning, low, high) / 2
        else:
            place, weight = each.end, _agreement(meaning, values[each.end] - SAME, values[each.end] + SAME)
            if meaning.whole and meaning.weight >= CLEAN:
                clean.setdefault((each.side, place), set()).add(int(meaning.value))
        if weight > best.get((each.side, place), (0, each))[0]:
            best[each.side, place] = weight, each
    span = abs(values[1] - values[0])
    standard = any(abs(span - s) < SAME for s in SPANS[unit]) and abs(math.remainder(values[0], span)) < SAME
    is_coded = any(math.dist(values, pair) < SAME for pair in coded)
    score = sum(weight for weight, _ in best.values()) + STANDARD * standard + CODED * is_coded
    against = [degrees for place, degrees in clean.items() if best.get(place, (0,))[0] <= SIGNED]
    return _Edges(values, score, [each for _, each in best.values()], against, standard, is_coded)


def _agreement(meaning: Meaning, low: float, high: float) -> float:
    """What a label counts for a line whose value lies in this range."""
    if meaning.hemisphere * (low + high) < -SAME:
        return 0.0
    near, far = (0 if low < 0 < high else min(abs(low), abs(high))), max(abs(low), abs(high))
    if not meaning.whole:
        return min(meaning.weight, SHORTENED) * (math.ceil(near - meaning.value) <= far - meaning.value)
    if near <= meaning.value <= far:
        return min(meaning.weight, WHOLE) + bool(meaning.hemisphere) / 2
    return meaning.weight / 2 * (meaning.rounded and math.floor(far) == meaning.value)


def _each_corner(labels: list[Label], neatline: Neatline) -> Corners | None:
    """A sheet that is not cut along the graticule may label each corner to the second."""
    values, agreeing = np.full((4, 2), np.nan), []
    exact = [label for label in labels if label.meaning.unit == DEGREES and label.meaning.weight > WHOLE]
    for axis in (0, 1):
        for seen in sorted(_seen(exact, neatline, axis), key=lambda seen: seen.label.meaning.weight):
            if seen.end is not None:
                values[ENDS[seen.side][seen.end], axis] = seen.label.meaning.value
                agreeing.append(seen.label)
    if np.isnan(values).any():
        return None
    values *= np.sign([values[1, 0] - values[0, 0], values[0, 1] - values[3, 1]])
    # No label has a twin here, so the shape must be all but exact.
    return Corners(values, DEGREES, agreeing) if has_shape(neatline.corners, values, DEGREES, 0.25) else None
