"""Faces too narrow to be regions: the insides of letters and junctions, and the strips of a hatching."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.strokes.ragged import unite
from planrec_engine.topology.adjacency import adjacent_pairs

HATCHED = 3.0  # sliver widths; a patch of slivers this wide is a region of its own
LEAST_STRIPS = 4


def breadth(area: NDArray, perimeter: NDArray) -> NDArray[np.float64]:
    """The width of a strip, which is half the side of a square."""
    return 2 * area / np.maximum(perimeter, 1e-9)


def dissolve(faces: NDArray, group: NDArray[np.int64]) -> NDArray:
    """One polygon for each group of faces, or several where they touch only at points."""
    sizes = np.bincount(group)
    merged = np.flatnonzero(sizes[group] > 1)
    merged = merged[np.argsort(group[merged], kind="stable")]
    parts = np.split(faces[merged], np.cumsum(sizes[sizes > 1]))[:-1]
    unions = np.array([shapely.coverage_union_all(part) for part in parts], object)
    for index in np.flatnonzero(~shapely.is_valid(unions)):
        unions[index] = shapely.union_all(parts[index])
    return np.r_[faces[sizes[group] == 1], shapely.get_parts(unions)]


def absorb_slivers(faces: NDArray, narrowest: float, smallest: float) -> NDArray:
    """`faces` without those under `narrowest` px wide or `smallest` px² large. No area is lost between others."""
    count, area, perimeter = len(faces), shapely.area(faces), shapely.length(faces)
    sliver = (breadth(area, perimeter) < narrowest) | (area < smallest)
    if not sliver.any():
        return faces
    pairs, shared = adjacent_pairs(faces)
    a, b = pairs.T
    both = sliver[a] & sliver[b]
    patch = unite(a[both], b[both], count)
    patch_area = np.bincount(patch, area, count)
    outline = np.bincount(patch, perimeter, count) - 2 * np.bincount(patch[a[both]], shared[both], count)
    hatched = (np.bincount(patch, minlength=count) >= LEAST_STRIPS) & (patch_area > HATCHED**2 * smallest)
    hatched &= breadth(patch_area, outline) > 0.5 * HATCHED * narrowest
    group = np.where(hatched[patch], patch, np.arange(count))
    loose = sliver & ~hatched[patch]
    a, b, shared = np.r_[a, b], np.r_[b, a], np.r_[shared, shared]
    while len(joins := np.flatnonzero(loose[a] & ~loose[b])):
        joins = joins[np.argsort(shared[joins], kind="stable")]
        group[a[joins]] = group[b[joins]]
        loose[a[joins]] = False
        a, b, shared = a[loose[a]], b[loose[a]], shared[loose[a]]
    # What is left has no wide neighbour: it is a letter or a mark on the open paper.
    return dissolve(faces[~loose], group[~loose])
