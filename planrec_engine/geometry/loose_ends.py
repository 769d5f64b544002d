"""The ends of lines that meet nothing."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.nearest import within
from planrec_engine.geometry.ragged import offsets
from planrec_engine.geometry.vectors import unit

TOUCH = 1e-3  # px within which an end is on a line
AIM = 4.0  # stroke widths back from an end, from where its direction is taken


@dataclass(frozen=True, eq=False)
class LooseEnds:
    end: NDArray[np.int64]  # twice its line, plus 1 for the last vertex
    xy: NDArray[np.float64]
    heading: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.end)

    @property
    def line(self) -> NDArray[np.int64]:
        return self.end >> 1

    def __getitem__(self, which: NDArray) -> "LooseEnds":
        return LooseEnds(self.end[which], self.xy[which], self.heading[which])


def loose_ends(tree: shapely.STRtree, lines: NDArray[np.int64], pen: float) -> LooseEnds:
    """The ends of those `lines` of `tree` that touch no other line."""
    lines = lines[~shapely.is_closed(tree.geometries[lines])]
    xy, _ = line_ends(tree.geometries[lines])
    end = (2 * lines[:, None] + (0, 1)).ravel()
    # Most ends meet another, which is much quicker to see.
    _, place, counts = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True, return_counts=True)
    end, xy = end[counts[place] == 1], xy[counts[place] == 1]
    point, line, _ = within(tree, xy, TOUCH)
    loose = np.ones(len(end), bool)
    loose[point[line != end[point] >> 1]] = False
    end, xy = end[loose], xy[loose]
    back = shapely.line_interpolate_point(tree.geometries[end >> 1], np.where(end & 1, -1, 1) * AIM * pen)
    # Counted from the far end, a distance beyond the line's length stops at its first vertex.
    return LooseEnds(end, xy, unit(xy - shapely.get_coordinates(back)))


def line_ends(lines: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The two ends of each line in turn, and the direction in which the line leaves through each."""
    xy, starts = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
    tips = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
    return xy[tips], unit(xy[tips] - xy[tips + np.tile([1, -1], len(lines))])
