"""Lining glyphs up in rows, which parts close parallel strings and sheds the graphics beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
import shapely

from planrec_engine.geometry.ragged import offsets, unite
from planrec_engine.recognize.text.box import Box, enclose
from planrec_engine.recognize.text.separation.component_shapes import BEARINGS, STEP
from planrec_engine.recognize.text.separation.glyphs import Flags, Glyphs, Indices

SMALLEST = 6  # px: lower letters are blots
WIDEST_GAP = 1.0  # letter heights between neighbours, which spans a space
MOST_PENS, TALL = 16, 50  # letters over so many px are drawn with a broader pen than the outlines of parts
MOST_INK = 1.3  # times that of its glyphs, in a row's box; stops, accents and stubs of lines make up the rest
DEEPEST = 0.15  # letter heights from the edge to the middle of a bold stem
ROUNDS = 3  # a row that lost glyphs to a better one is lined up again from those that are left


@dataclass(frozen=True, kw_only=True)
class Row:
    """Glyphs side by side, with the evidence that their shapes give."""

    box: Box
    letter_height: float  # px, of its taller glyphs
    area: int  # px of ink
    count: int
    shaped: int  # glyphs that have a letter's shape, and stand free
    touching: int  # glyphs that have a letter's shape, and were cut from a line
    free: bool  # no glyph touches a line
    repeats: bool  # one shape over and over
    even: bool  # tops or bottoms in line, drawn with one pen

    @property
    def is_long(self) -> bool:
        """Long enough to show its direction."""
        return self.count > 1 or self.box.length > 1.4 * self.box.height

    @property
    def is_loose(self) -> bool:
        """So askew that its box may reach into the next line."""
        return self.box.height > 1.45 * self.letter_height

    @property
    def certain(self) -> bool:
        """Text by its shapes alone, whatever else is on the sheet."""
        return self.even and not self.repeats and self.shaped >= 2 and self.count >= 3

    def is_tidy(self, ink: Flags, aside: Sequence[Flags] = ()) -> bool:
        """Whether its box holds strokes, not blots, and little besides its glyphs and the ink `aside`."""
        window = self.box.window(ink.shape, 2)
        inside = ink[window] & self.box.paint(window)
        for known in aside:
            inside &= ~known[window]
        if np.count_nonzero(inside) > MOST_INK * self.area:
            return False
        depth = cv2.distanceTransform(ink[window].view(np.uint8), cv2.DIST_L2, 3)[inside]
        return bool(np.count_nonzero(depth > DEEPEST * self.letter_height + 0.7) <= 0.02 * self.area)


def line_up(glyphs: Glyphs, usable: Flags, clusters: Indices | None = None) -> tuple[list[Row], Flags]:
    """Rows of two or more usable glyphs that share a cluster, and the glyphs that are left alone."""
    a, b = np.repeat(np.arange(len(glyphs)), glyphs.neighbours.shape[1]), glyphs.neighbours.ravel()
    a, b = np.divmod(np.unique(np.minimum(a, b) * len(glyphs) + np.maximum(a, b)), max(len(glyphs), 1))
    close = np.linalg.norm(glyphs.centre[a] - glyphs.centre[b], axis=1) < 1.2 * (
        glyphs.size[a] + glyphs.size[b]
    )
    close &= (a != b) & usable[a] & usable[b] & ~(glyphs.texel[a] & glyphs.texel[b])
    if clusters is not None:
        close &= clusters[a] == clusters[b]
    a, b = a[close], b[close]
    pair, bearing, weight = _links(glyphs, a, b)
    a, b = a[pair], b[pair]
    ahead = (
        glyphs.low[a, bearing] + glyphs.high[a, bearing] < glyphs.low[b, bearing] + glyphs.high[b, bearing]
    )
    a, b = np.where(ahead, a, b), np.where(ahead, b, a)
    # A row does not fork: beside a tall glyph, two lines of small ones stay two.
    single = _strongest(a * BEARINGS + bearing, weight) & _strongest(b * BEARINGS + bearing, weight)
    a, b, bearing, weight = a[single], b[single], bearing[single], weight[single]

    chains, left, is_stub = [], usable.copy(), glyphs.plain & ~glyphs.free
    for _ in range(ROUNDS):
        live = left[a] & left[b]
        a, b, bearing, weight = a[live], b[live], bearing[live], weight[live]
        for members, along in _chains(glyphs, a, b, bearing, weight):
            if left[members].all():
                left[members] = False
                if not is_stub[members].all():  # mere stubs of lines
                    chains.append((members, along))
    return describe(glyphs, chains), left


def _strongest(keys: Indices, weight: np.ndarray) -> Flags:
    """Which is the heaviest of those that share its key."""
    order = np.lexsort((-weight, keys))
    strongest = np.zeros(len(keys), bool)
    strongest[order] = np.diff(keys[order], prepend=-1) != 0
    return strongest


def _links(glyphs: Glyphs, a: Indices, b: Indices) -> tuple[Indices, Indices, np.ndarray]:
    """The pairs and bearings at which one glyph can follow the other, and how well it does."""
    gap = np.maximum(glyphs.low[a], glyphs.low[b]) - np.minimum(glyphs.high[a], glyphs.high[b])
    shared = -np.roll(gap, BEARINGS // 2, axis=1)
    heights = np.roll(glyphs.extent, BEARINGS // 2, axis=1)
    taller, lower = np.maximum(heights[a], heights[b]), np.minimum(heights[a], heights[b])
    follows = (shared >= 0.72 * lower) & (lower >= 0.52 * taller) & (taller >= SMALLEST)
    follows &= (gap <= WIDEST_GAP * taller) & (gap >= -0.4 * np.minimum(glyphs.extent[a], glyphs.extent[b]))
    for end in (a, b):  # only a run of joined letters is much longer than high
        follows &= glyphs.extent[end] <= heights[end] * np.where(glyphs.plain[end], 1.3, 12)[:, None]
    pair, bearing = np.nonzero(follows)
    shared, taller, lower, gap = (values[pair, bearing] for values in (shared, taller, lower, gap))
    return (
        pair,
        bearing,
        np.sqrt(shared / (taller + lower - shared)) * (1 - 0.7 * np.maximum(gap, 0) / taller) ** 1.5,
    )


def _chains(
    glyphs: Glyphs, a: Indices, b: Indices, bearing: Indices, weight: np.ndarray
) -> list[tuple[Indices, int]]:
    """The chains of links at each bearing, the most convincing first."""
    if not len(a):
        return []
    nodes, ends = np.unique(np.r_[a * BEARINGS + bearing, b * BEARINGS + bearing], return_inverse=True)
    chain = unite(ends[: len(a)], ends[len(a) :], len(nodes))
    order = np.argsort(chain, kind="stable")
    glyph, along = np.divmod(nodes[order], BEARINGS)
    starts = np.flatnonzero(np.diff(chain[order], prepend=-1))
    counts = np.diff(starts, append=len(order))
    across = (along + BEARINGS // 2) % BEARINGS
    band = np.maximum.reduceat(glyphs.high[glyph, across], starts)
    band -= np.minimum.reduceat(glyphs.low[glyph, across], starts)
    tallest = np.maximum.reduceat(glyphs.extent[glyph, across], starts)
    filling = np.add.reduceat(glyphs.extent[glyph, across], starts) / counts / band
    best = np.zeros(len(nodes))
    np.maximum.at(best, ends, np.r_[weight, weight])
    merit = np.add.reduceat(best[order], starts) / counts * filling * counts**0.75
    # A long string drifts out of its band between two bearings.
    straight = (band <= tallest * (1.4 + 0.02 * counts)) & (filling >= 0.55 - 0.005 * counts)
    return [
        (glyph[starts[k] : starts[k] + counts[k]], int(along[starts[k]]))
        for k in np.argsort(-merit, kind="stable").tolist()
        if straight[k]
    ]


def bridge(rows: list[Row]) -> list[Row]:
    """One row for each set of rows that overlap end to end, as those found at different heights do."""
    rows = [row for row in rows if row.even and row.shaped >= 2]
    bridges = []
    for members, box in overlaps([row.box for row in rows]):
        main = max((rows[index] for index in members), key=lambda row: row.box.length)
        bridges.append(replace(main, box=box, area=round(main.area * box.length / main.box.length)))
    return bridges


def overlaps(boxes: list[Box]) -> list[tuple[list[int], Box]]:
    """The sets of boxes that overlap in one line and reach further than any of them, each with its box."""
    if not boxes:
        return []
    cores = shapely.polygons(
        np.array([box.grown(-0.15 * min(box.height, box.length), 0).corners for box in boxes])
    )
    a, b = shapely.STRtree(cores).query(cores, "intersects")
    x, y, height, angle = np.array([(box.x, box.y, box.height, box.angle) for box in boxes]).T
    aside = (x[b] - x[a]) * np.sin(np.radians(angle[a])) + (y[b] - y[a]) * np.cos(np.radians(angle[a]))
    low, high = np.minimum(height[a], height[b]), np.maximum(height[a], height[b])
    same = (np.abs(angle[a] - angle[b]) <= STEP) & (high <= 1.4 * low) & (np.abs(aside) <= 0.25 * low)
    groups: dict[int, list[int]] = {}
    for index, number in enumerate(unite(a[same], b[same], len(boxes)).tolist()):
        groups.setdefault(number, []).append(index)
    found = []
    for members in (group for group in groups.values() if len(group) > 1):
        main = max((boxes[index] for index in members), key=lambda box: box.length)
        whole = enclose(np.vstack([boxes[index].corners for index in members]), main.angle).grown(-0.5, -0.5)
        if whole.length > main.length + 0.4 * main.height:
            found.append((members, whole))
    return found


def describe(glyphs: Glyphs, chains: list[tuple[Indices, int]]) -> list[Row]:
    """The row that each chain of glyphs makes at its bearing."""
    if not chains:
        return []
    counts, bearing = np.array([(len(members), along) for members, along in chains]).T
    glyph, row = np.concatenate([members for members, _ in chains]), np.repeat(np.arange(len(chains)), counts)
    starts, along = offsets(counts)[:-1], bearing[row]
    across = (along + BEARINGS // 2) % BEARINGS

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(row, values)

    centre, sides = np.zeros(len(chains), complex), []
    for way in (along, across):
        first = np.minimum.reduceat(glyphs.low[glyph, way], starts).astype(float)
        last = np.maximum.reduceat(glyphs.high[glyph, way], starts)
        centre += (first + last) / 2 * np.exp(-1j * np.radians(way[starts] * STEP))
        sides.append(last - first)
    heights = glyphs.extent[glyph, across]
    height = heights[np.lexsort((heights, row))][starts + counts * 3 // 4].astype(float)
    # Letters that have run together count as several.
    joined = np.minimum(glyphs.extent[glyph, along] / heights / 0.75, glyphs.winding[glyph] / 1.1)
    letters = np.where(counts[row] > 1, np.clip(joined, 1, 9).astype(int), 1)
    shaped = letters * (~glyphs.plain[glyph] & ~glyphs.texel[glyph])
    pens, free = glyphs.pen[glyph], glyphs.free[glyph]
    in_order = glyph[np.lexsort((glyphs.low[glyph, along], row))]
    tops, bottoms = (np.abs(np.diff(edge[in_order, across], prepend=0)) for edge in (glyphs.low, glyphs.high))
    in_line, same = (
        np.minimum(tops, bottoms) <= 0.13 * height[row] + 1,
        glyphs.alike(glyph[starts][row], glyph),
    )
    in_line[starts], same[starts] = False, True
    pen = total(pens) / counts
    even = (
        (total(in_line) >= 0.7 * (counts - 1))
        & (sides[1] <= 1.75 * height + 0.09 * sides[0] * (counts > 8))
        & (np.maximum.reduceat(pens, starts) <= 2 * np.minimum.reduceat(pens, starts) + 0.5)
        & (pen <= 0.3 * height)
        & (height <= np.maximum(MOST_PENS * pen, TALL))
    )
    boxes = np.c_[centre.real, centre.imag, *sides, bearing * STEP].tolist()
    columns = {
        "box": [Box(*box).upright() for box in boxes],
        "letter_height": height.tolist(),
        "count": total(letters).astype(int).tolist(),
        "shaped": total(shaped * free).astype(int).tolist(),
        "touching": total(shaped * (~free & (glyphs.winding[glyph] > 1.6))).astype(int).tolist(),
        "area": total(glyphs.area[glyph]).astype(int).tolist(),
        "free": (total(free) == counts).tolist(),
        "repeats": (total(same) == counts).tolist(),
        "even": even.tolist(),
    }
    return [Row(**dict(zip(columns, values, strict=True))) for values in zip(*columns.values(), strict=True)]
