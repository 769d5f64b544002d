"""Fine hatching, stipple and halftone: patterns that are found in the pixels, not in strokes."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.ragged import unite
from planrec_engine.textures.groups import members
from planrec_engine.textures.hatches import ruled
from planrec_engine.textures.network import Network
from planrec_engine.textures.patch import Patch, Pen, Rule
from planrec_engine.textures.waves import demodulated, strongest_waves

COARSEST_PERIOD = 2.9  # stroke widths; wider hatching is traced line by line
WINDOW = 5  # coarsest periods across a window of the search
PURE = 0.42  # share of a window's detail that one wave has in a hatch
SAME_WAVE = 0.14  # relative difference in frequency and direction
FEWEST_PERIODS = 8  # across a hatch; a railway or a wall has fewer lines
LEAST_GRAIN = 2.5  # grey levels, and also times the paper's own grain; a flat colour has less
LEAST_TONE = 9  # of 255, darker than the paper
NARROWEST_TINT = 9.0  # stroke widths; lettering and bundles of lines are narrower
SMALLEST_TINT = 22.0  # stroke widths, as the root of the area
BATCH = 4096  # windows transformed at once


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
        (x, y), _ = shapely.get_coordinates(shapely.maximum_inscribed_circle(area, self.spacing))
        reach = int(20 * self.spacing)
        left, top = max(left, int(x) - reach, 0), max(top, int(y) - reach, 0)
        window = np.s_[top : min(bottom, int(y) + reach), left : min(right, int(x) + reach)]
        grey = self.grey[window].astype(np.float32)
        rows, columns = np.indices(grey.shape)
        inside = shapely.contains_xy(area, columns + left + 0.5, rows + top + 0.5)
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
            normals = np.array([(-along[1], along[0]) for _, along, _ in families])
            dot = np.linalg.solve(
                normals, [normal @ family[0] for normal, family in zip(normals, families, strict=True)]
            )
            steps = ruled(families).steps
        # A dash stands for the dot, and its length for the tone.
        texel = shapely.multilinestrings([[dot, dot + min(tone, 0.8) * steps[0]]])
        return Rule(kind="scatter", steps=steps, texel=texel, look=np.array([np.median(grey[inside]) / 20]))


def _waves_near(detail: NDArray, x: int, y: int, longest: float) -> list[complex]:
    side = min(int(WINDOW * longest), *detail.shape)
    if side < 2 * longest:
        return []
    top, left = np.clip([y - side // 2, x - side // 2], 0, np.array(detail.shape) - side)
    (waves,), (shares,) = strongest_waves(detail[None, top : top + side, left : left + side], longest)
    return list(waves[shares > 0.4 * shares[0]]) if shares.sum() > PURE else []


def _family(detail: NDArray, wave: complex, corner: NDArray) -> tuple[NDArray, NDArray, float]:
    """A point on a line, the direction and the spacing of the lines, for the strongest wave near `wave`."""
    offsets = np.linspace(-0.1, 0.1, 81) * abs(wave)
    across = np.exp(-2j * np.pi * np.outer(np.arange(detail.shape[1]), wave.real + offsets))
    down = np.exp(-2j * np.pi * np.outer(wave.imag + offsets, np.arange(detail.shape[0])))
    spectrum = down @ detail @ across
    row, column = np.unravel_index(np.abs(spectrum).argmax(), spectrum.shape)
    rates = np.array([wave.real + offsets[column], wave.imag + offsets[row]])
    middle = np.array(detail.shape[::-1]) / 2
    beyond = (np.angle(spectrum[row, column]) / (2 * np.pi) + rates @ middle) % 1
    spacing = 1 / np.hypot(*rates)
    return corner + middle - beyond * rates * spacing**2, np.array([rates[1], -rates[0]]) * spacing, spacing


def find_screens(network: Network, scan: Scan, ink: Ink) -> list[Patch]:
    """Fine hatches, then grainy tints. What was traced of a hatch's lines is claimed in `network`."""
    grey = scan.pixels if scan.pixels.ndim == 2 else cv2.cvtColor(scan.pixels, cv2.COLOR_RGB2GRAY)
    pen = network.pen
    longest = COARSEST_PERIOD * max(pen, 2.0)
    if min(grey.shape) < 2 * WINDOW * longest:
        return []
    darkness = ink.darkness
    if np.mean(grey[ink.mask][::7]) > np.median(grey[::8, ::8]):  # light on dark
        grey = 255 - grey
    hatched, patches = np.zeros(grey.shape, np.uint8), list[Patch]()
    found: list[tuple[shapely.Polygon, complex | None]] = [*_fine_hatches(grey, darkness, longest, hatched)]
    found += [(core, None) for core in _tints(grey, ink, hatched)]
    for core, wave in found:
        spacing = 1 / abs(wave) if wave else 2 * pen
        edges = _hatch_edges(network, core, wave) if wave else np.empty(0, np.int64)
        network.claimed[edges] = True
        x, y = shapely.get_coordinates(core.point_on_surface())[0].astype(int)
        window = scan.pixels[max(y - 8, 0) : y + 8, max(x - 8, 0) : x + 8].reshape(-1, scan.pixels[0, 0].size)
        colour = np.resize(np.percentile(window, 15, axis=0), 3)
        patches.append(
            Screen(
                kind="hatch" if wave else "scatter",
                core=core,
                edges=edges,
                spacing=spacing,
                crumb=(3 if wave else 1.2) * spacing,
                pen=Pen.of(network, edges) if len(edges) else Pen(0.4 * spacing, colour),
                score=0.9 if wave else 0.8,
                grey=grey,
                darkness=darkness,
                wave=wave,
                longest=longest,
            )
        )
    return patches


def _hatch_edges(network: Network, core: shapely.Polygon, wave: complex) -> NDArray:
    """The edges inside a fine hatch that run with it, or are too short to be anything else."""
    period = 1 / abs(wave)
    edges = network.edges_in(core.buffer(-0.5 * period, quad_segs=2))
    starts, ends = (shapely.get_coordinates(shapely.get_point(network.edges[edges], i)) for i in (0, -1))
    parallel = np.abs((ends - starts) @ (wave.real, wave.imag)) < 0.15 * network.length[edges] / period
    deep = shapely.contains(core.buffer(-1.2 * period, quad_segs=2), network.middles[edges])
    return edges[parallel | (deep & (network.stroke_length[network.stroke[edges]] < 4 * period))]


def _disc(diameter: float) -> NDArray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(diameter) | 1,) * 2)


def _polygons(mask: NDArray, least: float, tolerance: float) -> list[shapely.Polygon]:
    """The parts of a mask of at least `least` px², without holes under a third of that."""
    contours, tree = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    rings: dict[int, list[NDArray]] = {}
    for index, contour in enumerate(contours):
        parent = tree[0, index, 3]
        if cv2.contourArea(contour) >= (least if parent < 0 else least / 3):
            rings.setdefault(index if parent < 0 else parent, []).append(contour[:, 0] + 0.5)
    shapes = [
        shapely.Polygon(r[0], r[1:]).simplify(tolerance).buffer(0.5, join_style="mitre")
        for r in rings.values()
    ]
    return [part for part in shapely.get_parts(shapes) if part.area >= least] if shapes else []


def _fine_hatches(
    grey: NDArray, darkness: NDArray, longest: float, hatched: NDArray
) -> Iterator[tuple[shapely.Polygon, complex]]:
    """The ground and the wave of each fine hatch, which is also painted into `hatched`."""
    step = round(WINDOW * longest / 8) * 4
    windows = sliding_window_view(grey, (2 * step, 2 * step))[::step, ::step]
    rows, columns = windows.shape[:2]
    inner = darkness[step // 2 : step // 2 + rows * step, step // 2 : step // 2 + columns * step]
    row, column = np.nonzero(cv2.resize(inner, (columns, rows), interpolation=cv2.INTER_AREA) > 45)
    if not len(row):
        return
    parts = [
        strongest_waves(windows[row[i : i + BATCH], column[i : i + BATCH]], longest)
        for i in range(0, len(row), BATCH)
    ]
    waves, shares = (np.concatenate(part) for part in zip(*parts, strict=True))
    pure = (shares[:, 0] > PURE) & (shares[:, 1] < 0.4 * shares[:, 0]) & (np.abs(waves[:, 0]) > 1 / longest)
    places, waves = np.c_[column, row][pure], waves[pure, 0]
    one, other = cKDTree(places).query_pairs(3.1, output_type="ndarray").T
    same = np.abs(np.log((waves[one] / waves[other]) ** 2)) < 2 * SAME_WAVE
    for group in members(unite(one[same], other[same], len(waves)), 2):
        if hatched[(places[group, 1] + 1) * step, (places[group, 0] + 1) * step].mean() > 0.7:
            continue
        wave = complex(
            np.sqrt(np.median((waves[group] ** 2).real) + 1j * np.median((waves[group] ** 2).imag))
        )
        period = 1 / abs(wave)
        left, top = np.maximum((places[group].min(0) - 3) * step, 0)
        right, bottom = (places[group].max(0) + 5) * step
        window = np.s_[top:bottom, left:right]
        amplitude, purity = demodulated(grey[window], wave, 0.7 * period)
        x, y = ((places[group] + 1) * step - (left, top)).T
        if (typical := np.median(amplitude[y, x])) < 3 * LEAST_GRAIN:
            continue
        mask: NDArray = ((amplitude > 0.42 * typical) & (purity > 0.2)).view(np.uint8)
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, _disc(1.6 * period))
        # Lettering and lines on top hide the hatch, but leave no open paper.
        inked = cv2.morphologyEx(grey[window], cv2.MORPH_OPEN, _disc(1.3 * period))
        inked = inked < np.median(inked[y, x]) + typical
        mask |= cv2.morphologyEx(mask, cv2.MORPH_CLOSE, _disc(4 * period)) & inked
        mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, _disc(2.2 * period)) > hatched[window]
        for core in _polygons(mask.view(np.uint8), (5 * period) ** 2, 0.25 * period):
            offsets = shapely.get_coordinates(core) @ (wave.real, wave.imag)
            if _is_area(core, wave) and np.ptp(offsets) >= FEWEST_PERIODS:
                rings = [shapely.get_coordinates(ring).astype(np.int32) for ring in shapely.get_rings(core)]
                cv2.fillPoly(hatched[window], rings, 1)
                yield shapely.transform(core, lambda xy, corner=(left, top): xy + corner), wave


def _is_area(core: shapely.Polygon, wave: complex) -> bool:
    """Whether a hatch is more than a few long lines side by side: rails, a river's banks, a wall."""
    sides = np.diff(shapely.get_coordinates(core.exterior), axis=0)
    crossing = np.abs(sides @ (wave.real, wave.imag)).sum() / abs(wave) / core.exterior.length
    return bool(crossing > 0.4 or 2 * core.area / core.length > 0.8 * FEWEST_PERIODS / abs(wave))


def _tints(grey: NDArray, ink: Ink, hatched: NDArray) -> Iterator[shapely.Polygon]:
    """The ground of each tone that is grainy throughout and shows no open paper."""
    pen = max(ink.stroke_width, 2.0)
    cell = round(pen)
    size = (grey.shape[1] // cell, grey.shape[0] // cell)

    def shrunk(picture: NDArray) -> NDArray:
        return cv2.resize(picture[: size[1] * cell, : size[0] * cell], size, interpolation=cv2.INTER_AREA)

    detail = cv2.absdiff(grey, cv2.blur(grey, (cell + 1 | 1,) * 2))
    grain = cv2.medianBlur(shrunk(cv2.convertScaleAbs(detail, alpha=4)), 5)
    tone = shrunk(ink.darkness)
    paper = int(np.percentile(tone[::4, ::4], 35))
    paper_grain = np.median(grain[::4, ::4][tone[::4, ::4] <= paper])
    mask: NDArray = (grain > LEAST_GRAIN * max(4, paper_grain)) & (shrunk(hatched) == 0)
    mask &= (
        cv2.medianBlur(cv2.morphologyEx(tone, cv2.MORPH_CLOSE, np.ones((2, 2), np.uint8)), 3)
        > paper + LEAST_TONE
    )
    # Between traceable lines the paper shows; the pinholes of a stipple are filled first.
    bare = cv2.erode(
        (ink.darkness <= paper + LEAST_TONE).view(np.uint8), np.ones((int(1.5 * pen),) * 2, np.uint8)
    )
    narrowest = _disc(NARROWEST_TINT * pen / cell)
    mask = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_CLOSE, _disc(3))
    mask = cv2.morphologyEx(mask & (cv2.blur(shrunk(bare * 255), (5, 5)) < 25), cv2.MORPH_OPEN, narrowest)
    least = (SMALLEST_TINT * pen / cell) ** 2
    if cv2.countNonZero(mask) < least:
        return
    level = cv2.medianBlur(shrunk(grey), 9)
    counts = cv2.GaussianBlur(
        cv2.calcHist([level], [0], mask, [256], [0, 256]).reshape(1, -1), (0, 0), 3
    ).ravel()
    rim = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    valleys = [
        v for v in range(1, 255) if counts[v - 1] > counts[v] <= counts[v + 1] and counts[v] < 0.3 * rim[v]
    ]
    for low, high in zip([0, *valleys], [*valleys, 256], strict=True):
        part = cv2.morphologyEx(mask & ((level >= low) & (level < high)), cv2.MORPH_OPEN, narrowest)
        # Lettering leaves holes in a tint, and the opening leaves a margin.
        part = cv2.dilate(cv2.morphologyEx(part, cv2.MORPH_CLOSE, _disc(5)), _disc(3))
        for core in _polygons(part, least, 0.8):
            yield shapely.transform(core, lambda xy: xy * cell)
