"""Telling ink from paper."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.raster.ink_choices import choose_inks
from planrec_engine.raster.light import Image, darkness_of, even_light, sample
from planrec_engine.raster.palette import BLACK, InkColour, find_inks
from planrec_engine.raster.plates import chroma, light_taken, line_middles, sort_plates
from planrec_engine.raster.scan import Scan
from planrec_engine.raster.specks import fill_pinholes, remove_specks, seeded
from planrec_engine.report import Report

FAINTEST_INK = 14  # grey levels below the paper; less is taken for a blank sheet
NOISY = 0.008  # noise as a share of the ink's contrast, above which the picture is smoothed
SMOOTHING = 0.2  # stroke widths; calms grain and halftone, and keeps close lines apart
WEAK, STRONG = 0.16, 0.36  # of full ink: the least that continues a mark, and the least that starts one
COLOURED = 35  # grey levels between two channels
VIVID = 90  # likewise; scans blur colour, so a dip in so strong a one parts no lines
VIVID_DEPTH = 0.2  # of full ink; so strong a colour is solid ink although it is this much paler
GRAIN = 5.0  # standard deviations of the noise that a mark must exceed
SOLID = 0.62  # of full ink; a wide area this dark is ink, a paler one a tint
MOTTLE = 0.8  # of that; solid ink goes on while it is this dark
SHADOW = 80  # grey levels below the paper; a wide area that is paler is never solid ink
GROUND_WINDOW = 5.0  # stroke widths; what is wider is ground that lines are drawn on
VALLEY = 0.11  # of full ink; a dip this deep parts two close lines
SHALLOW_VALLEY = 0.035  # of full ink; so does one this deep, if it is long
BLURRED_EDGE = 0.4  # of full ink, gained in a pixel; on a sharper scan a shallow dip is only ringing
LONG_VALLEY = 6.0  # stroke widths
SATURATED = 240  # darkness at which a dip is only the ink's own unevenness
HALFTONE_PEN = 3.0  # px; a finer scan than this resolves the dots of its tints
DEFAULT_WIDTH = 2.0  # px, for a sheet without lines
WIDEST_PEN = 16.0  # px; a sheet of solid shapes has no wider line


@dataclass(kw_only=True, eq=False)
class Ink:
    """A sheet's ink, with the light evened out."""

    darkness: NDArray[np.uint8]  # 0 is paper, 255 the sheet's full ink; tints lie between
    mask: NDArray[np.bool_]  # strokes and solid ink, without specks and tints
    stroke_width: float  # px, of the sheet's commonest line
    colours: tuple[InkColour, ...] = (BLACK,)
    plate: NDArray[np.uint8] | None = (
        None  # each ink pixel's place in `colours` from 1, where there are several
    )

    def only(self, names: Collection[str]) -> "Ink":
        """The inks of those names."""
        wanted = np.array([False, *(colour.name in names for colour in self.colours)])
        if self.plate is None or wanted[1:].all():
            return self
        own = cv2.LUT(self.plate, np.resize(wanted.view(np.uint8), 256)).view(np.bool_) & self.mask
        return self._part(own, self.mask & ~own)

    def plates(self) -> Iterator[tuple[InkColour, "Ink"]]:
        """Each ink apart."""
        if self.plate is None:
            yield self.colours[0], self
            return
        for number, colour in enumerate(self.colours, 1):
            own = (self.plate == number) & self.mask
            if own.any():
                yield colour, self._part(own, self.mask & ~own)

    def _part(self, own: NDArray[np.bool_], other: NDArray[np.bool_]) -> "Ink":
        """The ink `own` with its soft edge, and without the ink `other` and its soft edge."""
        halo = cv2.dilate(other.view(np.uint8), _square(5))
        edge = cv2.dilate(own.view(np.uint8), _square(3)) > other.view(np.uint8)
        return replace(self, mask=own, darkness=self.darkness * (edge >= halo))

    def split(self, part: NDArray[np.bool_]) -> tuple["Ink", "Ink"]:
        """The ink inside `part`, and the rest."""
        inside, rest = self.mask & part, self.mask & ~part
        return self._part(inside, rest), self._part(rest, inside)


def _square(side: float) -> Image:
    return np.ones((int(side) | 1,) * 2, np.uint8)


def _noise(darkness: Image) -> float:
    """The standard deviation of the paper's grain, from the median step between pixels two apart."""
    rows = sample(darkness).astype(np.int16)
    if rows.shape[1] < 3:
        return 0.0
    # Darkness is cut off at the paper's own level, so a high quantile says more than the median.
    steps = np.abs(rows[:, 2:] - rows[:, :-2])
    paper = np.maximum(rows[:, 2:], rows[:, :-2]) <= np.median(rows) + 4 * np.median(steps) + 6
    return float(np.sqrt(np.mean(steps[paper].astype(np.float32) ** 2))) if paper.any() else 0.0


def _contrast(darkness: Image, noise: float) -> float:
    """The darkness of the sheet's full ink, or 0 if it has none."""
    counts = cv2.calcHist([darkness], [0], None, [256], [0, 256]).ravel()
    paper = np.searchsorted(counts.cumsum(), 0.3 * counts.sum())
    floor = int(paper + max(FAINTEST_INK, GRAIN * noise))
    counts[:floor] = 0
    if counts.sum() < 4:
        return 0.0
    # Stains and shadows are wide and soft, so the ink is measured where the picture has fine detail.
    detail = cv2.morphologyEx(darkness, cv2.MORPH_GRADIENT, _square(5))
    sharp = cv2.compare(detail, floor - int(paper), cv2.CMP_GE)
    counts = cv2.calcHist([darkness], [0], sharp, [256], [0, 256]).ravel()
    counts[:floor] = 0
    return float(np.searchsorted(counts.cumsum(), 0.92 * counts.sum())) if counts.any() else 0.0


def _stroke_width(darkness: Image, full: float) -> float:
    """The commonest width by length: the median, along the ink's outline, of how thick the ink is there."""
    relief = cv2.morphologyEx(darkness, cv2.MORPH_TOPHAT, _square(2 * WIDEST_PEN))
    mask = (relief > cv2.max(cv2.dilate(relief, _square(7)) // 2, STRONG * full)).view(np.uint8)
    side = 2 * int(WIDEST_PEN) + 1
    ridge = np.flatnonzero(mask.ravel()[1:] > mask.ravel()[:-1])
    ridge = np.r_[ridge, np.flatnonzero(mask[1:] > mask[:-1]) + mask.shape[1] - 1] + 1
    if not len(ridge):
        return DEFAULT_WIDTH
    y, x = np.divmod(ridge[:: max(1, len(ridge) // 20_000)], mask.shape[1])
    steps = np.arange(side)

    def run(dx: int, dy: int) -> NDArray:
        rows = (y[:, None] + dy * steps).clip(0, mask.shape[0] - 1)
        columns = (x[:, None] + dx * steps).clip(0, mask.shape[1] - 1)
        return mask[rows, columns].cumprod(1).sum(1)

    across, down = run(1, 0) + run(-1, 0) - 1, run(0, 1) + run(0, -1) - 1
    widths = across * down / np.hypot(across, down)
    # Specks are as short as they are wide, and solid ink is long both ways.
    lines = widths[(np.maximum(across, down) > 2) & (widths < WIDEST_PEN)]
    if not len(lines):
        return DEFAULT_WIDTH
    low, high = np.percentile(lines, [20, 65])
    return max(1.0, float(lines[(lines >= low) & (lines <= high)].mean()))


def _sharpness(darkness: Image) -> float:
    """How many times deeper the dip between two close lines is here than on a blurred scan."""
    steps = np.abs(np.diff(sample(darkness).astype(np.int16)))
    steps = steps[steps > WEAK * 255]
    return max(1.0, (np.percentile(steps, 90) / 255 / BLURRED_EDGE) ** 2) if len(steps) else 1.0


def _valleys(dip: Image, width: float, noise: float, sharpness: float) -> NDArray[np.bool_]:
    """The dips that part two close lines: the deep ones, and the shallow ones that run too far to be grain."""
    shallow = dip > max(SHALLOW_VALLEY * 255 * sharpness**1.5, 1.5 * noise)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(shallow.view(np.uint8))
    shallow[shallow] = (stats[:, 2:4].max(1) > LONG_VALLEY * width)[labels[shallow]]
    return shallow | (dip > max(VALLEY * 255 * sharpness, 0.7 * GRAIN * noise))


def _threshold(
    darkness: Image, colour: Image | None, width: float, noise: float, solid_from: float
) -> tuple[Image, NDArray[np.bool_], NDArray[np.bool_]]:
    """Ink is what rises halfway from its own ground to its own peak. Also what is surely ink, and solid."""
    window = _square(max(13, GROUND_WINDOW * width))
    calm = cv2.blur(darkness, (3, 3))
    ground = cv2.morphologyEx(calm, cv2.MORPH_OPEN, window)
    vivid = np.zeros(1, bool) if colour is None else colour > VIVID
    depth = ground if colour is None else cv2.add(ground, vivid.view(np.uint8) * np.uint8(VIVID_DEPTH * 255))
    solid = depth > solid_from
    if solid.any():
        # An area that hovers about the limit is solid throughout, not in patches.
        solid = seeded(depth > MOTTLE * solid_from, solid)
    ground *= cv2.dilate(solid.view(np.uint8), _square(7)) == 0
    relief = cv2.subtract(darkness, ground)
    peak = cv2.dilate(relief, _square(width + 2.5))
    weak = max(WEAK * 255, GRAIN * noise)
    mask = relief > cv2.max(cv2.min(peak // 2, 128), min(weak, 128))
    cross = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(max(3, width)) | 1,) * 2)
    dip = cv2.morphologyEx(darkness, cv2.MORPH_BLACKHAT, cross)
    mask |= solid
    mask &= ~_valleys(dip * (mask & (darkness < SATURATED) & ~vivid), width, noise, _sharpness(darkness))
    strong = relief > max(STRONG * 255, min(1.4 * weak, 200))
    if width > HALFTONE_PEN:
        # The dots of a halftone are as dark as ink, but finer than any pen.
        strong &= cv2.subtract(cv2.blur(calm, (3, 3)), ground) > STRONG * 255
    if colour is not None:
        # Dirt is grey, so a pale mark with a colour on bare paper was printed.
        strong |= (cv2.blur(colour, (3, 3)) > 0.7 * COLOURED) & (colour > COLOURED) & (ground < WEAK * 255)
    return mask.view(np.uint8), mask & strong, solid


def _colour(ink: Ink, even: Image, solid: NDArray[np.bool_], choices: Sequence[str], report: Report) -> Ink:
    """`ink` with its colours found and sorted, and without those that the user turned off."""
    points = np.flatnonzero(ink.mask)
    if not len(points):
        return ink
    found, taken = [BLACK], np.empty((0, 3), np.uint8)
    if even.ndim == 3:
        taken, tinted = light_taken(even, points, solid, ink.stroke_width)
        middles = line_middles(ink.darkness, points, solid)
        middles = middles[~tinted[middles]]
        found = find_inks(taken[middles]) if len(middles) else found
    colours = choose_inks(found, choices, report)
    ink.colours = tuple(colours if len(taken) else colours[:1])
    if len(ink.colours) > 1:
        ink.plate = sort_plates(ink.mask.shape, points, taken, colours, ink.stroke_width)
    if all(colour.used for colour in colours):
        return ink
    used = np.array([False, *(colour.used for colour in colours)])
    return ink.split(used[ink.mask.view(np.uint8) if ink.plate is None else ink.plate])[0]


def separate_ink(scan: Scan, choices: Sequence[str] = (), report: Report | None = None) -> Ink:
    """The ink of a scan, whatever the light, the paper and the ink's own strength."""
    even = even_light(scan)
    darkness = darkness_of(even)
    noise = _noise(darkness)
    full = _contrast(darkness, noise)
    if not full:
        return Ink(
            darkness=np.zeros_like(darkness), mask=np.zeros(scan.shape, bool), stroke_width=DEFAULT_WIDTH
        )
    width = _stroke_width(darkness, full)
    if noise > NOISY * full:
        darkness = cv2.GaussianBlur(darkness, (0, 0), max(0.5, SMOOTHING * width))
        noise = _noise(darkness)
    darkness = cv2.convertScaleAbs(darkness, alpha=255 / full)
    colour = chroma(even) if even.ndim == 3 else None
    mask, strong, solid = _threshold(
        darkness, colour, width, noise * 255 / full, 255 * max(SOLID, SHADOW / full)
    )
    fill_pinholes(mask, width)
    ink = Ink(darkness=darkness, mask=remove_specks(mask, strong, width), stroke_width=width)
    return _colour(ink, even, solid, choices, report or Report())
