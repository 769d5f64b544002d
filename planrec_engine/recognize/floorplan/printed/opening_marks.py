"""What is drawn in and beside a gap: a leaf's swing, and lines from jamb to jamb."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray

from planrec_engine.recognize.floorplan.openings import Leaf
from planrec_engine.recognize.floorplan.parsing.productions import falling, rising
from planrec_engine.recognize.floorplan.wall_ends import Gap, Points, left_of

DOOR = 64  # px for a door's width, in the picture that swings are sought in
STEP = 2.5  # px of that picture between the hinges and radii that are tried
RIDGE = 6.0  # the least curvature of a line's profile, in levels of darkness per px squared
ANGLES = np.radians(np.arange(5, 101, 5))
LEAF_STOPS = np.linspace(0.25, 0.9, 8)  # where a leaf is probed, as shares of its length
LEAST_OPEN = 4  # index into ANGLES: a leaf is drawn open by at least 25 degrees
CHANCE = 0.6  # the share of a curve that must be inked for it to count for the swing rather than against
BUSY = (0.3, 0.55)  # the share of its sector near ink, from which a swing is a basin or a shower tray
LIFT = (255 * np.sqrt(np.clip(np.arange(256) - 12, 0, None) / 243)).astype(np.uint8)  # arcs are often faint


@dataclass
class Swing:
    leaves: list[Leaf]
    arc: float  # the share of it that is inked
    leaf: float  # likewise
    angle: float  # degrees
    radius: float  # px
    clutter: float  # the share that is inked of the arcs well inside and outside it
    evidence: float  # inked length beyond chance, in gap widths

    @property
    def certainty(self) -> float:
        """A long arc speaks for itself, but a short one needs its leaf."""
        alone = rising(self.angle, 45, 75) * rising(self.arc, 0.6, 0.9) * (0.75 + 0.25 * self.leaf)
        least = 0.4 + 0.25 * falling(self.angle, 30, 70)
        with_leaf = rising(self.arc, least, least + 0.3) * rising(self.leaf, 0.55, 0.85)
        return max(alone, with_leaf) * rising(self.arc - self.clutter, 0.15, 0.5)

    def paired_with(self, other: "Swing") -> "Swing":
        return Swing(
            self.leaves + other.leaves,
            arc=(self.arc + other.arc) / 2,
            leaf=(self.leaf + other.leaf) / 2,
            angle=(self.angle + other.angle) / 2,
            radius=(self.radius + other.radius) / 2,
            clutter=(self.clutter + other.clutter) / 2,
            evidence=self.evidence + other.evidence,
        )


@dataclass
class Glazing:
    lines: float  # along the gap, from jamb to jamb
    stagger: float  # lines that stop about halfway, as the panes of a sliding window do
    beside: int  # lines just outside the wall, on the emptier side: tiles and stairs have them
    mullion: bool  # a short stroke across the middle
    pane: bool  # a line runs well inside the wall's faces; a step or a porch's edge runs along one


class Marks:
    """The thin ink within `bounds`, without the walls' edges: any corner would pass for a leaf."""

    def __init__(
        self, darkness: NDArray[np.uint8], walls: NDArray[np.uint8], unit: float, bounds: tuple[float, ...]
    ) -> None:
        self.darkness, self.unit = darkness, unit
        left, top, right, bottom = np.add(bounds, 1.5 * unit * np.array([-1, -1, 1, 1])).clip(0).astype(int)
        self._scale, self._origin = min(DOOR / unit, 1.5), np.array([left, top])
        method = cv2.INTER_AREA if self._scale < 1 else cv2.INTER_LINEAR
        window = np.s_[top:bottom, left:right]
        picture, solid = (
            cv2.resize(crop, None, fx=self._scale, fy=self._scale, interpolation=method)
            for crop in (cv2.LUT(darkness[window], LIFT), walls[window] * np.uint8(255))
        )
        self._directions = _directions(picture, solid < 20)

    def _inked(self, places: NDArray[np.complex64], bits: NDArray[np.uint8] | int) -> NDArray[np.bool_]:
        rows = places.imag.astype(np.int32).clip(0, self._directions.shape[0] - 1)
        columns = places.real.astype(np.int32).clip(0, self._directions.shape[1] - 1)
        return self._directions[rows, columns] & bits > 0

    def has_slant(self, gap: Gap) -> bool:
        """Whether lines slant in or beside the gap, as part of any arc does. Far quicker than a search."""
        along, across = complex(*gap.direction), complex(*left_of(gap.direction))
        reach = (gap.thickness / 2 + 0.8 * min(gap.width, self.unit)) * self._scale
        onward, aside = np.arange(0.2, 0.8, 1 / 32) * gap.width * self._scale, np.arange(-reach, reach, 2)
        places = complex(*(gap.start - self._origin)) * self._scale + onward[:, None] * along + aside * across
        slants = (self._inked(places, _bits(np.angle([along]) + turn)) for turn in (np.pi / 4, -np.pi / 4))
        return any(inked.any(1).mean() > 0.25 for inked in slants)

    def swings(self, gap: Gap) -> list[Swing]:
        """The leaf, or pair of leaves, that the ink supports best, and then a plain one with another sector.

        Where two doors meet in a corner, each gap also lies along the other's leaf.
        """
        width = gap.width / self.unit
        shortest = 0.6 if width > 1.15 else 0.72
        found = [
            self._leaf(gap, jamb, side, shortest, 1.04) for side in (-1, 1) for jamb in (0, 1) if width < 2
        ]
        found += self.double_swings(gap) if 0.8 < width < 3.0 else []
        found.sort(key=lambda swing: -swing.evidence * (0.1 + swing.certainty))
        return found[:1] + [s for s in found[1:2] if s.certainty > 0.9 and s.angle > 70 < found[0].angle]

    def single_swings(self, gap: Gap) -> list[Swing]:
        """The best leaf for each jamb and side."""
        return [self._leaf(gap, jamb, side, 0.72, 1.0) for jamb in (0, 1) for side in (-1, 1)]

    def double_swings(self, gap: Gap) -> list[Swing]:
        """The best pair of leaves for each side, if they open alike."""
        found = []
        for side in (-1, 1):
            if (a := self._leaf(gap, 0, side, 0.38, 0.53)).evidence > 0:
                b = self._leaf(gap, 1, side, 0.38, 0.53)
                found += [a.paired_with(b)] if b.evidence > 0 and abs(a.angle - b.angle) <= 20 else []
        return found

    def _leaf(self, gap: Gap, jamb: int, side: int, shortest: float, longest: float) -> Swing:
        scale = self._scale
        door, width, half = self.unit * scale, gap.width * scale, gap.thickness * scale / 2
        along = complex(*gap.direction) * (1 - 2 * jamb)
        across = complex(*left_of(gap.direction)) * side
        origin = complex(*((gap.end if jamb else gap.start) - self._origin)) * scale
        insets = np.arange(-0.06 * door, 0.17 * door, STEP)
        depths = np.arange(half + 0.08 * door, -half - 1, -STEP)
        hinges = (origin + insets[:, None] * along + depths * across).ravel().astype(np.complex64)
        radii = np.arange(shortest * width, longest * width + 1, STEP, dtype=np.float32)
        spokes = (along * np.cos(ANGLES) + across * np.sin(ANGLES)).astype(np.complex64)
        bits = _bits(np.angle(spokes) + np.array([[np.pi / 2], [0]]))
        h, r, a, gain, arc, leaves = _best_swing(self._directions, hinges, radii, spokes, bits)

        def on_sheet(place: complex) -> Points:
            return np.array([place.real, place.imag], float) / scale + self._origin

        hinge, radius = hinges[h], float(radii[r])
        winders = rising(leaves[3 : max(a - 3, 3)].max(initial=0), 0.7, 1.0)  # of a turning stair
        around = hinge + (radius + np.array([[-9], [-6], [6], [9]], np.float32)) * spokes[: a + 1]
        floor = (
            hinge + radius * np.linspace(0.35, 0.85, 6, dtype=np.float32)[:, None] * spokes[2 : max(a - 1, 3)]
        )
        # A door between the ends of walls is believed even over a tiled floor.
        busy = rising(self._inked(floor, 255).mean(), *BUSY) * (a > 8 and not gap.free_ends)
        return Swing(
            [Leaf(on_sheet(hinge), on_sheet(hinge + radius * spokes[a]), on_sheet(hinge + radius * along))],
            arc=arc,
            leaf=float(leaves[a]),
            angle=float(np.degrees(ANGLES[a])),
            radius=radius / scale,
            clutter=float(self._inked(around, bits[0, : a + 1]).mean() + 0.4 * max(winders, busy)),
            evidence=gain * radius / width,
        )

    def _strip(self, gap: Gap) -> NDArray[np.uint8]:
        """The darkness along a gap, one row for each px across it."""
        half = round(gap.thickness / 2 + 0.05 * self.unit + 3)
        across = left_of(gap.direction)
        matrix = np.c_[gap.direction, across, gap.start - half * across - 0.5]
        size = (max(int(gap.width), 16), 2 * half + 1)
        patch = cv2.warpAffine(self.darkness, matrix, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        return cv2.LUT(patch, LIFT)

    def glazing(self, gap: Gap) -> Glazing:
        patch = self._strip(gap)
        width = patch.shape[1]
        first, second = (
            _line_rows(patch[:, int(a * width) : int(b * width)]) for a, b in ((0.1, 0.42), (0.58, 0.9))
        )
        apart = np.abs(first[:, None] - second) > 1.5 + 0.004 * width
        lone = int(apart.all(1).sum()), int(apart.all(0).sum())
        inner = patch[3:-3, int(0.4 * width) : int(0.6 * width)].astype(np.float32)
        mullion = np.ptp(inner.mean(0)) > 25
        lines, beside = min(len(first), len(second)), 0
        if lines > 1:
            step = (gap.thickness + 0.25 * self.unit) * left_of(gap.direction)
            strips = (self._strip(replace(gap, start=gap.start + side)) for side in (-step, step))
            beside = min(len(_line_rows(strip[:, width // 5 : -width // 5])) for strip in strips)
        pane = all((np.abs(rows - len(patch) // 2) < 0.3 * gap.thickness).any() for rows in (first, second))
        return Glazing(lines, min(lone) + 0.5 * (max(lone) > min(lone)), beside, bool(mullion), pane)


def _bits(bearings: NDArray[np.float64]) -> NDArray[np.uint8]:
    return (1 << (np.round(bearings * 8 / np.pi).astype(int) % 8)).astype(np.uint8)


@njit(cache=True, nogil=True)
def _runs(directions: NDArray[np.uint8], place: complex, bit: int) -> bool:
    row, column = int(place.imag), int(place.real)
    return (
        0 <= row < directions.shape[0]
        and 0 <= column < directions.shape[1]
        and directions[row, column] & bit > 0
    )


@njit(cache=True, nogil=True)
def _best_swing(
    directions: NDArray[np.uint8],
    hinges: NDArray[np.complex64],
    radii: NDArray[np.float32],
    spokes: NDArray[np.complex64],
    bits: NDArray[np.uint8],
) -> tuple[int, int, int, float, float, NDArray[np.float64]]:
    """The hinge, radius and angle with the most ink beyond chance; that gain; the inked shares of its arc and
    of a leaf at each angle. `bits` are the directions across the spokes, and along them."""
    best, most, arc = (0, 0, 0), -np.inf, 0.0
    leaves, middle = np.zeros((len(hinges), len(spokes))), (radii[0] + radii[-1]) / 2
    for h in range(len(hinges)):
        for a in range(len(spokes)):
            for stop in LEAF_STOPS:
                leaves[h, a] += _runs(directions, hinges[h] + stop * middle * spokes[a], bits[1, a]) / len(
                    LEAF_STOPS
                )
        for r in range(len(radii)):
            inked = 0
            for a in range(len(spokes)):
                inked += _runs(directions, hinges[h] + np.float64(radii[r]) * spokes[a], bits[0, a])
                gain = (inked - CHANCE * (a + 1)) * ANGLES[0] + leaves[h, a] - CHANCE
                if a >= LEAST_OPEN and gain > most:
                    best, most, arc = (h, r, a), gain, inked / (a + 1)
    return best[0], best[1], best[2], most, arc, leaves[best[0]]


def _line_rows(patch: NDArray[np.uint8]) -> NDArray[np.intp]:
    """The rows along which a line runs for most of the patch."""
    profile = patch.mean(1)
    steady = np.percentile(cv2.dilate(patch, np.ones((3, 1), np.uint8)), 30, axis=1)
    padded = np.pad(profile, 4, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 9)
    peak = (profile > windows[:, 3]) & (profile >= windows[:, 5])
    rises = profile - np.maximum(windows[:, :4].min(1), windows[:, 5:].min(1))
    flat_top = (profile > 235) & (profile - windows[:, :4].min(1) > 60)
    rows = np.flatnonzero(peak & (steady > 45) & ((rises > 14) | flat_top))
    return rows[np.diff(rows, prepend=-9) > 1]


def _directions(picture: NDArray[np.uint8], free: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """Bit k is set where a line passes nearby that runs at about k eighths of a half turn."""
    smooth = cv2.GaussianBlur(picture.astype(np.float32), (0, 0), 0.8)
    xx, yy, xy = (cv2.Sobel(smooth, cv2.CV_32F, dx, dy, scale=0.25) for dx, dy in ((2, 0), (0, 2), (1, 1)))
    spread = cv2.magnitude(xx - yy, 2 * xy)
    ridge = np.nonzero(((spread - xx - yy) > 2 * RIDGE) & (xx + yy < 0) & free)
    eighth = np.floor(np.arctan2(2 * xy[ridge], (xx - yy)[ridge]) * 4 / np.pi).astype(int)
    bits = np.zeros(picture.shape, np.uint8)
    bits[ridge] = (1 << eighth % 8) | (1 << (eighth + 1) % 8)
    near = bits.copy()
    near[1:] |= bits[:-1]
    near[:-1] |= bits[1:]
    near[:, 1:] |= bits[:, :-1]
    near[:, :-1] |= bits[:, 1:]
    return near
