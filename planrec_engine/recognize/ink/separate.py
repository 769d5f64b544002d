"""Telling ink from paper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import meanwhile
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.choices import choose_inks
from planrec_engine.recognize.ink.false_ink import drawn, ink_evidence, perceived
from planrec_engine.recognize.ink.illumination import Image, darkness_of, even_light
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
from planrec_engine.scan.scan import Scan

NOISY = 0.008  # noise as a share of the ink's contrast, above which the picture is smoothed
SMOOTHING = 0.2  # stroke widths; calms grain and halftone, and keeps close lines apart
SOLID = 0.62  # of full ink; a wide area this dark is ink, a paler one a tint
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


def _separate(
    scan: Scan,
    measured: Measured,
    remeasure: Callable[[Scan], Measured],
    choose: Callable[[list[InkColour]], list[InkColour]],
) -> Ink:
    evidence = perceived(scan, measured.gauge)
    if evidence and (trimmed := without_surround(scan, evidence, is_whole=remeasure is measure)):
        scan, measured = trimmed, remeasure(trimmed)
        evidence = perceived(scan, measured.gauge)
    even, darkness, gauge = measured
    full, width, noise = gauge.full, gauge.stroke_width, gauge.noise
    if not full:
        blank = np.zeros_like(darkness)
        return Ink(darkness=blank, mask=blank.astype(bool), stroke_width=width, gauge=gauge)
    colour = meanwhile(lambda: chroma(even) if even.ndim == 3 else None)
    if noise > NOISY * full:
        darkness = cv2.GaussianBlur(darkness, (0, 0), max(0.5, SMOOTHING * width))
        noise = gauge.smoothed_noise or measure_noise(darkness)
        gauge = replace(gauge, smoothed_noise=noise)
    darkness = cv2.convertScaleAbs(darkness, alpha=255 / full)
    inked, steps = ink_evidence(evidence, darkness.shape, width)
    mask, strong, solid = threshold(
        darkness, colour.result(), width, noise * 255 / full, 255 * max(SOLID, SHADOW / full), steps
    )
    mask = remove_specks(fill_pinholes(drawn(mask, inked, darkness, width), width), strong, width)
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
