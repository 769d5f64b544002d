"""The skeleton as a graph: one path from each junction or end to the next, without spurs."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import spread
from planrec_engine.geometry.paths import Paths, along
from planrec_engine.geometry.ragged import mean_by, offsets, runs, unite
from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.lines.centrelines.subpixel import centre_chains

SPUR = 1.1  # junction radii; a branch that sticks out less is a bump in the outline
SHORTEST_BRANCH = 1.6  # px that a branch sticks out, on the thinnest lines
ONE_JUNCTION = 0.75  # of the sum of their radii; forks nearer than this are one junction
CROWDED = 1.3  # junction radii within which the centre line is pulled aside


def _nodes(pixels: NDArray, starts: NDArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The two nodes of each chain, and each node's degree."""
    ends = pixels[np.column_stack([starts[:-1], starts[1:] - 1])]
    nodes = np.unique(ends[..., 1] << 32 | ends[..., 0], return_inverse=True)[1].reshape(-1, 2)
    return nodes, np.bincount(nodes.ravel())


def _prune(skeleton: Skeleton, distance: NDArray[np.float32]) -> None:
    pixels, starts = skeleton.chains()
    nodes, degree = _nodes(pixels, starts)
    walked, first, last = along(pixels), starts[:-1], starts[1:] - 1
    flip = degree[nodes[:, 0]] == 1
    root, tip = np.where(flip, last, first), np.where(flip, first, last)
    root_radius, tip_radius = (distance[pixels[end, 1], pixels[end, 0]] for end in (root, tip))
    sticks_out = walked[last] - walked[first] + tip_radius - root_radius
    is_branch = (degree[nodes].min(1) == 1) & (degree[nodes].max(1) > 2)
    spur = is_branch & (sticks_out < np.maximum(SPUR * root_radius, SHORTEST_BRANCH))
    root, tip = root[spur], tip[spur]
    skeleton.erase(pixels[runs(root + np.sign(tip - root), tip)[0]])


def contract(paths: Paths, bridges: NDArray[np.bool_]) -> Paths:
    """Drop the paths `bridges`, and make the vertices at their two ends one."""
    count = int(paths.vertex.max()) + 1
    united = unite(paths.vertex[paths.first[bridges]], paths.vertex[paths.last[bridges]], count)
    marked = np.flatnonzero(paths.vertex >= 0)
    vertex = united[paths.vertex[marked]]
    paths.xy[marked] = mean_by(vertex, paths.xy[marked], count)[vertex]
    paths.vertex[marked] = vertex
    counts = np.diff(paths.starts)
    return paths.take(np.flatnonzero(np.repeat(~bridges, counts)), offsets(counts[~bridges]))


def centre_lines(
    mask: NDArray[np.bool_], darkness: NDArray[np.uint8], distance: NDArray[np.float32]
) -> Paths:
    """The centre lines of `mask`, which holds some ink, as paths from each junction or end to the next.

    The mask is thinned, its spurs are pruned, and each skeleton pixel is moved to the middle of the ink by
    `darkness`. Junctions within one blot of ink become one vertex. `distance` holds each pixel's px from the
    paper.
    """
    skeleton = Skeleton(mask)
    _prune(skeleton, distance)
    pixels, starts = skeleton.chains()
    nodes, degree = _nodes(pixels, starts)
    radius = distance[pixels[:, 1], pixels[:, 0]].astype(np.float64)
    xy, width = np.empty(pixels.shape), np.empty(len(pixels))
    spread(centre_chains, len(nodes), starts, pixels + 0.5, radius, darkness, xy, width)

    first, last, counts = starts[:-1], starts[1:] - 1, np.diff(starts)
    vertex = np.full(len(xy), -1)
    vertex[first], vertex[last] = nodes.T
    forks = degree[nodes] > 2
    for end, fork in zip((first, last), forks.T, strict=True):
        xy[end[fork]] = pixels[end[fork]] + 0.5
    walked = along(pixels)
    clear_from = np.where(forks[:, 0], walked[first] + CROWDED * radius[first] + 1, -np.inf)
    clear_to = np.where(forks[:, 1], walked[last] - CROWDED * radius[last] - 1, np.inf)
    crowded = (walked < np.repeat(clear_from, counts)) | (walked > np.repeat(clear_to, counts))
    reach = np.maximum(ONE_JUNCTION * (radius[first] + radius[last] - 1), 1.5)
    bridges = forks.all(1) & (walked[last] - walked[first] <= reach)
    return contract(Paths(xy=xy, width=width, crowded=crowded, vertex=vertex, starts=starts), bridges)
