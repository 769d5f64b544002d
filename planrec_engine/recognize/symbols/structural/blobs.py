"""Ink components and their holes, with their nesting and their shape.

A shape is the support function of the blob: how far it reaches from its centre in each direction. A turn
shifts that function, a mirror reverses it, and a wider pen adds a constant, which is taken off again here.
Points are complex numbers, x + iy, in pixels.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.recognize.ink.specks import speck_area

DIRECTIONS = np.exp(2j * np.pi * np.arange(48) / 48)
HARMONICS = slice(2, 13)  # 0 is the size, 1 the position, and the higher ones are mostly noise
SPECK_AREA = 1.5  # stroke widths squared: the area filter never drops anything larger
OUTSIDE = -1  # the label of the paper round everything


@dataclass(kw_only=True, eq=False)
class Shapes:
    """Outlines, as far as they are needed to lay one on another."""

    hole: NDArray[np.bool_]
    centre: NDArray[np.complex128]
    reach: NDArray[np.floating]  # (shapes, directions): px from the centre to the middle of the outline's ink

    def __len__(self) -> int:
        return len(self.hole)

    @cached_property
    def size(self) -> NDArray[np.float64]:
        """The mean reach: the radius, for a circle."""
        return self.reach.mean(axis=1, dtype=np.float64)

    @cached_property
    def spectrum(self) -> NDArray[np.complex128]:
        """The shape at unit size. The distance between two spectra is the RMS distance between the shapes."""
        return np.fft.rfft(self.reach)[:, HARMONICS] * (2**0.5 / len(DIRECTIONS) / self.size[:, None])

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(np.column_stack([self.centre.real, self.centre.imag]))

    @cached_property
    def hull(self) -> tuple[complex, NDArray[np.float64]]:
        """The centre and reach of all blobs together."""
        support = (self.reach + (self.centre[:, None] * DIRECTIONS.conj()).real).max(axis=0, keepdims=True)
        centre, reach = centred(support)
        return complex(centre[0]), reach[0]


@dataclass(kw_only=True, eq=False)
class Blobs(Shapes):
    """Blobs in the order in which a line scan meets them, so a parent comes before its children."""

    labels: NDArray[np.int32]  # the blob of each pixel, or OUTSIDE
    parent: NDArray[np.int32]  # the blob that includes it, or OUTSIDE
    solidity: NDArray[np.float64]  # the share of its convex hull that it fills, with all that it includes


def find_blobs(mask: NDArray[np.bool_], stroke_width: float) -> Blobs:
    """Label 8-connected ink and 4-connected holes, and give specks of either kind to their parents."""
    framed = np.pad(mask, 1).view(np.uint8)
    inks, labels = cv2.connectedComponents(framed, connectivity=8, ltype=cv2.CV_32S)
    papers, paper = cv2.connectedComponents(1 - framed, connectivity=4, ltype=cv2.CV_32S)
    hole, parent, area = _nest(labels, paper, inks, inks + papers)
    kept = area > speck_area(area, SPECK_AREA * stroke_width**2, least_step=0)
    number = np.r_[np.cumsum(kept) - 1, OUTSIDE].astype(np.int32)
    for speck in np.flatnonzero(~kept):
        number[speck] = number[parent[speck]]
    support = np.full((int(kept.sum()), len(DIRECTIONS)), -np.inf, np.float32)
    _measure(labels, number, DIRECTIONS.real.astype(np.float32), DIRECTIONS.imag.astype(np.float32), support)
    centre, reach = centred(support + 0.5)
    slope = (np.roll(reach, -1, axis=1) - reach) * len(DIRECTIONS) / (2 * np.pi)
    hull_area = np.pi * (reach**2 - slope**2).mean(axis=1)
    reach += np.where(hole[kept], 0.5, -0.5)[:, None] * stroke_width
    return Blobs(
        labels=labels[1:-1, 1:-1].astype(np.int32, copy=False),
        hole=hole[kept],
        parent=number[parent[kept]],
        centre=centre,
        reach=np.maximum(reach, 0.5).astype(np.float32),
        solidity=np.minimum(area[kept] / np.maximum(hull_area, 1), 1),
    )


def find_mended_blobs(mask: NDArray[np.bool_], stroke_width: float) -> Blobs:
    """The blobs as a wider pen would have drawn them, which closes breaks of about a stroke's width."""
    growth = 2 * max(1, round(stroke_width / 2))
    wider = cv2.dilate(mask.view(np.uint8), np.ones((growth + 1,) * 2, np.uint8))
    return find_blobs(wider > 0, stroke_width + growth)


def centred(support: NDArray[np.floating]) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """Measure from the Steiner point, which neither a gap in the outline nor the pen's width moves."""
    centre = 2 * (support @ DIRECTIONS) / len(DIRECTIONS)
    return centre, support - (centre[:, None] * DIRECTIONS.conj()).real


@njit(cache=True, nogil=True)
def _nest(labels: NDArray, paper: NDArray, inks: int, count: int) -> tuple[NDArray, NDArray, NDArray]:
    """Number both kinds in one raster. The pixel above a blob's first pixel belongs to its parent."""
    number = np.full(count, -2, np.int32)
    number[inks + paper[0, 0]] = OUTSIDE
    hole, parent, area = np.zeros(count, np.bool_), np.zeros(count, np.int32), np.zeros(count, np.int64)
    met = 0
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            key = labels[y, x] if labels[y, x] else inks + paper[y, x]
            if number[key] == -2:
                number[key], hole[met], parent[met] = met, key >= inks, labels[y - 1, x]
                met += 1
            labels[y, x] = number[key]
            if number[key] >= 0:
                area[number[key]] += 1
    for blob in range(met - 1, -1, -1):
        if parent[blob] >= 0:
            area[parent[blob]] += area[blob]
    return hole[:met], parent[:met], area[:met]


@njit(cache=True, nogil=True)
def _measure(labels: NDArray, number: NDArray, cos: NDArray, sin: NDArray, support: NDArray) -> None:
    """Renumber the framed raster, and take each blob's support from the ends of its runs."""
    for y in range(1, labels.shape[0] - 1):
        for x in range(labels.shape[1]):
            labels[y, x] = number[labels[y, x]]
        for x in range(1, labels.shape[1] - 1):
            blob = labels[y, x]
            if blob >= 0 and (labels[y, x - 1] != blob or labels[y, x + 1] != blob):
                for d in range(len(cos)):
                    support[blob, d] = max(support[blob, d], (x - 0.5) * cos[d] + (y - 0.5) * sin[d])
