"""Removing specks and pinholes by the adaptive area rule of Delalandre, Trupin and Ogier (2004), §3.3."""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

LARGEST_SPECK = 2.5  # square stroke widths; the rule never takes more, whatever the ratios say
SMALLEST_DOT = 0.45  # square stroke widths; a pen cannot leave less
LARGEST_PINHOLE = 0.35  # square stroke widths
DOT_REACH = 24.0  # stroke widths between the dots of a dotted line or a stipple
STOP_REACH = 3.0  # stroke widths from a full stop to its letter
LARGEST_LETTER = 25.0  # stroke widths
PALE_LINE = 10.0  # stroke widths; a mark this long is a line however pale it is


def seeded(mask: NDArray[np.bool_], seeds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The components of `mask` that hold a seed."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    has_seed = np.zeros(count, bool)
    has_seed[labels[seeds]] = True
    kept = mask.copy()
    kept[mask] = has_seed[labels[mask]]
    return kept


def speck_area(areas: NDArray, largest: float) -> float:
    """The area just below the greatest ratio between successive areas, or 0 if none is small.

    The paper takes the greatest ratio of all. On a whole sheet that lies between the letters and the
    network of lines, so only areas up to `largest` may be chosen.
    """
    sizes = np.unique(areas)
    ratios = (sizes[1:] / sizes[:-1])[sizes[:-1] <= largest]
    if not len(ratios):
        return 0.0
    best = int(ratios.argmax())
    # Between the smallest whole numbers the ratio is large with no gap in the sizes at all.
    return float(sizes[best] if sizes[best + 1] - sizes[best] > 2 else sizes[len(ratios) - 1])


def _in_company(centres: NDArray, areas: NDArray, width: float) -> NDArray[np.bool_]:
    """Which dots have others of their size nearby: two close, or three further off."""
    distance, other = cKDTree(centres).query(centres, 5, distance_upper_bound=DOT_REACH * width)
    ratio = np.append(areas, 0)[other[:, 1:]] / areas[:, None]
    alike = (ratio > 0.5) & (ratio < 2)
    return (alike.sum(1) >= 3) | ((alike & (distance[:, 1:] < DOT_REACH * width / 2)).sum(1) >= 2)


def _beside_letters(centres: NDArray, labels: NDArray, is_letter: NDArray, width: float) -> NDArray[np.bool_]:
    steps = np.linspace(-STOP_REACH * width, STOP_REACH * width, 9)
    x = (centres[:, 0, None, None] + steps[:, None]).astype(int).clip(0, labels.shape[1] - 1)
    y = (centres[:, 1, None, None] + steps).astype(int).clip(0, labels.shape[0] - 1)
    return is_letter[labels[y, x]].any((1, 2))


def remove_specks(mask: NDArray[np.uint8], strong: NDArray[np.bool_], width: float) -> NDArray[np.bool_]:
    """`mask` without specks, and without short marks that hold no `strong` pixel. Stops and dots stay."""
    count, labels, stats, centres = cv2.connectedComponentsWithStats(mask, connectivity=8)
    areas, extent = stats[:, cv2.CC_STAT_AREA], stats[:, 2:4].max(1)
    keep = np.zeros(count, bool)
    keep[labels[strong]] = True
    keep |= extent >= PALE_LINE * width
    keep[0] = False
    small = areas <= speck_area(areas[1:], LARGEST_SPECK * width**2)
    dots = np.flatnonzero(keep & small & (areas >= max(3, SMALLEST_DOT * width**2)))
    keep &= ~small
    if len(dots):
        is_letter = keep & (extent <= LARGEST_LETTER * width)
        company = _in_company(centres[dots], areas[dots], width)
        keep[dots] = company | _beside_letters(centres[dots], labels, is_letter, width)
    kept = mask.astype(bool)
    kept[kept] = keep[labels[kept]]
    return kept


def fill_pinholes(mask: NDArray[np.uint8], width: float) -> None:
    """Fill, in place, the holes that the same rule finds too small to have been drawn."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(1 - mask, connectivity=4)
    areas = stats[:, cv2.CC_STAT_AREA]
    largest = max(2, LARGEST_PINHOLE * width**2)
    pinhole = areas <= speck_area(areas[1:], largest)
    # A pinhole lies within its own size of the ink, so the open paper need not be looked up.
    reach = int(largest**0.5) + 2 | 1
    near = np.flatnonzero(cv2.dilate(mask, np.ones((reach, reach), np.uint8)) > mask)
    mask.ravel()[near[pinhole[labels.ravel()[near]]]] = 1
