"""Compiled evaluation of a cyclic automaton, in tracing order and in any order.

A semiring value is a rising row of q costs. A sum keeps the q least; a product adds the costs, or with
`worst` takes the greater. A contour segment is the matrix g[state before it, state at its end], kept as a
product `left` x `right` whose inner size is its rank. Once g factorises, the rank is 1 for good, and a
further element costs k^2 and no longer k^3.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

NONE = -1
FACTORISE_EVERY = 4  # elements; the test costs about as much as a step
ROUNDING = 1e-9


@njit(cache=True, nogil=True)
def _multiply(a: NDArray, b: NDArray, out: NDArray, rows: int, inner: int, columns: int, worst: bool) -> None:
    q = out.shape[2]
    for i in range(rows):
        for j in range(columns):
            for r in range(q):
                out[i, j, r] = np.inf
        for m in range(inner):
            for r in range(q):
                x = a[i, m, r]
                if x == np.inf:
                    break
                for j in range(columns):
                    for s in range(q):
                        cost = max(x, b[m, j, s]) if worst else x + b[m, j, s]
                        at = q - 1
                        if cost >= out[i, j, at]:
                            break
                        while at and out[i, j, at - 1] > cost:
                            out[i, j, at] = out[i, j, at - 1]
                            at -= 1
                        out[i, j, at] = cost


@njit(cache=True, nogil=True)
def _copy(source: NDArray, target: NDArray, rows: int, columns: int) -> None:
    for i in range(rows):
        for j in range(columns):
            for r in range(source.shape[2]):
                target[i, j, r] = source[i, j, r]


@njit(cache=True, nogil=True)
def _element(
    out: NDArray, previous: NDArray, states: NDArray, costs: NDArray, order: NDArray, worst: bool
) -> None:
    """f(s, v, s') for one element: the cost of the order of two states, and of the second at this signal."""
    for i in range(len(states)):
        for j in range(len(states)):
            cost = order[previous[i], states[j]]
            out[i, j, 0] = max(cost, costs[j]) if worst else cost + costs[j]


@njit(cache=True, nogil=True)
def _begin(element: NDArray, left: NDArray, right: NDArray) -> None:
    left.fill(np.inf)
    for i in range(len(left)):
        left[i, i, 0] = 0.0
    _copy(element, right, len(left), len(left))


@njit(cache=True, nogil=True)
def _factorise(left: NDArray, right: NDArray, work: NDArray, worst: bool) -> bool:
    """Rewrite a full-rank segment as a column times a row, if it is one."""
    k, q = left.shape[1], left.shape[2]
    whole, column, row, check = work[0], work[1], work[2], work[3]
    _multiply(left, right, whole, k, k, k, worst)
    least = np.inf
    for i in range(k):
        best, lowest = 0, np.inf
        for j in range(k):
            best = j if whole[i, j, 0] < whole[i, best, 0] else best
            lowest = min(lowest, whole[j, i, 0])
        for r in range(q):
            column[i, 0, r], row[0, i, r] = whole[i, best, r], np.inf if r else lowest
        least = min(least, lowest)
    if not worst and least < np.inf:
        for j in range(k):
            row[0, j, 0] -= least
    _multiply(column, row, check, k, 1, k, worst)
    for i in range(k):
        for j in range(k):
            for r in range(q):
                if check[i, j, r] != whole[i, j, r] and abs(check[i, j, r] - whole[i, j, r]) > ROUNDING:
                    return False
    _copy(column, left, k, 1)
    _copy(row, right, 1, k)
    return True


@njit(cache=True, nogil=True)
def _close(left: NDArray, right: NDArray, rank: int, total: NDArray, work: NDArray, worst: bool) -> None:
    """Multiply `total` by the sum over the runs that end in the state that they began in."""
    loops, diagonal, totals = work[0], work[1], work[2]
    _multiply(right, left, loops, rank, len(left), rank, worst)
    for i in range(rank):
        for r in range(total.shape[2]):
            diagonal[i, 0, r], totals[0, i, r] = loops[i, i, r], total[0, 0, r]
    _multiply(totals, diagonal, total, 1, rank, 1, worst)


@njit(cache=True, nogil=True)
def traced(
    after: NDArray, states: NDArray, costs: NDArray, order: NDArray, q: int, worst: bool, shortcut: bool
) -> tuple[NDArray, int]:
    """Follow each cycle in turn. Gives the value, and how many elements joined factorised segments."""
    k = states.shape[1]
    space, total = np.full((7, k, k, q), np.inf), np.full((1, 1, q), np.inf)
    left, right, element, product, work = space[4], space[5], space[6], space[0], space[:4]
    total[0, 0, 0], quick = 0.0, 0
    seen = np.zeros(len(after), np.bool_)
    for start in range(len(after)):
        if seen[start]:
            continue
        previous, rank, length = start, k, 0
        while length == 0 or previous != start:
            t = after[previous]
            _element(element, states[previous], states[t], costs[t], order, worst)
            if length == 0:
                _begin(element, left, right)
            else:
                _multiply(right, element, product, rank, k, k, worst)
                _copy(product, right, rank, k)
                quick += rank < k
            seen[t], previous, length = True, t, length + 1
            if (
                shortcut
                and rank > 1
                and length % FACTORISE_EVERY == 0
                and _factorise(left, right, work, worst)
            ):
                rank = 1
        _close(left, right, rank, total, work, worst)
    return total[0, 0], quick


@njit(cache=True, nogil=True)
def scanned(
    after: NDArray, states: NDArray, costs: NDArray, order: NDArray, q: int, worst: bool, shortcut: bool
) -> tuple[NDArray, int]:
    """Take the elements as they are numbered, and join the partial contours that each one touches."""
    n, k = states.shape
    space, total = np.full((5, k, k, q), np.inf), np.full((1, 1, q), np.inf)
    element, product, bridge, work = space[4], space[0], space[1], space[:4]
    total[0, 0, 0], quick = 0.0, 0
    before = np.empty(n, np.int64)
    for t in range(n):
        before[after[t]] = t
    # An open segment has a slot. Freed slots are used again, so few are ever touched.
    lefts, rights = np.empty((n, k, k, q)), np.empty((n, k, k, q))
    first, last, rank, length = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.zeros(n),
    )
    free, spare = np.arange(n - 1, -1, -1), n
    slot = np.full(n, NONE)  # of the segment that an element begins or ends
    for t in range(n):
        _element(element, states[before[t]], states[t], costs[t], order, worst)
        behind, ahead = slot[before[t]], slot[after[t]]
        if behind == NONE and ahead == NONE:  # a new segment
            spare -= 1
            s = free[spare]
            _begin(element, lefts[s], rights[s])
            first[s], last[s], rank[s], length[s] = t, t, k, 0
        elif behind == NONE:  # joins the beginning of a segment
            s = ahead
            _multiply(element, lefts[s], product, k, k, rank[s], worst)
            _copy(product, lefts[s], k, rank[s])
            first[s] = t
        else:  # joins the end of a segment
            s = behind
            _multiply(rights[s], element, product, rank[s], k, k, worst)
            _copy(product, rights[s], rank[s], k)
            last[s] = t
        quick += rank[s] < k
        if ahead != NONE and behind != NONE and ahead != behind:  # and merges it with another
            _multiply(rights[s], lefts[ahead], bridge, rank[s], k, rank[ahead], worst)
            if rank[s] <= rank[ahead]:
                _multiply(bridge, rights[ahead], rights[s], rank[s], rank[ahead], k, worst)
            else:
                _multiply(lefts[s], bridge, product, k, rank[s], rank[ahead], worst)
                _copy(product, lefts[s], k, rank[ahead])
                _copy(rights[ahead], rights[s], rank[ahead], k)
            last[s], rank[s] = last[ahead], min(rank[s], rank[ahead])
            free[spare], spare = ahead, spare + 1
        slot[first[s]], slot[last[s]], length[s] = s, s, length[s] + 1
        if after[last[s]] == first[s]:  # completes the cycle
            _close(lefts[s], rights[s], rank[s], total, work, worst)
            free[spare], spare = s, spare + 1
        elif shortcut and rank[s] > 1 and length[s] % FACTORISE_EVERY == 0:
            rank[s] = 1 if _factorise(lefts[s], rights[s], work, worst) else k
    return total[0, 0], quick
