"""What the classifier sees of a hand-drawn opening."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

# Distances from the wall's axis, in opening widths: on the axis, a frame, a casement's leaf, a door's leaf.
BANDS = (0.045, 0.25, 0.65)
STEPS = 12  # along the opening, for how much of it a line covers


def sketch_traits(
    start: NDArray[np.float64], end: NDArray[np.float64], strokes: Sequence[shapely.LineString]
) -> NDArray[np.float64]:
    """Where the strokes lie and which way they run, seen from the jambs, whatever the size or mirroring."""
    width = float(np.linalg.norm(end - start))
    along = (end - start) / width
    points, owner = shapely.get_coordinates(shapely.segmentize(strokes, width / 24), return_index=True)
    points = (points - start) @ np.array([along, [-along[1], along[0]]]).T / width
    joined = owner[1:] == owner[:-1]
    steps = np.diff(points, axis=0)[joined]
    u, v = ((points[1:] + points[:-1]) / 2)[joined].T
    length = np.linalg.norm(steps, axis=1)
    v = v if v @ length >= 0 else -v
    slant = np.digitize(np.degrees(np.arctan2(np.abs(steps[:, 1]), np.abs(steps[:, 0]))), (22, 68))
    band = np.digitize(np.abs(v), BANDS)
    zones = np.bincount(3 * band + slant, length, 12)

    def cover(chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.bincount((u[chosen & (u >= 0) & (u < 1)] * STEPS).astype(int), minlength=STEPS) > 0

    def middle(chosen: NDArray[np.bool_]) -> float:
        return float(u[chosen].mean()) if chosen.any() else 0.5

    flat = (slant == 0) & (band <= 1)
    above, below = flat & (v > BANDS[0] / 2), flat & (v < -BANDS[0] / 2)
    leaves = [length[(slant > 0) & (np.abs(u - jamb) < 0.15)].sum() for jamb in (0, 1)]
    traits = [
        cover(flat).mean(),
        (cover(above) & cover(below)).mean(),
        cover(band >= 1).mean(),
        2 * abs(middle(above) - middle(below)),
        2 * abs(middle(band >= 1) - 0.5),
        v.max(initial=0),
        -3 * v.min(initial=0),
        2 * min(leaves),
        max(leaves),
        2 * length[(slant > 0) & (band <= 1) & (np.abs(u - 0.5) < 0.25)].sum(),
        2 * length[np.abs(u - 0.5) > 0.62].sum(),
    ]
    return np.minimum(np.r_[zones / [1, 0.5, 0.5, 2, 1, 1, 1, 1, 1, 1, 1, 1], traits], 1.5)
