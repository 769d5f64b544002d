"""A drawing in the making: its plates, its washes and its truth. Coordinates are pixels of the result."""

from dataclasses import dataclass, field

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from training.drawings.chance import Chance

SIDE = 384  # px
FINE = 2  # plates are drawn this many times larger, for soft edges and pens between whole pixels
SHIFT = 4  # bits of a coordinate below the pixel
VIEW = shapely.box(-8, -8, SIDE + 8, SIDE + 8)
FINE_TRUTH = ("boundary", "contour", "letter_ink", "ink")  # told for every pixel
# Told for every second pixel. A minor line is a boundary that parts no parcels: a building's, a path's.
COARSE_TRUTH = (
    "lettering",
    "texture",
    "mark",
    "grid",
    "road",
    "wall",
    "door",
    "window",
    "off_sheet",
    "building",
    "minor",
)
PROFILES = ("map", "plan", "sketch", "drawing")
TRUTH_WIDTH = {"boundary": 2.0, "contour": 2.0}  # px; other lines are told at BAND
BAND = 4.0  # px

Picture = NDArray[np.uint8]
Colour = NDArray[np.float64]  # red, green and blue, from 0 to 1
Dash = tuple[float, ...] | None  # px on, off, on, off ...


def blank(side: int = SIDE * FINE) -> Picture:
    return np.zeros((side, side), np.uint8)


def point_runs(shape: Geometry | list[Geometry]) -> list[NDArray]:
    """The points of each line or ring."""
    runs = []
    for part in shapely.get_parts(shape):
        for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
            if len(points := shapely.get_coordinates(line)) > 1:
                runs.append(points)
    return runs


def along(points: NDArray, distances: NDArray) -> NDArray:
    run = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    return np.stack([np.interp(distances, run, points[:, 0]), np.interp(distances, run, points[:, 1])], -1)


def length_of(points: NDArray) -> float:
    return float(np.hypot(*np.diff(points, axis=0).T).sum())


def _dashes(points: NDArray, dash: tuple[float, ...]) -> NDArray:
    cuts = np.arange(0, length_of(points), sum(dash))[:, None] + np.r_[0, np.cumsum(dash)[:-1]]
    return along(points, cuts.reshape(-1, 2) @ np.array([[1, 0.5, 0], [0, 0.5, 1]]))


def _fixed(points: NDArray, scale: float) -> NDArray[np.int32]:
    return np.round((points * scale - 0.5) * 2**SHIFT).astype(np.int32)


def draw(picture: Picture, runs: list[NDArray] | NDArray, width: float, value: int = 255) -> None:
    """Polylines on a plate."""
    if len(runs):
        fixed = _fixed(runs, FINE) if isinstance(runs, np.ndarray) else [_fixed(run, FINE) for run in runs]
        # OpenCV's lines of 2 px and more come out a pixel wider than asked.
        cv2.polylines(picture, list(fixed), False, value, max(1, round(FINE * width - 0.7)), 8, SHIFT)


def fill(picture: NDArray, shape: Geometry, value: int | tuple[float, ...] = 255) -> None:
    if rings := [_fixed(ring, len(picture) / SIDE) for ring in point_runs(shape)]:
        cv2.fillPoly(picture, rings, value, 8, SHIFT)


def stamp(picture: Picture, mark: Picture, left: int, top: int, erase: bool = False) -> None:
    """Print a small picture on a plate, or clear its place."""
    target = picture[max(top, 0) : max(top + mark.shape[0], 0), max(left, 0) : max(left + mark.shape[1], 0)]
    part = mark[max(-top, 0) :, max(-left, 0) :][: target.shape[0], : target.shape[1]]
    if target.size:
        np.minimum(target, 255 - part, out=target) if erase else np.maximum(target, part, out=target)


@dataclass(eq=False)
class Plate:
    colour: Colour
    strength: float = 1.0
    coverage: Picture = field(default_factory=blank)


class Sheet:
    def __init__(self, chance: Chance, profile: str) -> None:
        self.chance, self.profile = chance, profile
        self.zoom = chance.size(0.6, 1.9)  # of all sizes; the network sees a sheet at about 100 to 300 dpi
        self.pen = chance.size(1.0, 2.3) * self.zoom**0.6  # px
        self.openness = 1.0  # of patterns, times their usual spacing
        self.black = chance.uniform(0, 0.25) + chance.uniform(0, 0.1, 3)
        self.plates: dict[str, Plate] = {}
        self.wash = np.full((SIDE, SIDE, 3), 255, np.uint8)
        self.lettered: list[Geometry] = []  # no string is written over another
        self.strings: list[tuple[str, Geometry]] = []  # what was written, and where
        self.brushed = False  # whether washes are uneven and miss their lines
        self.truth = {name: blank() for name in ("boundary", "contour", "letter_ink")}
        self.truth |= {name: blank(SIDE // 2) for name in COARSE_TRUTH}

    def plate(self, name: str, colour: Colour | None = None, strength: float = 1.0) -> Picture:
        """The plate of that name. Its first use sets its ink, which is the sheet's black by default."""
        if name not in self.plates:
            self.plates[name] = Plate(self.black if colour is None else np.clip(colour, 0, 1), strength)
        return self.plates[name].coverage

    def line(
        self,
        shape: Geometry | list[Geometry],
        width: float,
        *tells: str,
        plate: str = "lines",
        dash: Dash = None,
        value: int = 255,
    ) -> None:
        """Draw lines or outlines, and add them unbroken to the truths that `tells` names."""
        runs = point_runs(shape)
        if dash and runs:
            draw(self.plate(plate), np.concatenate([_dashes(run, dash) for run in runs]), width, value)
        else:
            draw(self.plate(plate), runs, width, value)
        self.tell(runs, *tells)

    def tell(self, runs: list[NDArray], *names: str, width: float = BAND) -> None:
        for name in names if runs else ():
            if name in TRUTH_WIDTH:
                draw(self.truth[name], runs, TRUTH_WIDTH[name])
            else:
                fixed = [_fixed(run, 0.5) for run in runs]
                cv2.polylines(self.truth[name], fixed, False, 255, max(1, round(width / 2)), 8, SHIFT)

    def tell_area(self, shape: Geometry, *names: str) -> None:
        for name in names:
            fill(self.truth[name], shape)

    def tint(self, shape: Geometry, colour: Colour) -> None:
        fill(self.wash, shape, tuple(np.clip(colour, 0, 1) * 255))

    def clear(self, shape: Geometry, *names: str) -> None:
        """Take an area out of the plates and truths of those names."""
        for name in names:
            if name in self.plates or name in self.truth:
                fill(self.truth[name] if name in self.truth else self.plate(name), shape, 0)

    def pattern(self, shape: Geometry, pattern: Picture, plate: str = "pattern", tell: bool = True) -> None:
        """Fill an area from a pattern that covers the sheet, in place of what that plate had there."""
        if shape.is_empty:
            return
        left, top, right, bottom = np.clip(np.multiply(shape.bounds, FINE) + (0, 0, 2, 2), 0, SIDE * FINE)
        window, inside = np.s_[int(top) : int(bottom), int(left) : int(right)], blank()
        fill(inside, shape)
        np.copyto(self.plate(plate)[window], pattern[window], where=inside[window] > 0)
        if tell:
            self.tell_area(shape, "texture")

    def some_dash(self) -> tuple[float, ...]:
        chance, pen = self.chance, self.pen
        gap = chance.uniform(2, 4) * pen + 0.5
        if chance.maybe(0.2):
            return chance.size(5, 12) * pen, gap, 0.5 * pen, gap
        return (0.2 if chance.maybe(0.15) else chance.size(1.5, 9)) * pen, gap

    def some_tint(self, depth: float = 0.45) -> Colour:
        return 1 - self.chance.uniform(0.05, 1, 3) * depth * self.chance.uniform(0.3, 1)

    def hue(self, red: float, green: float, blue: float) -> Colour:
        """A colour near the given one."""
        return np.clip(self.chance.normal((red, green, blue), 0.06), 0, 1)
