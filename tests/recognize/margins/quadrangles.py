"""Map sheets in the styles of several national series, with their true corners."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from pyproj import Proj

from planrec_engine.scan.scan import Scan
from tests.recognize.text.lettered import FONTS

SIDE, COLLAR, MARGIN = (
    1300,
    190,
    62,
)  # px of the map's longer side, of the paper round it, and up to the frame
SMALL, LARGE = 15, 21  # font sizes


@dataclass
class Style:
    """`box` is west, south, east and north: in degrees, or in metres where there is no `projection`."""

    box: tuple[float, float, float, float]
    projection: str | None = None
    corners: str = "whole"  # or split at the line, in grads, exact for each corner, or none
    step: float | None = None  # between labelled ticks
    ticks: str = "minutes"  # or whole, or for a grid: full, short
    lines: bool = True  # whether the ticks run across the map
    frame: bool = False
    letters: bool = False  # N, S, E and W
    upright: bool = False  # whether the labels of the left and right sides run along them
    notes: tuple[str, ...] = ()
    misprints: dict[tuple[int, int], str] = field(default_factory=dict)  # by corner and axis
    roads: list | None = None  # lines to draw, in place of random ones
    font: str = "DejaVuSans"
    skew: float = 0.0
    stretch: float = 0.0  # px by which the paper's middle has moved
    cut: int = 0  # px lost at the right


def angle(value, axis, letters=False):
    minutes, seconds = divmod(round(abs(value) * 3600), 60)
    letter = ("EW", "NS")[axis][int(value < 0)] * letters
    return f"{minutes // 60}°", f"{minutes % 60:02}′" + f"{seconds:02}″" * bool(seconds) + letter


class Quadrangle:
    def __init__(self, style, seed=0):
        self.style, self.random = style, np.random.default_rng(seed)
        west, south, east, north = style.box
        self.values = np.array([(west, north), (east, north), (east, south), (west, south)], float)
        self._project = Proj(style.projection) if style.projection else lambda x, y: (x, y)
        plane = np.column_stack(self._project(*self.values.T))
        self._origin, self._zoom = (plane[:, 0].min(), plane[:, 1].max()), SIDE / np.ptp(plane, axis=0).max()
        self._size = (np.ptp(plane, axis=0) * self._zoom + 2 * COLLAR).astype(int)
        self.grey = np.full(self._size[::-1], 255, np.uint8)
        self._texts = []
        self._draw_map()
        self._draw_margins()
        page = Image.fromarray(self.grey)
        for text, place, anchor, size, turned in self._texts:
            self._write(page, text, place, anchor, size, turned)
        self._turn = cv2.getRotationMatrix2D(tuple(self._size / 2 - 0.5), style.skew, 1)
        grey = cv2.warpAffine(np.asarray(page), self._turn, tuple(self._size), borderValue=255)
        worn = (
            25 + 0.8 * cv2.GaussianBlur(grey, (0, 0), 0.5) + 3 * self.random.standard_normal(grey.shape, "f")
        )
        self.grey = worn.clip(0, 255).astype(np.uint8)[:, : self._size[0] - style.cut]

    def scan(self):
        return Scan(pixels=self.grey)

    def pixels(self, values):
        """Where these coordinates are on the finished scan."""
        return (self._drawn(values) - 0.5) @ self._turn[:, :2].T + self._turn[:, 2] + 0.5

    def _drawn(self, values):
        x, y = self._project(*np.reshape(values, (-1, 2)).T)
        places = (np.column_stack([x, y]) - self._origin) * (self._zoom, -self._zoom) + COLLAR
        bulge = 1 - (2 * (places - COLLAR) / (self._size - 2 * COLLAR) - 1) ** 2
        return places + self.style.stretch * bulge

    def _line(self, points, width=1, ink=0):
        points = ((np.array(points) - 0.5) * 16).round().astype(np.int32)
        cv2.polylines(self.grey, [points], False, ink, width, cv2.LINE_AA, 4)

    def _along(self, start, stop):
        return self._drawn(np.linspace(start, stop, 33))

    def _draw_map(self):
        for road in self.style.roads or ():
            self._line(self._along(*road), 2)
        for _ in range(0 if self.style.roads else 260):
            turns = np.cumsum(self.random.normal(0, 0.35, 30)) + self.random.uniform(0, 7)
            steps = 12 * np.column_stack([np.cos(turns), np.sin(turns)])
            self._line(self.random.uniform(0, self._size) + np.cumsum(steps, axis=0), ink=90)
        sides = [
            self._along(a, b) for a, b in zip(self.values, np.roll(self.values, -1, axis=0), strict=True)
        ]
        inside = cv2.fillPoly(np.zeros_like(self.grey), [np.vstack(sides).astype(np.int32)], 1)
        self.grey[inside == 0] = 255
        self._line(np.vstack(sides))
        outward = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        for offset, width in ((0, 1), (7, 1), (18, 6)) if self.style.frame else ():
            self._line(self._drawn(self.values)[[0, 1, 2, 3, 0]] + (MARGIN + offset) * outward, width)

    def _draw_margins(self):
        style = self.style
        for axis in (0, 1):
            low, high = style.box[axis], style.box[axis + 2]
            step = style.step or 1e9
            inner = np.arange(np.ceil(low / step + 1e-6), high / step - 1e-6) * step
            for value in [low, *inner, high]:
                ends = np.array([(value, style.box[1]), (value, style.box[3])])
                ends = ends if axis == 0 else np.array([(style.box[0], value), (style.box[2], value)])
                is_corner = value in (low, high)
                if style.lines and not is_corner:
                    self._line(self._along(*ends))
                for end, place in zip((-1, 1), self._drawn(ends), strict=True):
                    out = np.array([(0, -end), (end, 0)][axis])
                    if style.frame or not is_corner:
                        self._line([place, place + out * (MARGIN if is_corner else 10)])
                    if is_corner:
                        corner = int(np.abs(self.values - ends[(end + 1) // 2]).sum(1).argmin())
                        self._label_corner(value, axis, place, out, style.misprints.get((corner, axis)))
                    else:
                        self._label_tick(value, axis, place, out, in_full=value in inner[[0, -1]])
        for row, note in enumerate(style.notes):
            self._texts.append((note, (COLLAR, self._size[1] - 85 + 24 * row), "ls", SMALL + 2, False))

    def _label_corner(self, value, axis, place, out, misprint):
        kind = self.style.corners
        degrees, minutes = angle(value, axis, self.style.letters)
        degrees = misprint or degrees
        if kind == "split" and axis == 0:
            self._texts.append((degrees, place + out * 42 - (5, 0), "rm", LARGE, False))
            self._texts.append((minutes, place + out * 42 + (6, 0), "lm", SMALL + 2, False))
        elif kind == "split":
            self._texts.append((degrees, place + out * 32 - (0, 6), "ms", LARGE, False))
            self._texts.append((minutes, place + out * 32 + (0, 7), "mt", SMALL + 2, False))
        elif kind != "none":
            text = f"{abs(value) / 0.9:.2f} gr" if kind == "grads" else degrees + minutes
            if axis == 1 and self.style.upright:  # clear of the longitude
                place = place + np.array([0, 45 if value == self.style.box[3] else -45])
            self._beside(text, axis, place, out * (14 if axis == 0 else 8), SMALL + 2)

    def _label_tick(self, value, axis, place, out, in_full):
        kind = self.style.ticks
        if kind in ("minutes", "whole"):
            degrees, minutes = angle(value, axis, self.style.letters and kind == "whole")
            self._beside(degrees * (kind == "whole") + minutes, axis, place, out * 15, SMALL)
        elif kind == "full":
            self._beside(f"{value:,.0f}".replace(",", " "), axis, place, out * 15, SMALL)
        else:
            hundreds, kilometres = divmod(round(value / 1000), 100)
            middle = place + out * (26 if axis == 0 else 28 + 12 * (out[0] > 0))
            self._texts.append((f"{kilometres:02}", middle, "mm", LARGE, False))
            if in_full:
                self._texts.append((str(hundreds), middle - (15, 2), "rm", SMALL - 1, False))

    def _beside(self, text, axis, place, offset, size):
        turned = axis == 1 and self.style.upright
        anchor = ("mt", "ms")[int(offset[1] < 0)] if axis == 0 else ("lm", "rm")[int(offset[0] < 0)]
        self._texts.append(
            (text, place + offset * (1 + turned / 2), "mm" if turned else anchor, size, turned)
        )

    def _write(self, page, text, place, anchor, size, turned):
        font = ImageFont.truetype(FONTS / f"{self.style.font}.ttf", size)
        patch = Image.new("L", (900, 900) if len(text) > 14 else (220, 220))
        middle = patch.width // 2
        ImageDraw.Draw(patch).text((middle, middle), text, 255, font, anchor)
        page.paste(0, (round(place[0]) - middle, round(place[1]) - middle), patch.rotate(90 * turned))


STYLES = {
    "american": Style(
        (-122.5, 37.75, -122.375, 37.875),
        "+proj=poly +lon_0=-122.4375 +ellps=clrk66",
        step=2.5 / 60,
        lines=False,
        notes=("Polyconic projection. 1927 North American datum",),
        skew=1.3,
    ),
    "soviet": Style(
        (30, 64, 36, 68),
        "+proj=lcc +lat_1=64.7 +lat_2=67.3 +lon_0=33 +ellps=krass",
        corners="split",
        step=1,
        ticks="whole",
        font="DejaVuSerif",
    ),
    "german": Style(
        (28 + 1 / 6, 50.9, 28 + 1 / 3, 51),
        "+proj=tmerc +lon_0=28.25 +ellps=bessel",
        corners="split",
        frame=True,
        font="STIXGeneral",
        notes=("Östl. Länge von Ferro",),
        skew=-2.5,
    ),
    "army": Style(
        (-58.5, -34.75, -58.25, -34.5),
        "+proj=utm +zone=21 +south",
        step=5 / 60,
        letters=True,
        upright=True,
        stretch=2.2,
    ),
    "french": Style(
        (-0.36, 46.8, 0, 46.98),
        "+proj=lcc +lat_1=46.8 +lon_0=0 +ellps=clrk80ign",
        corners="grads",
    ),
    "british": Style(
        (395_000, 195_000, 405_000, 205_000),
        corners="none",
        step=1000,
        ticks="short",
        frame=True,
        notes=("Published by the Ordnance Survey",),
        skew=0.6,
    ),
    "swiss": Style(
        (602_500, 194_000, 611_250, 200_000),
        corners="none",
        step=1000,
        ticks="full",
        upright=True,
        notes=("Eidg. Landestopographie, Bern",),
    ),
    "cut off": Style(
        (151, -34, 151.5, -33.5),
        "+proj=tmerc +lon_0=151.25",
        step=5 / 60,
        ticks="whole",
        cut=COLLAR + 70,
    ),
}
