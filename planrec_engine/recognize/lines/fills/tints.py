"""Flat colours under the lines: woods, lakes, buildings.

With the lines closed over, the sheet falls into even areas parted by steps. A stain or a shadow fades into
the paper without a step, so it stays part of the paper's area.
"""

from collections import defaultdict

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.masks import outlines
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.geometry.rasters import cell_means
from planrec_engine.recognize.ink.illumination import sample
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Fill
from planrec_engine.scan.scan import Scan

CLOSING = 5  # cells, each as wide as a stroke; lines up to this wide are closed over
STEP = 11  # grey levels across three cells, between two flat colours
UNLIKE_PAPER = 26  # grey levels in some channel
LEAST_CELLS = 30  # of a tint's even inside
MOST_INK = 0.22  # the share of an area under ink; more is hatching, or solid ink
EVEN = 0.3  # the greatest spread of a tint's colour, as a share of its distance from the paper's
SAME_TINT = 22  # grey levels in every channel
OVERPRINT = 2.5  # cells; half the widest gap that print leaves in a tint
RIM = 3  # cells from a tint's even inside to its edge


def _ground(pixels: NDArray[np.uint8], side: int) -> NDArray[np.uint8]:
    return cv2.morphologyEx(pixels, cv2.MORPH_CLOSE, np.ones((side | 1,) * 2, np.uint8))


def _between(image: NDArray, low: NDArray, high: NDArray) -> NDArray[np.uint8]:
    """255 where every channel is in range. OpenCV takes four numbers for any count of channels."""
    return cv2.inRange(image, tuple(np.resize(low, 4).tolist()), tuple(np.resize(high, 4).tolist()))


def _channels(image: NDArray) -> NDArray:
    return image.reshape(*image.shape[:2], -1)


def _palette(colours: NDArray, areas: NDArray) -> NDArray:
    """Each colour replaced by the most extensive one that is like it."""
    chosen, done = colours.copy(), np.zeros(len(colours), bool)
    for index in np.argsort(-areas):
        if not done[index]:
            alike = ~done & (np.abs(colours - colours[index]).max(1) < SAME_TINT)
            chosen[alike], done[alike] = colours[index], True
    return chosen


def _outline(
    scan: Scan, inside: NDArray[np.bool_], corner: NDArray, cell: int, colour: NDArray, reach: float
) -> NDArray:
    """The polygons of one tint: its even `inside`, in cells from `corner`, and its rim at full resolution."""
    (left, top), (rows, columns) = corner * cell, np.array(inside.shape) * cell
    crop = cv2.blur(scan.pixels[top : top + rows, left : left + columns], (cell | 1,) * 2)
    like = _between(_ground(crop, CLOSING * cell), colour - reach, colour + reach)
    rim = cv2.dilate(inside.view(np.uint8), np.ones((2 * RIM + 1,) * 2, np.uint8))
    rim, core = (
        cv2.resize(mask, (columns, rows), interpolation=cv2.INTER_NEAREST)
        for mask in (rim, inside.view(np.uint8))
    )
    polygons = outlines((core | rim & like).view(np.bool_), max(1.0, 0.6 * cell))
    polygons = polygons[shapely.area(polygons) > LEAST_CELLS * cell**2]
    return shapely.transform(polygons, lambda xy: xy + (left, top))


def _under_print(polygons: list[shapely.Polygon], cell: int) -> NDArray:
    """The patches of one tint, joined beneath the heavy lines and the labels that are printed on it."""
    grown = shapely.union_all(shapely.buffer(polygons, OVERPRINT * cell, join_style="mitre", mitre_limit=2))
    joined = shapely.buffer(grown, -OVERPRINT * cell, join_style="mitre", mitre_limit=2)
    parts = shapely.get_parts(shapely.simplify(joined, 0.5 * cell))
    return parts[shapely.area(parts) > 0]


def find_tints(scan: Scan, ink: Ink) -> list[Fill]:
    """The sheet's flat colours, as fills with no ink. A 1-bit scan has none.

    The scan is reduced to cells of one stroke width, and its lines are closed over. A tint is an even area
    that is darker than the paper and holds little ink. Its outline is then traced at full resolution.
    """
    cell = max(2, round(ink.stroke_width))
    rows, columns = (side // cell for side in scan.shape)
    # A 1-bit scan has no tints, only ink that is more or less dense.
    if min(rows, columns) < 2 * CLOSING or np.count_nonzero(np.bincount(sample(scan.pixels).ravel())) <= 2:
        return []

    ground = _ground(cv2.blur(cell_means(scan.pixels, cell), (2, 2)), CLOSING)
    step = cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    even = _between(step, np.zeros(3), np.full(3, STEP))
    if scan.valid is not None:
        even &= cell_means(scan.valid.view(np.uint8) * np.uint8(255), cell) == 255
    count, labels, stats, _ = cv2.connectedComponentsWithStats(even, connectivity=4)
    if count < 3:
        return []
    areas, owner = stats[:, cv2.CC_STAT_AREA], labels[::2, ::2].ravel()
    values = _channels(ground)[::2, ::2].reshape(len(owner), -1).astype(np.float32)
    colours = mean_by(owner, values, count)
    spread = np.sqrt(np.maximum(mean_by(owner, values**2, count) - colours**2, 0)).max(1)
    inked = mean_by(owner, ink.mask[: rows * cell : 2 * cell, : columns * cell : 2 * cell].ravel(), count)
    # The paper is the lightest of the large areas.
    large = 1 + np.flatnonzero(areas[1:] >= 0.1 * areas[1:].max())
    paper = colours[large[colours[large].sum(1).argmax()]]
    unlike = np.abs(colours - paper).max(1)
    tinted = (areas >= LEAST_CELLS) & (unlike > UNLIKE_PAPER) & (inked < MOST_INK) & (spread < EVEN * unlike)
    tinted &= colours.sum(1) < paper.sum()
    found = 1 + np.flatnonzero(tinted[1:])
    patches: dict[str, list[shapely.Polygon]] = defaultdict(list)
    shades = _palette(colours[found], areas[found])
    rivals = np.unique(np.vstack([paper, shades]), axis=0)
    for label, shade in zip(found, shades, strict=True):
        # A tint reaches half way to the paper's colour, or to that of the tint most like it.
        reach = np.sort(np.abs(rivals - shade).max(1))[1] / 2
        corner = np.maximum(stats[label, :2] - RIM - CLOSING, 0)
        right, bottom = stats[label, :2] + stats[label, 2:4] + RIM + CLOSING
        inside = labels[corner[1] : bottom, corner[0] : right] == label
        code = "#{:02x}{:02x}{:02x}".format(*np.resize(shade, 3).round().astype(int))
        patches[code].extend(_outline(scan, inside, corner, cell, colours[label], reach))
    return [
        Fill(geometry=polygon, color=code, ink=None)
        for code, polygons in patches.items()
        for polygon in _under_print(polygons, cell)
    ]
