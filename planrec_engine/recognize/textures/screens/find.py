"""Fine hatching, stipple and halftone: patterns that are found in the pixels, not in strokes."""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.masks import painted
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.textures.hatching.families import Family, ruled
from planrec_engine.recognize.textures.patch import Patch, Pen, Rule
from planrec_engine.recognize.textures.screens.fine_hatches import WINDOW, find_fine_hatches
from planrec_engine.recognize.textures.screens.stipple import find_tints
from planrec_engine.recognize.textures.screens.waves import carrier, strongest_waves
from planrec_engine.recognize.textures.stroke_graph import Network
from planrec_engine.scan.scan import Scan

COARSEST_PERIOD = 2.9  # stroke widths; wider hatching is traced line by line
FINE_BLUR, TINT_BLUR = 2.5, 4.5  # stroke widths
SHARP = 0.6  # share of the detail in the waves of a regular screen


@dataclass(kw_only=True, eq=False)
class Screen(Patch):
    grey: NDArray
    darkness: NDArray
    wave: complex | None  # of a hatch, in cycles a pixel
    longest: float  # px, the coarsest period

    def rule(self, area: shapely.Polygon) -> Rule | None:
        if area.area < (5 * self.spacing) ** 2:
            return None
        left, top, right, bottom = np.array(area.bounds).astype(int)
        radius = shapely.maximum_inscribed_circle(area, self.spacing / 2)
        if radius.length < (0.7 if self.wave else 2.2) * self.spacing:
            return None  # the fringe of a neighbouring tone
        (x, y), _ = shapely.get_coordinates(radius)
        reach = int(20 * self.spacing)
        left, top = max(left, int(x) - reach, 0), max(top, int(y) - reach, 0)
        window = np.s_[top : min(bottom, int(y) + reach), left : min(right, int(x) + reach)]
        grey = self.grey[window].astype(np.float32)
        inside = painted(area, grey.shape, (left, top)).view(np.bool_)
        if inside.sum() < 16:
            return None
        detail = (cv2.GaussianBlur(grey, (0, 0), self.spacing) - grey) * inside
        waves = [self.wave] if self.wave else _waves_near(detail, int(x) - left, int(y) - top, self.longest)
        families = [_family(detail, wave, np.array([left, top]) + 0.5) for wave in waves]
        tone = float(np.median(self.darkness[window][inside])) / 255
        if len(families) == 1 or (len(families) == 2 and np.mean(detail**3) < 0 and tone < 0.75):
            return ruled(families)
        steps, dot = self.spacing * np.array([(1, 0), (0.5, 0.866)]), np.array([x, y])
        if families:
            normals = np.array([(-along[1], along[0]) for along in (family.along for family in families)])
            dot = np.linalg.solve(
                normals, [normal @ family.point for normal, family in zip(normals, families, strict=True)]
            )
            steps = ruled(families).steps
        # A dash stands for the dot, and its length for the tone.
        texel = shapely.multilinestrings([[dot, dot + min(tone, 0.8) * steps[0]]])
        return Rule(kind="scatter", steps=steps, texel=texel, look=np.array([np.median(grey[inside]) / 35]))


def _waves_near(detail: NDArray, x: int, y: int, longest: float) -> list[complex]:
    side = min(int(WINDOW * longest), *detail.shape)
    if side < 2 * longest:
        return []
    top, left = np.clip([y - side // 2, x - side // 2], 0, np.array(detail.shape) - side)
    (waves,), (shares,) = strongest_waves(detail[None, top : top + side, left : left + side], longest)
    return list(waves) if shares.sum() > SHARP and shares[1] > 0.4 * shares[0] else []


def _family(detail: NDArray, wave: complex, corner: NDArray) -> Family:
    """The lines of the strongest wave near `wave`."""
    offsets = np.linspace(-0.1, 0.1, 81) * abs(wave)
    across = carrier(np.outer(np.arange(detail.shape[1]), -wave.real - offsets))
    down = carrier(np.outer(-wave.imag - offsets, np.arange(detail.shape[0])))
    spectrum = down @ detail @ across
    row, column = np.unravel_index(np.abs(spectrum).argmax(), spectrum.shape)
    rates = np.array([wave.real + offsets[column], wave.imag + offsets[row]])
    middle = np.array(detail.shape[::-1]) / 2
    beyond = (np.angle(spectrum[row, column]) / (2 * np.pi) + rates @ middle) % 1
    spacing = 1 / np.hypot(*rates)
    return Family(
        corner + middle - beyond * rates * spacing**2, np.array([rates[1], -rates[0]]) * spacing, spacing
    )


class Screens:
    """The grounds of a sheet's fine hatches, and then of its grainy tints."""

    def __init__(self, scan: Scan, ink: Ink) -> None:
        grey = scan.pixels if scan.pixels.ndim == 2 else cv2.cvtColor(scan.pixels, cv2.COLOR_RGB2GRAY)
        if cv2.mean(grey, ink.mask.view(np.uint8))[0] > np.median(grey[::8, ::8]):  # light on dark
            grey = 255 - grey
        self.pixels, self.grey, self.darkness = scan.pixels, grey, ink.darkness
        self.longest = COARSEST_PERIOD * max(ink.stroke_width, 2.0)
        self.found: list[tuple[shapely.Polygon, complex | None]] = []
        if min(grey.shape) >= 2 * WINDOW * self.longest:
            hatched = np.zeros(grey.shape, np.uint8)
            self.found += find_fine_hatches(grey, ink.darkness, self.longest, hatched)
            self.found += [(core, None) for core in find_tints(grey, ink, hatched)]

    def patches(self, network: Network) -> list[Patch]:
        """What was traced of a hatch's lines is claimed in `network`."""
        return [self._patch(network, core, wave) for core, wave in self.found]

    def _patch(self, network: Network, core: shapely.Polygon, wave: complex | None) -> Screen:
        spacing = 1 / abs(wave) if wave else 2 * network.pen
        edges = _hatch_edges(network, core, wave) if wave else np.empty(0, np.int64)
        network.claimed[edges] = True
        x, y = shapely.get_coordinates(core.point_on_surface())[0].astype(int)
        window = np.atleast_3d(self.pixels)[max(y - 8, 0) : y + 8, max(x - 8, 0) : x + 8]
        return Screen(
            kind="hatch" if wave else "scatter",
            core=core,
            edges=edges,
            spacing=spacing,
            crumb=(3 if wave else 1.2) * spacing,
            pen=(
                Pen.of(network, edges)
                if len(edges)
                else Pen(0.4 * spacing, np.resize(np.percentile(window, 15, axis=(0, 1)), 3))
            ),
            score=0.9 if wave else 0.8,
            spills=True,
            blur=(FINE_BLUR if wave else TINT_BLUR) * max(network.pen, 2.0),
            grey=self.grey,
            darkness=self.darkness,
            wave=wave,
            longest=self.longest,
        )


def _hatch_edges(network: Network, core: shapely.Polygon, wave: complex) -> NDArray:
    """The edges inside a fine hatch that run with it, or are too short to be anything else."""
    period = 1 / abs(wave)
    edges = network.edges_in(core.buffer(-0.5 * period, quad_segs=2))
    chords = np.diff(network.vertices[network.ends[edges]], axis=1)[:, 0]
    parallel = np.abs(chords @ (wave.real, wave.imag)) < 0.15 * network.length[edges] / period
    deep = shapely.contains(core.buffer(-1.2 * period, quad_segs=2), network.middles[edges])
    return edges[parallel | (deep & (network.stroke_length[network.stroke[edges]] < 4 * period))]
