"""Giving back the claimed edges that a boundary cannot do without.

Where a pattern grazes its boundary the two share ink, and a stretch of it is traced as part of the pattern.
"""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import cheapest_path
from planrec_engine.recognize.textures.stroke_graph import Network

SHORT_CUT = 7.0  # stroke widths of any claimed edges, from a loose end to the next line
MOSTLY_PATTERN = 0.9  # of a stroke; what is left of it is a stub, and no boundary
IN_LINE = 0.97  # cosine at which a claimed stroke carries a boundary on


def mend_boundaries(network: Network) -> None:
    """Unclaim, in `network`, the edges that lead on from where a boundary ends loosely in a pattern."""
    is_long, degree = network.boundaries()
    on_line = np.zeros(len(degree), bool)
    on_line[network.ends[is_long]] = True
    loose = (degree[network.ends] == 1) & (network.degree[network.ends] > 1) & is_long[:, None]
    loose &= (network.share(network.claimed)[network.stroke] < MOSTLY_PATTERN)[:, None]
    for edge, end in np.argwhere(loose).tolist():
        if degree[network.ends[edge, end]] == 1:
            path = _short_cut(network, edge, end, on_line) or _run(network, edge, end, degree)
            network.claimed[path] = False
            np.add.at(degree, network.ends[path].ravel(), 1)


def _onward(network: Network, vertex: int) -> list[tuple[int, int]]:
    """The claimed edges at a vertex, each with its other end."""
    tips = network.at_vertex.rows_of(vertex).tolist()
    return [(tip // 2, network.ends[tip // 2, 1 - tip % 2]) for tip in tips if network.claimed[tip // 2]]


def _short_cut(network: Network, edge: int, end: int, on_line: NDArray) -> list[int]:
    """The shortest way through claimed edges to a line that lies ahead, if it is short."""
    start, behind = network.ends[edge, end], network.ends[edge, 1 - end]
    heading = network.vertices[start] - network.vertices[behind]
    path = cheapest_path(
        start,
        lambda vertex: [(step, beyond, network.length[step]) for step, beyond in _onward(network, vertex)],
        lambda vertex: on_line[vertex] and (network.vertices[vertex] - network.vertices[start]) @ heading > 0,
        SHORT_CUT * network.pen,
    )
    return [step for step, _ in path or ()]


def _run(network: Network, edge: int, end: int, degree: NDArray) -> list[int]:
    """A stretch of one claimed stroke that leads to another loose end, or straight on to any line."""
    start = network.ends[edge, end]
    heading = network.vertices[start] - network.vertices[network.ends[edge, 1 - end]]
    for first, vertex in _onward(network, start):
        path = [first]
        while not degree[vertex]:
            steps = _onward(network, vertex)
            steps = [(e, v) for e, v in steps if network.stroke[e] == network.stroke[first] and e not in path]
            if not steps:
                break
            step, vertex = steps[0]
            path.append(step)
        chord = network.vertices[vertex] - network.vertices[start]
        in_line = chord @ heading > IN_LINE * np.hypot(*chord) * np.hypot(*heading)
        is_drawn = not network.is_broken[network.stroke[first]]
        if (
            is_drawn
            and degree[vertex]
            and (degree[vertex] == 1 or (in_line and network.stroke[edge] != network.stroke[first]))
        ):
            return path
    return []
