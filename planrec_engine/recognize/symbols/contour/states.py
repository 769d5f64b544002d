"""A symbol's automaton, from its skeleton and its line width.

A state is a short stretch of one side of the skeleton. It allows the contour elements that lie in the band
beside that stretch and face the same way.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit
from numpy.typing import NDArray

from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.symbols.contour.automaton import LEAST_COST, Trellis, evaluate
from planrec_engine.recognize.symbols.contour.cracks import Contour, contour_of

STEP = 4.0  # px of skeleton to a state
MOST_STATES = 400  # a busier symbol gets longer states
ACTIVE = 5  # states kept for each element, besides the stray one
SOLID = 1.1  # line widths from the paper: ink this deep is a filled area, not a line
BAND = 2.0  # tolerances: how far from its stretch a state allows an element at all
FACING = 0.8  # the cost of an element at a right angle to its state
DAMPING = 4.0  # elements that vote for no correction, since a circle fixes no angle
# Costs of one state following another. An element in the stray state costs 1.
SLIP, STUCK, BROKEN, STRAYING = 0.3, 1.0, 1.0, 1.0


@dataclass(frozen=True, eq=False)
class States:
    """The last row and column of `order` are the stray state's, which stands for ink of something else."""

    points: NDArray[np.complex128]  # on the skeleton
    normals: NDArray[np.complex128]
    step: float
    order: NDArray[np.float64]

    def read(self, contour: Contour, width: float, tolerance: float) -> tuple[Trellis, NDArray[np.float64]]:
        """The contour of a drawing in lines `width` px wide, and the least cost that each state finds."""
        edge = self.points + self.normals * width / 2
        states, costs, least = _allowed(
            contour.points, contour.normals, edge, self.normals, self.step, tolerance
        )
        return Trellis(contour.after, states, costs, self.order), least

    def score(self, contour: Contour, width: float, tolerance: float, *, scan: bool) -> float:
        """From 0 to 1. The automaton allows a fragment too, so states that find no ink count against it."""
        if not len(contour.after):
            return 0.0
        trellis, least = self.read(contour, width, tolerance)
        cost = evaluate(trellis, LEAST_COST, scan=scan).costs[0]
        return float(max(1 - cost / len(contour.after), 0) * (1 - np.minimum(least, 1).mean())) ** 0.5

    def correction(self, contour: Contour, width: float, tolerance: float) -> tuple[complex, complex]:
        """The small similarity, z to turn * z + shift, that best moves the states onto the contour."""
        trellis, _ = self.read(contour, width, tolerance)
        near = trellis.costs[:, 0] < 1
        state, middle = trellis.states[near, 0], self.points.mean()
        point, normal = self.points[state], self.normals[state]
        lever = normal * (point - middle).conj()
        design = np.column_stack([lever.real, lever.imag, normal.real, normal.imag])
        gap = ((contour.points[near] - point) * normal.conj()).real - width / 2
        product = design.T @ design
        damping = np.diag(DAMPING * np.array([self.points.var(), self.points.var(), 1, 1]) + 1e-9)
        grow, spin, x, y = np.linalg.solve(product + damping, design.T @ gap)
        return 1 + complex(grow, spin), complex(x, y) - complex(grow, spin) * middle


def skeleton_of(mask: NDArray[np.bool_], width: float) -> NDArray[np.bool_]:
    """The centre lines of the strokes, and the filled areas less half a line's width."""
    depth = cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    deep = depth > SOLID * width + 0.5
    filled = cv2.dilate(deep.view(np.uint8), np.ones((2 * round(width) + 1,) * 2, np.uint8)).view(np.bool_)
    return Skeleton(mask).mask | (filled & (depth > width / 2))


def build_states(
    skeleton: NDArray[np.bool_], width: float, *, stuck: bool = True, broken: bool = True, stray: bool = True
) -> States:
    """States along both sides of the skeleton. `width` is the widest line, and sets which bands overlap."""
    contour = contour_of(skeleton)
    step = max(STEP, len(contour.points) / MOST_STATES)
    points, normals, following = [], [], list[int]()
    for cycle in sorted(contour.cycles(), key=len, reverse=True)[: MOST_STATES // 4]:
        count = max(4, round(len(cycle) / step))
        marks = contour.points[cycle][(np.arange(2 * count) * len(cycle)) // (2 * count)]
        chords = np.roll(marks[::2], -1) - marks[::2]
        normals.append(-1j * chords / np.maximum(abs(chords), 1e-9))
        points.append(marks[1::2] - normals[-1] / 2)
        following += (len(following) + (np.arange(count) + 1) % count).tolist()
    point, normal, after = np.concatenate(points), np.concatenate(normals), np.array(following)

    order = np.full((len(point) + 1,) * 2, STRAYING if stray else np.inf)
    jumps = np.full((len(point),) * 2, np.inf)
    gap = point - point[:, None]
    overlapping = abs(gap) < width + step
    opposed = (normal * normal.conj()[:, None]).real < 0.3
    in_front = (gap * normal.conj()[:, None]).real > 1
    if stuck:  # over to the stroke that this one faces
        jumps[overlapping & opposed & in_front] = STUCK
    if broken:  # round a loose end, to the stroke's other side
        jumps[overlapping & opposed & ~in_front] = BROKEN
    own = np.arange(len(point))
    jumps[own, after[after]] = jumps[after, own] = SLIP
    jumps[own, after] = jumps[own, own] = 0
    order[:-1, :-1], order[-1, -1] = jumps, 0 if stray else np.inf
    return States(point, normal, step, order)


@njit(cache=True, nogil=True)
def _allowed(
    points: NDArray, normals: NDArray, edge: NDArray, facing: NDArray, step: float, tolerance: float
) -> tuple[NDArray, NDArray, NDArray]:
    states = np.full((len(points), ACTIVE + 1), len(edge))
    costs = np.full((len(points), ACTIVE + 1), np.inf)
    least = np.full(len(edge), np.inf)
    farthest = (BAND * tolerance + step / 2) ** 2
    for t in range(len(points)):
        costs[t, ACTIVE] = 1.0
        for s in range(len(edge)):
            gap = points[t] - edge[s]
            if gap.real**2 + gap.imag**2 > farthest:
                continue
            gap *= facing[s].conjugate()
            away = (gap.real**2 + max(abs(gap.imag) - step / 2, 0.0) ** 2) / tolerance**2
            agreement = (normals[t] * facing[s].conjugate()).real
            if away > BAND**2 or agreement < -0.5:
                continue
            cost, at = away / 2 + FACING * (1 - agreement), ACTIVE - 1
            least[s] = min(least[s], cost)
            if cost < costs[t, at]:
                while at and costs[t, at - 1] > cost:
                    states[t, at], costs[t, at] = states[t, at - 1], costs[t, at - 1]
                    at -= 1
                states[t, at], costs[t, at] = s, cost
    return states, costs, least
