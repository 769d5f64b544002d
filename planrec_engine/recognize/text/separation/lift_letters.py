"""Lifting the letters out of a box, so that the lines which touch or cross them stay whole."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree

from planrec_engine.geometry.components import LabelImage, shares, tally
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.text.box import Box, Points, enclose, writing_direction
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.separation.graphics import Graphics
from planrec_engine.recognize.text.separation.straight_runs import anchored_runs, longest_runs

# Lengths are in heights of the box.
SURROUNDINGS = 1.6  # how far out a line is followed
SLACK = 0.15  # by which a letter may stick out
MARK_REACH = (0.7, 0.35)  # along and across: where full stops, degree signs and accents are looked for
LARGEST_SIGN, LARGEST_ACCENT = 0.62, 0.4
LEAST_STUB = 0.45  # of a line that ends or turns in a letter
LEAST_LINE = 1.3  # a straight run from outside that is this long is no part of a letter
LONGEST_STROKE = 2.5  # and so is one this long, wherever it begins
MOST_DETOUR = 1.7  # of a bent line through the box, as its length over its chord
FINELY = 96  # directions, for hairlines
MOST_STUBS = 8  # more lines than this are a texture, whose strokes are straight
AROUND = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, kw_only=True, eq=False)
class Letters:
    """The ink of one string."""

    box: Box  # tight around the letters
    window: tuple[slice, slice]
    mask: Flags  # within the window
    area: int
    cut: float  # the share of the ink that was cut from lines

    @property
    def pen(self) -> float:
        """The strokes' mean width in px."""
        outline = np.count_nonzero(np.diff(self.mask, axis=0)) + np.count_nonzero(np.diff(self.mask, axis=1))
        return 2.4 * self.area / max(int(outline), 1)

    def share_in(self, sheet: Flags) -> float:
        return np.count_nonzero(sheet[self.window] & self.mask) / max(self.area, 1)


def lift_letters(graphics: Graphics, box: Box, *, straighten: bool = True, loose: bool = False) -> Letters:
    """The letters in `box`. If there are none, the box stays as it is, with an empty mask.

    A `loose` box may hold more than the string.
    """
    height = box.height
    window = box.window(graphics.ink.shape, SURROUNDINGS * height + 2)
    patch = graphics.ink[window] & ~graphics.patterns[window]
    uncurved = True if graphics.curves is None else ~graphics.curves[window]
    inside = box.grown(SLACK * height + 1, SLACK * height + 1).paint(window) & uncurved
    parts = LabelImage.of(patch)
    share = _share(parts, inside)
    small = parts.stats[:, 2:4].max(1) <= LARGEST_SIGN * height
    within = _share(parts, box.paint(window))
    middle = box.grown(0, -0.25 * height).paint(window)
    own = (share >= 0.92) & (~small | ((within >= 0.5) & (_share(parts, middle) > 0)))
    beyond = ~box.grown(height, 0.6 * height).paint(window) | graphics.lines[window]
    own &= _share(parts, beyond) * parts.stats[:, 4] < 0.3 * height
    own[0] = small[0] = False
    for label in np.flatnonzero(own & (parts.stats[:, 2:4].max(1) > 3 * height)):  # it may be underlined
        own[label] = not longest_runs(parts.cut_out(label), 3.5 * height).any()
    if (small & ~own).any():
        own |= _marks(parts, small & ~own, box, window)
    mask = own[parts.labels]
    free = mask.copy()

    entangled = ~own & (within * parts.stats[:, 4] >= 0.5 * height)
    entangled[0] = False
    if entangled.any():
        band = _band_of_free(parts, own, window, box)
        if band.height < height:
            inside = band.grown(SLACK * height + 1, SLACK * band.height + 1).paint(window) & uncurved
            middle = band.grown(0, -0.25 * band.height).paint(window)
        mask |= _cut_from_lines(entangled[parts.labels], graphics.lines[window], inside, middle, band.height)
    if loose or entangled.any():
        mask = _within_band(mask, free, patch, window, box)
    points = pixel_centres(mask, window)
    if len(points):
        box = enclose(points, writing_direction(points, box.angle) if straighten else box.angle)
    cut = float(np.count_nonzero(mask & ~free) / max(len(points), 1))
    return Letters(box=box, window=window, mask=mask, area=len(points), cut=cut)


def _band_of_free(parts: LabelImage, own: Flags, window: tuple[slice, slice], box: Box) -> Box:
    """`box`, narrowed to where its free letters say that the others must be."""
    large = own & (parts.stats[:, 2:4].max(1) >= 0.3 * box.height)
    if large.sum() < 2:
        return box
    mask = large[parts.labels]
    points = pixel_centres(mask, window)
    band = enclose(points, writing_direction(points, box.angle) if large.sum() > 2 else box.angle)
    spans = np.zeros((2, len(large)))
    for span, places in zip(spans, band.axes @ points.T, strict=True):
        low, high = np.full(len(large), np.inf), np.full(len(large), -np.inf)
        np.minimum.at(low, parts.labels[mask], places)
        np.maximum.at(high, parts.labels[mask], places)
        span[large] = (high - low)[large]
    # Narrow letters are digits or capitals. Squat ones may be small letters, among taller ones.
    room = 0.03 if np.median(spans[0, large]) <= 0.8 * band.height else 0.3
    shift = band.axes[0] @ (box.x - band.x, box.y - band.y)
    band = band.between(shift - box.length / 2, shift + box.length / 2).grown(0, room * band.height)
    return band if 0.3 * box.height < band.height < 0.9 * box.height else box


def _within_band(mask: Flags, free: Flags, ink: Flags, window: tuple[slice, slice], box: Box) -> Flags:
    """Without the graphics that stick out of the band in which most pieces lie, and without solid ones."""
    # The halves of a letter that a line runs along are one piece.
    reach = max(2, round(0.13 * box.height))
    stem = np.zeros((2 * reach + 1, 2 * reach + 1), np.uint8)
    ends = (reach + np.outer((-reach, reach), box.axes[1])).round().astype(int).tolist()
    cv2.line(stem, *ends, 1)
    bridged = cv2.morphologyEx((mask & ~free).view(np.uint8), cv2.MORPH_CLOSE, stem | stem[::-1, ::-1])
    labels = cv2.connectedComponents((mask | (bridged.view(np.bool_) & ink)).view(np.uint8))[1]
    labels[mask] = np.unique(labels[mask], return_inverse=True)[1] + 1
    labels[~mask] = 0
    pieces = LabelImage(labels, tally(labels, labels.max() + 1))
    count, area = len(pieces.stats) - 1, pieces.stats[1:, 4]
    if count < 3:
        return mask
    points, piece = pixel_centres(mask, window), pieces.labels[mask] - 1
    across = (points - (box.x, box.y)) @ box.axes[1]
    top, bottom, depth = np.full(count, np.inf), np.full(count, -np.inf), np.zeros(count, np.float32)
    np.minimum.at(top, piece, across - 0.5)
    np.maximum.at(bottom, piece, across + 0.5)
    np.maximum.at(depth, piece, cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)[mask])
    standing = np.bincount(piece, free[mask]) > 0
    weight = np.minimum(area, np.sort(area)[-2]) * (1 + 3 * standing)
    upper, lower = _quantile(top, weight, 0.35), _quantile(bottom, weight, 0.65)
    core = lower - upper
    beyond = np.maximum(upper - top, bottom - lower)
    shared = np.minimum(bottom, lower) - np.maximum(top, upper)
    small = pieces.stats[1:, 2:4].max(1) <= 0.7 * core
    kept = np.where(
        shared >= 0.4 * core,
        beyond <= np.where(standing, 0.9, 0.65) * core,
        beyond <= np.where(small & standing, 0.55, 0.25) * core,
    )
    wall = (np.minimum(upper - top, bottom - lower) > 0.1 * core) & (area <= 2.6 * depth * (bottom - top))
    kept &= standing | ~wall
    kept &= depth <= max(2.2 * _quantile(depth, weight, 0.5), 0.2 * core)
    return np.r_[False, kept][pieces.labels]


def _quantile(values: np.ndarray, weight: np.ndarray, share: float) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weight[order]), share * weight.sum())]])


def _marks(parts: LabelImage, loose: Flags, box: Box, window: tuple[slice, slice]) -> Flags:
    """The loose small parts that are stops and accents. Any that lead away are a dotted line."""
    beside = _share(parts, box.grown(MARK_REACH[0] * box.height, SLACK * box.height).paint(window)) >= 0.6
    over = _share(parts, box.grown(0, MARK_REACH[1] * box.height).paint(window)) >= 0.8
    tiny = parts.stats[:, 2:4].max(1) <= LARGEST_ACCENT * box.height
    marks = loose & (beside | (over & tiny))
    if not marks.any() or not (loose & tiny & ~marks).any():
        return marks
    dots = np.flatnonzero(loose & tiny)
    centres = parts.stats[dots, :2] + parts.stats[dots, 2:4] / 2
    one, other = KDTree(centres).query_pairs(0.6 * box.height, output_type="ndarray").T
    chain = unite(one, other, len(dots))
    marks[dots] &= np.bincount(chain, ~marks[dots])[chain] < 2
    return marks


def _share(parts: LabelImage, region: Flags) -> np.ndarray:
    return shares(parts.labels, parts.stats, region)


def pixel_centres(mask: Flags, window: tuple[slice, slice]) -> Points:
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return np.stack([columns + (window[1].start + 0.5), rows + (window[0].start + 0.5)], axis=1)


def _grown(mask: Flags, steps: int = 1) -> Flags:
    return cv2.dilate(mask.view(np.uint8), AROUND, iterations=steps).view(np.bool_)


def _cut_from_lines(tangle: Flags, known: Flags, inside: Flags, middle: Flags, height: float) -> Flags:
    """The part of `tangle` that belongs to no line from outside."""
    if not (tangle & inside & ~_grown(known & tangle)).any():
        return np.zeros_like(tangle)
    everywhere, runs = anchored_runs(tangle, ~inside, FINELY, LEAST_STUB * height)
    # A run that grazes a line and ends in a letter is much shorter than the line's own.
    lines = (runs >= LEAST_LINE * height) & (runs >= 0.5 * cv2.dilate(runs, AROUND))
    lines |= (known & tangle) | (everywhere >= LONGEST_STROKE * height)
    rest = tangle & ~lines
    if not (rest & inside & ~_grown(lines)).any():
        return np.zeros_like(tangle)
    lines |= _bent_lines(tangle, lines, inside, height)
    pieces = LabelImage.of(tangle & ~lines)
    tethered = (_share(pieces, inside) < 0.85) & (_share(pieces, middle) * pieces.stats[:, 4] > 1.5 * height)
    tethered[0] = False
    if tethered.any():
        lines |= tethered[pieces.labels] & ((runs >= LEAST_STUB * height) | ~inside)
        pieces = LabelImage.of(tangle & ~lines)
    letter = (_share(pieces, inside) >= 0.85) & (_share(pieces, ~_grown(lines)) >= 0.25)
    # A piece clear of the string's middle is a letter's only if a line parted it from one that is not.
    body = letter & (_share(pieces, middle) > 0)
    body[0] = False
    letter &= _share(pieces, _grown(body[pieces.labels], max(2, round(0.22 * height)))) > 0
    letter[0] = False
    return letter[pieces.labels]


def _bent_lines(tangle: Flags, straight: Flags, inside: Flags, height: float) -> Flags:
    """The shortest paths between the places where curved lines enter the box."""
    lines = np.zeros_like(tangle)
    stubs = _loose_stubs(tangle, straight, inside, height)
    if not 2 <= len(stubs) <= MOST_STUBS:
        return lines

    from skimage.graph import MCP_Geometric

    depth = cv2.distanceTransform(tangle.view(np.uint8), cv2.DIST_L2, 3)
    search = MCP_Geometric(np.where(tangle & _grown(inside, 3), 1 + 1 / np.maximum(depth, 1), -1))
    paths = []
    for number, start in enumerate(stubs[:-1]):
        costs = search.find_costs([start], stubs[number + 1 :])[0]
        for end in stubs[number + 1 :]:
            if np.isfinite(costs[end]):
                path = cv2.approxPolyDP(np.array(search.traceback(end), np.int32)[:, ::-1].copy(), 1, False)
                paths.append((cv2.arcLength(path, False) / math.dist(start, end), start, end, path))
    joined: set[tuple[int, int]] = set()
    for detour, start, end, path in sorted(paths, key=lambda item: item[0]):
        if detour <= MOST_DETOUR and not {start, end} <= joined:
            joined |= {start, end}
            cv2.polylines(
                lines.view(np.uint8), [path], False, 1, max(2, round(depth[start] + depth[end] - 0.5))
            )
    return lines & tangle


def _loose_stubs(tangle: Flags, straight: Flags, inside: Flags, height: float) -> list[tuple[int, int]]:
    """Row and column at which each line enters the box, unless a straight run carries it through."""
    outside = LabelImage.of(tangle & ~inside)
    far = outside.stats[:, 2:4].max(1) >= 0.55 * height  # what sticks out less is an ascender
    far[0] = False
    rim = _grown(inside, 2)
    entries = LabelImage.of(far[outside.labels] & rim)
    if len(entries.stats) > 2 * MOST_STUBS + 1 or len(entries.stats) < 3:
        return []
    stubs = []
    for label, (left, top, *_) in enumerate(entries.stats[1:].tolist(), 1):
        pixels = np.argwhere(entries.cut_out(label))
        row, column = pixels[((pixels - pixels.mean(0)) ** 2).sum(1).argmin()].tolist()
        stubs.append((top + row, left + column))
    carriers = cv2.connectedComponents((straight & rim).view(np.uint8))[1]
    taken = [int(carriers[stub]) for stub in stubs]
    return [
        stub for stub, carrier in zip(stubs, taken, strict=True) if not carrier or taken.count(carrier) == 1
    ]
