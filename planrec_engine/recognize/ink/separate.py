"""Telling ink from paper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import meanwhile
from planrec_engine.common.report import Report
from planrec_engine.geometry.components import Components
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.recognize.ink.choices import choose_inks
from planrec_engine.recognize.ink.illumination import Image, darkness_of, even_light, sample
from planrec_engine.recognize.ink.measures import (
    Gauge,
    Measured,
    descreened,
    measure,
    measure_noise,
    square,
)
from planrec_engine.recognize.ink.palette import BLACK, InkColour, find_inks
from planrec_engine.recognize.ink.plates import chroma, light_taken, line_middles, sort_plates
from planrec_engine.recognize.ink.specks import fill_pinholes, remove_specks
from planrec_engine.recognize.ink.surround import without_surround
from planrec_engine.recognize.ink.threshold import threshold
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.perception.network import perceive
from planrec_engine.scan.scan import Scan

NOISY = 0.008  # noise as a share of the ink's contrast, above which the picture is smoothed
SMOOTHING = 0.2  # stroke widths; calms grain and halftone, and keeps close lines apart
SOLID = 0.62  # of full ink; a wide area this dark is ink, a paler one a tint
FAIR_PAPER, FAIR_INK = 215, 120  # grey levels: of the paper, and from it to the full ink
MOST_STRETCH = 2.5  # of a faint scan's contrast; more would make lines of its grain
NOT_DRAWN, NOT_SURE = 60, 230  # of 255; the evidence under which a mark, or a blurred one, is no ink
A_STEP = 180  # likewise, from which there is a boundary
BLURRED = 0.82  # of the sharpness of the sheet's full ink
PALE = 110  # darkness; a darker mark is ink whatever the network says
SHADOW = 80  # grey levels below the paper; a wide area that is paler is never solid ink


@dataclass(kw_only=True, eq=False)
class Ink:
    """A sheet's ink, with the light evened out."""

    darkness: NDArray[np.uint8]  # 0 is paper, 255 the sheet's full ink; tints lie between
    mask: NDArray[np.bool_]  # strokes and solid ink, without specks and tints
    stroke_width: float  # px, of the sheet's commonest line
    colours: tuple[InkColour, ...] = (BLACK,)
    plate: NDArray[np.uint8] | None = None  # each ink pixel's place in several `colours`, from 1
    gauge: Gauge = Gauge()  # by which it was separated
    evidence: Evidence | None = None  # what each pixel is part of
    valid: NDArray[np.bool_] | None = None  # as the scan's, less what lies off the sheet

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
        halo = cv2.dilate(other.view(np.uint8), square(5))
        edge = cv2.dilate(own.view(np.uint8), square(3)) > other.view(np.uint8)
        return replace(self, mask=own, darkness=self.darkness * (edge >= halo))

    def split(self, part: NDArray[np.bool_]) -> tuple["Ink", "Ink"]:
        """The ink inside `part`, and the rest."""
        inside, rest = self.mask & part, self.mask & ~part
        return self._part(inside, rest), self._part(rest, inside)


def _colour(
    ink: Ink, even: Image, solid: NDArray[np.bool_], choose: Callable[[list[InkColour]], list[InkColour]]
) -> Ink:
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
    colours = choose(found)
    ink.colours = tuple(colours if len(taken) else colours[:1])
    if len(ink.colours) > 1:
        ink.plate = sort_plates(ink.mask.shape, points, taken, colours, ink.stroke_width)
    if all(colour.used for colour in colours):
        return ink
    used = np.array([False, *(colour.used for colour in colours)])
    return ink.split(used[ink.mask.view(np.uint8) if ink.plate is None else ink.plate])[0]


def _perceived(scan: Scan, gauge: Gauge) -> Evidence:
    """The network learned on sheets in fair light, so a dim or faint one is brightened first."""
    pixels = descreened(scan).pixels if gauge.dithered else scan.pixels
    pixels = 255 - pixels if gauge.negative else pixels
    paper = max(1.0, float(np.percentile(sample(pixels).max(-1) if pixels.ndim == 3 else sample(pixels), 90)))
    stretch, bright = min(MOST_STRETCH, max(1.0, FAIR_INK / gauge.full)), max(paper, FAIR_PAPER)
    levels = bright * (1 - (1 - np.arange(256) / paper) * stretch)
    return perceive(cv2.LUT(pixels, levels.clip(0, 255).round().astype(np.uint8)), gauge.stroke_width)


def _drawn(mask: NDArray[np.bool_], inked: Image, darkness: Image, width: float) -> NDArray[np.bool_]:
    """`mask` without the pale marks that are stains, grain or show-through. `inked` is the evidence of ink.

    Show-through is faint like a hairline, but more blurred than anything on the front.
    """
    near = square(max(3, width + 1))
    peak = cv2.dilate(darkness, near)
    steepest = cv2.dilate(cv2.morphologyEx(darkness, cv2.MORPH_GRADIENT, square(3)), near)
    sharpness = cv2.divide(steepest, peak, scale=255)
    front = sample(sharpness)[sample(mask) & (sample(peak) > PALE)]
    is_blurred = sharpness < int(BLURRED * np.median(front) if len(front) else 0)
    is_doubted = (inked < NOT_DRAWN) | ((inked < NOT_SURE) & is_blurred)
    # A mark goes or stays whole, so that no faint line is cut into scraps.
    pale = Components(is_pale := mask & (peak < PALE))
    return mask & ~pale.mask(mean_by(pale.of_pixels(), is_doubted[is_pale], pale.count) > 0.5)


def _separate(
    scan: Scan,
    measured: Measured,
    remeasure: Callable[[Scan], Measured],
    choose: Callable[[list[InkColour]], list[InkColour]],
) -> Ink:
    evidence = _perceived(scan, measured.gauge) if measured.gauge.full else None
    if evidence and (trimmed := without_surround(scan, evidence, is_whole=remeasure is measure)):
        scan, measured = trimmed, remeasure(trimmed)
        evidence = _perceived(scan, measured.gauge) if measured.gauge.full else None
    even, darkness, gauge = measured
    full, width, noise = gauge.full, gauge.stroke_width, gauge.noise
    if not full or not evidence:
        blank = np.zeros_like(darkness)
        return Ink(darkness=blank, mask=blank.astype(bool), stroke_width=width, gauge=gauge)
    colour = meanwhile(lambda: chroma(even) if even.ndim == 3 else None)
    if noise > NOISY * full:
        darkness = cv2.GaussianBlur(darkness, (0, 0), max(0.5, SMOOTHING * width))
        noise = gauge.smoothed_noise or measure_noise(darkness)
        gauge = replace(gauge, smoothed_noise=noise)
    darkness = cv2.convertScaleAbs(darkness, alpha=255 / full)
    inked = cv2.dilate(evidence.map("ink"), square(max(3, width + 1)))
    steps = (inked < NOT_DRAWN) & (evidence.map("boundary") > A_STEP)  # between tints, with no line
    mask, strong, solid = threshold(
        darkness, colour.result(), width, noise * 255 / full, 255 * max(SOLID, SHADOW / full), steps
    )
    mask = remove_specks(fill_pinholes(_drawn(mask, inked, darkness, width), width), strong, width)
    ink = Ink(
        darkness=darkness, mask=mask, stroke_width=width, gauge=gauge, evidence=evidence, valid=scan.valid
    )
    return _colour(ink, even, solid, choose)


def separate_ink(
    scan: Scan, choices: Sequence[str] = (), report: Report | None = None, measured: Measured | None = None
) -> Ink:
    """The ink of a scan, whatever the light, the paper and the ink's own strength."""
    return _separate(
        scan,
        measured or measure(scan),
        measure,
        lambda found: choose_inks(found, choices, report or Report()),
    )


def separate_alike(scan: Scan, gauge: Gauge, colours: Sequence[InkColour]) -> Ink:
    """The ink of a part of a sheet, by what was measured on the whole."""

    def alike(part: Scan) -> Measured:
        even = even_light(descreened(part) if gauge.dithered else part, gauge.negative)
        return Measured(even, darkness_of(even), gauge)

    return _separate(scan, alike(scan), alike, lambda _: list(colours))
