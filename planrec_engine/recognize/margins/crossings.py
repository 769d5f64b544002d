"""More control points than the corners: crossings of the graticule or the grid, and the neatline's bow."""

from collections.abc import Callable, Iterator

import cv2
import numpy as np
from scipy.interpolate import RBFInterpolator

from planrec_engine.recognize.margins.corners import Corners, conformal
from planrec_engine.recognize.margins.labels import GRID
from planrec_engine.recognize.margins.level import FAINT, darkness
from planrec_engine.recognize.margins.neatline import ENDS, Neatline
from planrec_engine.scan.georeference.gcp_transforms import polynomial, projective
from planrec_engine.scan.page import Pixels, Points, Warp

MINUTES = np.array([0.5, 1, 2, 2.5, 5, 10, 15, 20, 30, 60, 120]) / 60  # degrees between printed lines
METRES = np.array([50, 100, 200, 500, 1e3, 2e3, 4e3, 5e3, 1e4, 2e4, 5e4, 1e5])
DIVISIONS = (1.9, 10.1)  # of the sheet, by the lines that are looked for
ARM, SEARCH = 0.004, 0.002  # of the sheet's side: a cross's arm, and how far the paper may have moved it
FOUND = 0.5  # the share of a lattice's crossings that show, if it is printed at all
STRAY = 0.0005  # of the sheet's side, by which a crossing may leave the smooth fit through the others
APART = 0.06  # of the sheet's side, between control points
BOW_POINTS = 5  # on each side

Projection = Callable[..., Points]  # from the corners' coordinates to a grid's, or with `back` the reverse


def control_points(
    grey: Pixels, neatline: Neatline, corners: Corners, project: Projection | None
) -> tuple[Points, Points]:
    """Pixels, and their coordinates in the corners' unit. The corners come first."""
    centre = corners.values.mean(0)

    def plane(values: Points) -> Points:
        return conformal(values, corners.unit, centre).view(float).reshape(-1, 2)

    pixels, values = neatline.corners, corners.values
    if not (perspective := projective(plane(values), pixels)):
        return pixels, values
    more_pixels, more_values, tolerance = pixels[:0], values[:0], 1.5 + STRAY * neatline.size
    for nodes, east, is_own in _lattices(corners, project):
        expected = perspective(plane(nodes))
        seen = _crossings(grey, neatline, expected, perspective(plane(east)) - expected)
        found = np.isfinite(seen).all(1)
        # The sheet's grid may be on another datum than the CRS's. It then shows too, but all to one side.
        if found.sum() > len(more_pixels) and (
            is_own or np.hypot(*np.median((seen - expected)[found], axis=0)) < tolerance
        ):
            more_pixels, more_values = seen[found], nodes[found]
    pixels, values = np.vstack([pixels, more_pixels]), np.vstack([values, more_values])
    kept = _smooth(plane(values), pixels, tolerance)
    pixels, values = pixels[kept], values[kept]

    spline = RBFInterpolator(plane(values), pixels - perspective(plane(values)))
    for side, ends in enumerate(ENDS):
        first, last = corners.values[list(ends)]
        if first[1 - side % 2] == last[1 - side % 2] and not neatline.cut[side]:
            between = np.linspace(first, last, BOW_POINTS + 2)[1:-1]
            on_line = neatline.at(side, (perspective(plane(between)) + spline(plane(between)))[:, side % 2])
            free = np.hypot(*(on_line[:, None] - pixels).T).min(0) > APART * neatline.size
            pixels, values = np.vstack([pixels, on_line[free]]), np.vstack([values, between[free]])
    return pixels, values


def _lattices(corners: Corners, project: Projection | None) -> Iterator[tuple[Points, Points, bool]]:
    """The crossings of lines at each round spacing, a point a little east of each, and whether they are
    of the system that the labels have.
    """
    systems: list[tuple[Points, Points, Warp]] = []
    systems.append((corners.values, METRES if corners.unit == GRID else MINUTES, lambda values: values))
    if project:
        systems.append((project(corners.values), METRES, lambda values: project(values, back=True)))
    for values, steps, back in systems:
        low, high = values.min(0), values.max(0)
        for step in steps:
            if DIVISIONS[0] < (high - low).min() / step and (high - low).max() / step < DIVISIONS[1]:
                lines = (
                    np.arange(np.ceil(a / step - 1e-6), b / step + 1e-6) * step
                    for a, b in zip(low, high, strict=True)
                )
                nodes = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
                yield back(nodes), back(nodes + np.array([step / 100, 0])), values is corners.values


def _crossings(grey: Pixels, neatline: Neatline, expected: Points, east: Points) -> Points:
    """Where lines cross or meet the neatline near the `expected` places. All are NaN unless most show."""
    beyond, size = neatline.beyond(expected), neatline.size
    on = np.abs(beyond) < SEARCH * size
    tried = (on.sum(0) < 2) & (np.where(on, -np.inf, beyond).max(0) < -APART * size)
    pixels = np.full(expected.shape, np.nan)
    for k, along in zip(np.flatnonzero(tried), east[tried], strict=True):
        axes = np.array([along, (-along[1], along[0])]) / np.hypot(*along)
        side = int(on[:, k].argmax()) if on[:, k].any() else None
        shifts = [
            _line_offset(grey, expected[k], axes[axis], axes[1 - axis], size, both_arms=side is None)
            if side is None or side % 2 == axis
            else 0.0
            for axis in (0, 1)
        ]
        pixels[k] = expected[k] + shifts @ axes
        if side is not None:
            pixels[k] = neatline.at(side, pixels[k, [side % 2]])[0]
    most = np.isfinite(pixels).all(1).sum() >= max(FOUND * tried.sum(), 3)
    return pixels if most else np.full(expected.shape, np.nan)


def _line_offset(
    grey: Pixels, point: Points, across: Points, along: Points, size: float, *, both_arms: bool
) -> float:
    """How far `across` from `point` a line runs `along`, or NaN if there is not just one."""
    arm, search = max(round(ARM * size), 8), max(round(SEARCH * size), 4)
    half = search + 4
    onto = np.column_stack([across, along, point - 0.5 - half * across - arm * along])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    patch = cv2.warpAffine(
        grey, onto, (2 * half + 1, 2 * arm + 1), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    dark = darkness(np.asarray(patch, np.uint8), 9, 1)
    arms = [np.sort(part, axis=0)[len(part) // 5] for part in (dark[: arm - 2], dark[arm + 3 :])]
    profile = (np.minimum if both_arms else np.maximum)(*arms).astype(float)
    crest = int(profile[4:-4].argmax()) + 4
    offsets = np.arange(len(profile)) - half
    own = np.abs(offsets - offsets[crest]) <= 3
    if profile[crest] < 2 * FAINT or profile[~own].max() > profile[crest] / 2:
        return np.nan
    return float(np.average(offsets[own], weights=profile[own]))


def _smooth(plane: Points, pixels: Points, tolerance: float) -> np.ndarray:
    """Which points lie near a quadratic through the others. The four corners always count."""
    kept = np.ones(len(pixels), bool)
    while kept.sum() > 4 and (fit := polynomial(plane[kept], pixels[kept], 2)):
        misses = np.hypot(*(fit(plane) - pixels).T)[4:] * kept[4:]
        if misses.max() < tolerance:
            break
        kept[4 + misses.argmax()] = False
    return kept
