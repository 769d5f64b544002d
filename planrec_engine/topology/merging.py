"""Growing regions from the faces of all the ink, by merging across the least firm boundary first.

A boundary's firmness is the mean along all that two regions share. So a letter that closes a gap in a long
line keeps its two sides apart, while the same letter in the open divides nothing.
"""

import heapq
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

FIRM = 0.75  # the mean firmness from which a boundary stays
CONTRAST = 1.0  # firmness gained for each unit of difference between the two sides' shares of ink
BROAD = 3.0  # sliver widths; a narrower area's share of ink is that of its own outline


@dataclass(kw_only=True)
class Limits:
    narrowest: float  # px; twice the area over the perimeter, which is the width of a strip
    smallest: float  # px²


class _Graph:
    def __init__(self, faces: NDArray, inked: NDArray, limits: Limits) -> None:
        self.area, self.outline = shapely.area(faces).tolist(), shapely.length(faces).tolist()
        self.ink, self.limits = (inked * self.area).tolist(), limits
        # For each neighbour: the length of the shared boundary, and that length weighted by firmness.
        self.beside: list[dict[int, list[float]]] = [{} for _ in faces]

    def cost(self, a: int, b: int) -> float:
        """Under FIRM if the two are one region; else above 1 if one is too small to stand alone; else infinite."""
        area, limits = self.area, self.limits
        length, firm = self.beside[a][b]
        breadth = 2 * min(area[a] / self.outline[a], area[b] / self.outline[b]) / limits.narrowest
        contrast = abs(self.ink[a] / area[a] - self.ink[b] / area[b])
        cost = firm / length + CONTRAST * contrast * min(1, max(0, (breadth - 1) / (BROAD - 1)))
        if cost < FIRM:
            return cost
        if breadth < 1 or min(area[a], area[b]) < limits.smallest:
            return 2 + cost - length / min(self.outline[a], self.outline[b])
        return np.inf

    def absorb(self, a: int, b: int) -> list[int]:
        """Merge `b` into `a`. Returns the neighbours whose boundary with `a` has changed."""
        mine, theirs = self.beside[a], self.beside[b]
        self.outline[a] += self.outline[b] - 2 * mine.pop(b)[0]
        self.area[a] += self.area[b]
        self.ink[a] += self.ink[b]
        del theirs[a]
        for other, (length, firm) in theirs.items():
            del self.beside[other][b]
            shared = self.beside[other][a] = mine.setdefault(other, [0.0, 0.0])
            shared[0] += length
            shared[1] += firm
        self.beside[b] = {}
        return list(theirs)


def merge_faces(
    faces: NDArray, inked: NDArray, pairs: NDArray, length: NDArray, firm: NDArray, limits: Limits
) -> NDArray[np.int64]:
    """The region of each face. `pairs` of faces share `length` px of boundary, `firm` px of it firm."""
    graph, region = _Graph(faces, inked, limits), np.arange(len(faces))
    for (a, b), *shared in zip(pairs.tolist(), length.tolist(), firm.tolist(), strict=True):
        graph.beside[a][b] = graph.beside[b][a] = shared
    queue = [(cost, a, b) for a, b in pairs.tolist() if (cost := graph.cost(a, b)) < np.inf]
    heapq.heapify(queue)
    while queue:
        queued, a, b = heapq.heappop(queue)
        if b not in graph.beside[a]:
            continue
        changed = [b]
        if graph.cost(a, b) <= queued + 1e-9:
            a, b = (a, b) if len(graph.beside[a]) >= len(graph.beside[b]) else (b, a)
            region[b], changed = a, graph.absorb(a, b)
        for other in changed:
            if (cost := graph.cost(a, other)) < np.inf:
                heapq.heappush(queue, (cost, a, other))
    while (region != region[region]).any():
        region = region[region]
    return region
