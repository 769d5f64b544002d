"""Hatching too fine to trace line by line, found as a wave in the pixels."""

from collections.abc import Iterator

import cv2
import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.groups import members
from planrec_engine.geometry.masks import disc, outlines, painted
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.textures.screens.waves import demodulated, strongest_waves

WINDOW = 5  # coarsest periods across a window of the search
INKED = 40  # of 255, the least mean darkness of a window that is searched
PURE, NEARLY_PURE = 0.42, 0.2  # share of a window's detail in one wave: for a new hatch, and for a known one
SAME_WAVE = 0.14  # relative difference in frequency and direction
FAINTEST = 8  # grey levels of amplitude
FEWEST_PERIODS, FEWEST_KNOWN_PERIODS = 10, 5  # across a hatch; a railway or a wall has fewer lines
BATCH = 256  # windows transformed at once, which stay in the cache


def are_alike(one: NDArray | complex, other: NDArray | complex) -> NDArray[np.bool_]:
    return np.abs(np.log((np.asarray(one) / other) ** 2)) < 2 * SAME_WAVE


def find_fine_hatches(
    grey: NDArray, darkness: NDArray, longest: float, hatched: NDArray
) -> list[tuple[shapely.Polygon, complex]]:
    """The ground and the wave of each hatch with a period up to `longest` px. Each is added to `hatched`."""
    step = round(WINDOW * longest / 8) * 4
    places, waves, purity = _search(grey, darkness, longest, step)
    found = list[tuple[shapely.Polygon, complex]]()
    chosen = purity > PURE
    # What a large area shows is then looked for with less evidence: a small house, or one under a name.
    for least, fewest in ((2, FEWEST_PERIODS), (1, FEWEST_KNOWN_PERIODS)):
        rows = np.flatnonzero(chosen)
        one, other = cKDTree(places[rows]).query_pairs(3.1, output_type="ndarray").T
        same = are_alike(waves[rows[one]], waves[rows[other]])
        for group in members(unite(one[same], other[same], len(rows)), least):
            group = rows[group]
            group = group[hatched[(places[group, 1] + 1) * step, (places[group, 0] + 1) * step] == 0]
            if len(group):
                turns = waves[group] ** 2
                wave = complex(np.sqrt(np.median(turns.real) + 1j * np.median(turns.imag)))
                found += _grounds(grey, hatched, (places[group] + 1) * step, 4 * step, wave, fewest)
        chosen[:] = False
        for core, wave in found:
            if core.area > (2 * FEWEST_PERIODS / abs(wave)) ** 2:
                chosen |= are_alike(waves, wave)
    return _joined(found)


def _search(grey: NDArray, darkness: NDArray, longest: float, step: int) -> tuple[NDArray, NDArray, NDArray]:
    """The column and row, the wave and its purity, of each window that one fine wave leads."""
    windows = sliding_window_view(grey, (2 * step, 2 * step))[::step, ::step]
    rows, columns = windows.shape[:2]
    inner = darkness[step // 2 : step // 2 + rows * step, step // 2 : step // 2 + columns * step]
    row, column = np.nonzero(cv2.resize(inner, (columns, rows), interpolation=cv2.INTER_AREA) > INKED)
    waves, shares = np.zeros((len(row), 2), complex), np.zeros((len(row), 2))
    for start in range(0, len(row), BATCH):
        part = np.s_[start : start + BATCH]
        waves[part], shares[part] = strongest_waves(windows[row[part], column[part]], longest)
    led = (
        (shares[:, 0] > NEARLY_PURE)
        & (shares[:, 1] < 0.4 * shares[:, 0])
        & (np.abs(waves[:, 0]) > 1 / longest)
    )
    return np.c_[column, row][led], waves[led, 0], shares[led, 0]


def _grounds(
    grey: NDArray, hatched: NDArray, seeds: NDArray, margin: int, wave: complex, fewest: int
) -> Iterator[tuple[shapely.Polygon, complex]]:
    """Where, around the seed points, the picture is that wave for at least `fewest` periods."""
    period, corner = 1 / abs(wave), np.maximum(seeds.min(0) - margin, 0)
    right, bottom = seeds.max(0) + margin
    window = np.s_[corner[1] : bottom, corner[0] : right]
    amplitude, purity = demodulated(grey[window], wave, 0.7 * period)
    x, y = (seeds - corner).T
    if (typical := np.percentile(amplitude[y, x], 70)) < FAINTEST:
        return
    lined = (amplitude > max(0.42 * typical, 0.7 * FAINTEST)) & (purity > NEARLY_PURE)
    mask = cv2.morphologyEx(lined.view(np.uint8), cv2.MORPH_OPEN, disc(1.6 * period))
    # Lettering and lines on top hide the hatch, but leave no open paper.
    lightest = cv2.morphologyEx(grey[window], cv2.MORPH_OPEN, disc(1.3 * period))
    inked = (lightest < np.median(lightest[y, x]) + typical).view(np.uint8)
    mask = cv2.max(mask, cv2.min(cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(5 * period)), inked))
    mask = cv2.morphologyEx(cv2.subtract(mask, hatched[window]), cv2.MORPH_OPEN, disc(2.2 * period))
    for core in outlines(mask, 0.25 * period, (0.5 * fewest * period) ** 2 + 10 * period**2):
        ground = painted(core, mask.shape)
        if _is_area(core, wave, fewest) and cv2.mean(purity, ground)[0] > 0.8 * PURE:
            hatched[window] |= ground
            yield shapely.transform(core, lambda xy: xy + corner), wave


def _is_area(core: shapely.Polygon, wave: complex, fewest: int) -> bool:
    """Whether a hatch is more than a few long lines side by side: rails, a river's banks, a wall."""
    offsets = shapely.get_coordinates(core.exterior) @ (wave.real, wave.imag)
    crossing = np.abs(np.diff(offsets)).sum() / abs(wave) / core.exterior.length
    is_broad = 2 * core.area / core.length * abs(wave) > 0.8 * FEWEST_PERIODS
    return bool(np.ptp(offsets) >= fewest and (crossing > 0.45 or is_broad))


def _joined(found: list[tuple[shapely.Polygon, complex]]) -> list[tuple[shapely.Polygon, complex]]:
    """Touching grounds of one wave as one."""
    cores, waves = np.array([core for core, _ in found], object), np.array([wave for _, wave in found])
    one, other = shapely.STRtree(cores).query(cores, "dwithin", 1 / np.abs(waves))
    same, joined = are_alike(waves[one], waves[other]), []
    for rows in members(unite(one[same], other[same], len(cores))):
        reach, core = 1 / abs(waves[rows[0]]), cores[rows[0]]
        if len(rows) > 1:
            core = shapely.union_all(shapely.buffer(cores[rows], reach, quad_segs=2)).buffer(
                -reach, quad_segs=2
            )
        joined.append((core, complex(waves[rows[0]])))
    return joined
