"""Lifting the letters out of a box, so that the lines which touch or cross them stay whole."""

from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from planrec_engine.text.box import Box, Points, enclose, writing_direction
from planrec_engine.text.glyphs import Components, Flags
from planrec_engine.text.runs import longest_runs

# Lengths are in heights of the box.
SURROUNDINGS = 1.6  # how far out a line is followed
SLACK = 0.15  # by which a letter may stick out
MARK_REACH = (0.55, 0.35)  # along and across: where full stops, degree signs and accents are looked for
LEAST_LINE = 1.3  # a straight run from outside that is this long is no part of a letter
MOST_DETOUR = 1.22  # of a bent line through the box, as its length over its chord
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

    def share_in(self, sheet: Flags) -> float:
        return np.count_nonzero(sheet[self.window] & self.mask) / max(self.area, 1)


def lift_letters(ink: Flags, patterns: Flags, box: Box, *, straighten: bool = True) -> Letters:
    """The letters in `box`. If there are none, the box stays as it is, with an empty mask."""
    height = box.height
    window = box.window(ink.shape, SURROUNDINGS * height + 2)
    patch = ink[window] & ~patterns[window]
    inside = box.grown(SLACK * height + 1, SLACK * height + 1).paint(window)
    parts = Components.of(patch)
    share = _share(parts, inside)
    small = parts.stats[:, 2:4].max(1) <= 0.55 * height
    near = box.grown(MARK_REACH[0] * height, SLACK * height).paint(window)
    near |= box.grown(0, MARK_REACH[1] * height).paint(window)
    own = (share >= 0.92) | (small & (_share(parts, near) >= 0.7))
    own[0] = False
    mask = own[parts.labels]
    free_area = np.count_nonzero(mask)

    entangled = ~own & (_share(parts, box.paint(window)) * parts.stats[:, 4] >= 0.5 * height)
    entangled[0] = False
    if entangled.any():
        mask |= _cut_from_lines(entangled[parts.labels], inside, height)
    points = _centres(mask, window)
    if len(points):
        box = enclose(points, writing_direction(points, box.angle) if straighten else box.angle)
    cut = 1 - free_area / max(len(points), 1)
    return Letters(box=box, window=window, mask=mask, area=len(points), cut=cut)


def _share(parts: Components, region: Flags) -> np.ndarray:
    return np.bincount(parts.labels[region], minlength=len(parts.stats)) / np.maximum(parts.stats[:, 4], 1)


def _centres(mask: Flags, window: tuple[slice, slice]) -> Points:
    rows, columns = np.nonzero(mask)
    return np.stack([columns + (window[1].start + 0.5), rows + (window[0].start + 0.5)], axis=1)


def _grown(mask: Flags, steps: int = 1) -> Flags:
    return cv2.dilate(mask.view(np.uint8), AROUND, iterations=steps).view(np.bool_)


def _cut_from_lines(tangle: Flags, inside: Flags, height: float) -> Flags:
    """The part of `tangle` that belongs to no line from outside."""
    runs = longest_runs(tangle, ~inside)
    # A run that grazes a line and ends in a letter is much shorter than the line's own.
    lines = (runs >= LEAST_LINE * height) & (runs >= 0.5 * cv2.dilate(runs, AROUND))
    rest = tangle & ~lines
    if not (rest & inside & ~_grown(lines)).any():
        return np.zeros_like(tangle)
    lines |= _bent_lines(tangle, lines, inside, height)
    pieces = Components.of(tangle & ~lines)
    letter = (_share(pieces, inside) >= 0.85) & (_share(pieces, ~_grown(lines)) >= 0.25)
    letter[0] = False
    return letter[pieces.labels]


def _bent_lines(tangle: Flags, straight: Flags, inside: Flags, height: float) -> Flags:
    """The smooth paths between the places where curved lines enter the box."""
    lines = np.zeros_like(tangle)
    rim = _grown(inside, 2) & ~inside
    count, labels, stats, centres = cv2.connectedComponentsWithStats((tangle & rim).view(np.uint8))
    if not 2 < count <= MOST_STUBS + 1:
        return lines
    # Stubs that a straight line already joins to another need no path.
    pieces = cv2.connectedComponents((straight & _grown(inside, 2)).view(np.uint8))[1]
    stubs = []
    for label in range(1, count):
        pixels = np.argwhere(labels == label)
        stubs.append(tuple(pixels[np.linalg.norm(pixels - centres[label][::-1], axis=1).argmin()]))
    taken = [int(pieces[stub]) for stub in stubs]
    stubs = [stub for stub, piece in zip(stubs, taken, strict=True) if not piece or taken.count(piece) == 1]
    if len(stubs) < 2:
        return lines

    from skimage.graph import MCP_Geometric

    depth = cv2.distanceTransform(tangle.view(np.uint8), cv2.DIST_L2, 3)
    costs = np.where(tangle, 1 + 1 / np.maximum(depth, 1), -1)
    pen = max(1, round(2 * float(np.median([depth[stub] for stub in stubs])) - 0.5))
    search = MCP_Geometric(costs)
    for start, end in combinations(stubs, 2):
        chord = float(np.hypot(*np.subtract(start, end)))
        if chord < 0.5 * height or not np.isfinite(search.find_costs([start], [end])[0][end]):
            continue
        path = cv2.approxPolyDP(np.array(search.traceback(end), np.int32)[:, ::-1].copy(), 1, False)
        if cv2.arcLength(path, False) <= MOST_DETOUR * chord:
            cv2.polylines(lines.view(np.uint8), [path], False, 1, pen)
    return lines & tangle
