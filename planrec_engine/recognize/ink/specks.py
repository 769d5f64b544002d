"""Removing specks and pinholes by the adaptive area rule of Delalandre, Trupin and Ogier (2004), §3.3."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.components import Components

LARGEST_SPECK = 2.5  # square stroke widths; the rule never takes more, whatever the ratios say
SMALLEST_DOT = 0.45  # square stroke widths; a pen cannot leave less
LARGEST_PINHOLE = 0.35  # square stroke widths
DOT_REACH = 24.0  # stroke widths between the dots of a dotted line or a stipple
STOP_REACH = 3.0  # stroke widths from a full stop to its letter
LARGEST_LETTER = 25.0  # stroke widths
PALE_LINE = 10.0  # stroke widths; a mark this long is a line however pale it is


def speck_area(areas: NDArray, largest: float, least_step: int = 2) -> float:
    """The area just below the greatest ratio between successive areas, or 0 if none is small.

    The paper takes the greatest ratio of all. On a whole sheet that lies between the letters and the
    network of lines, so only areas up to `largest` may be chosen. Between the smallest whole numbers the
    ratio is large with no gap in the sizes at all: up to a step of `least_step` px², all of them are specks.
    """
    sizes = np.unique(areas)
    ratios = (sizes[1:] / sizes[:-1])[sizes[:-1] <= largest]
    if not len(ratios):
        return 0.0
    best = int(ratios.argmax())
    return float(sizes[best] if sizes[best + 1] - sizes[best] > least_step else sizes[len(ratios) - 1])


def _in_company(centres: NDArray, areas: NDArray, width: float) -> NDArray[np.bool_]:
    """Which dots have others of their size nearby: two close, or three further off."""
    distance, other = cKDTree(centres).query(centres, 5, distance_upper_bound=DOT_REACH * width)
    ratio = np.append(areas, 0)[other[:, 1:]] / areas[:, None]
    alike = (ratio > 0.5) & (ratio < 2)
    return (alike.sum(1) >= 3) | ((alike & (distance[:, 1:] < DOT_REACH * width / 2)).sum(1) >= 2)


def _beside_letters(
    centres: NDArray, marks: Components, is_letter: NDArray, shape: tuple[int, ...], width: float
) -> NDArray[np.bool_]:
    steps = np.linspace(-STOP_REACH * width, STOP_REACH * width, 9)
    x = (centres[:, 0, None, None] + steps).astype(int).clip(0, shape[1] - 1)
    y = (centres[:, 1, None, None] + steps[:, None]).astype(int).clip(0, shape[0] - 1)
    return np.append(is_letter, False)[marks.at(y * shape[1] + x)].sum((1, 2)) > 0


def remove_specks(mask: NDArray[np.bool_], strong: NDArray[np.bool_], width: float) -> NDArray[np.bool_]:
    """`mask` without specks, and without short marks that hold no `strong` pixel. Stops and dots stay."""
    marks = Components(mask)
    areas, extents = marks.areas, marks.extents
    keep = marks.holding(strong) | (extents >= PALE_LINE * width)
    small = areas <= speck_area(areas, LARGEST_SPECK * width**2)
    dots = np.flatnonzero(keep & small & (areas >= max(3, SMALLEST_DOT * width**2)))
    keep &= ~small
    if len(dots):
        centres, is_letter = marks.centres[dots], keep & (extents <= LARGEST_LETTER * width)
        keep[dots] = _in_company(centres, areas[dots], width)
        keep[dots] |= _beside_letters(centres, marks, is_letter, mask.shape, width)
    return marks.mask(keep)


def fill_pinholes(mask: NDArray[np.bool_], width: float) -> NDArray[np.bool_]:
    """`mask` without the holes that the same rule finds too small to have been drawn."""
    holes = Components(~mask, diagonal=False)
    areas = holes.areas
    return mask | holes.mask(areas <= speck_area(areas, max(2, LARGEST_PINHOLE * width**2)))
