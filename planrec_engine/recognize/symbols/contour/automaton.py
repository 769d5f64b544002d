"""Cyclic automata over a semiring.

A contour is a group of cycles of elements. A run gives each element a state. Its value is the product, over
the elements, of the cost of the state there and of its following the one before. The contour's value is the
sum over all runs. A cycle has no first element, so no state is initial or final.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.contour.segments import scanned, traced


@dataclass(frozen=True)
class Semiring:
    """Every value is written as costs, with infinity for what is not allowed."""

    keep: int = 1  # the sum of two values keeps so many of their least costs
    worst: bool = False  # the product of two costs is the greater, not their sum
    crisp: bool = False  # every finite cost counts as 0


EXACT = Semiring(worst=True, crisp=True)  # or and and, with 0 for true
LEAST_COST = Semiring()
FUZZY = Semiring(worst=True)


def q_best(q: int) -> Semiring:
    """The costs of the q cheapest runs."""
    if q < 1:
        raise ValueError("q must be at least 1")
    return Semiring(keep=q)


class Trellis(NamedTuple):
    """A contour as an automaton sees it: the few states that each element's signal allows."""

    after: NDArray[np.int64]  # the next element of each one's cycle
    states: NDArray[np.int64]  # (elements, k)
    costs: NDArray[np.float64]  # (elements, k); infinite in a place that is not used
    order: NDArray[np.float64]  # [s, s']: the cost of s' following s


class Value(NamedTuple):
    costs: NDArray[np.float64]  # `Semiring.keep` of them, rising
    factorised: int  # elements that took the k^2 shortcut


def evaluate(trellis: Trellis, semiring: Semiring, *, scan: bool = False, shortcut: bool = True) -> Value:
    """The contour's value: the semiring's sum, over all runs, of the product of each run's costs.

    Each cycle is traced in turn or, with `scan`, partial contours are joined in one pass in the elements'
    order. Both give the same value. With k states for an element a step costs k³, and with `shortcut` k² once
    a partial contour's matrix has factorised.
    """
    costs, order = trellis.costs, trellis.order
    if semiring.crisp:
        costs, order = (np.where(np.isfinite(table), 0.0, np.inf) for table in (costs, order))
    kernel = scanned if scan else traced
    return Value(
        *kernel(trellis.after, trellis.states, costs, order, semiring.keep, semiring.worst, shortcut)
    )
