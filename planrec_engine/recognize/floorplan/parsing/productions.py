"""What a grammar is made of: elements, rules with fuzzy conditions, and the context that a rule sees.

Nothing here or in `analyser` knows of buildings.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry


def rising(value: float, low: float, high: float) -> float:
    """A fuzzy membership: 0 up to `low`, 1 from `high` on."""
    return min(max((value - low) / (high - low), 0.0), 1.0)


def falling(value: float, low: float, high: float) -> float:
    """A fuzzy membership: 1 up to `low`, 0 from `high` on."""
    return 1.0 - rising(value, low, high)


def conjunction(degrees: Sequence[float]) -> float:
    """The product t-norm, normalised so that a rule gains nothing by having fewer conditions."""
    return math.prod(degrees) ** (1 / len(degrees)) if degrees else 1.0


@dataclass(frozen=True, eq=False)
class Element:
    """A primitive, or what a rule made. An element that is not `complete` only serves to make others."""

    kind: str
    geometry: BaseGeometry
    complete: bool = False
    data: Any = None


@dataclass(frozen=True, eq=False)
class Production:
    """One way to apply a rule.

    Preconditions grade where the elements lie, constraints what they look like. Use `max` for a fuzzy or.
    """

    consumed: Sequence[Element]
    produced: Sequence[Element]
    preconditions: Sequence[float] = ()
    constraints: Sequence[float] = ()

    @property
    def score(self) -> float:
        """Equation 1 of IMISketch."""
        return math.sqrt(conjunction(self.preconditions) * conjunction(self.constraints))


class Document:
    """The elements that no rule has consumed, indexed by a grid."""

    def __init__(self, cell: float) -> None:
        self.cell = cell
        self.elements: dict[Element, None] = {}  # an ordered set, so that a run can be repeated
        self._grid: dict[tuple[int, int], list[Element]] = defaultdict(list)

    def _cells(self, geometry: BaseGeometry, reach: float) -> Iterator[tuple[int, int]]:
        left, top, right, bottom = geometry.bounds
        columns = range(int((left - reach) // self.cell), int((right + reach) // self.cell) + 1)
        return product(
            columns, range(int((top - reach) // self.cell), int((bottom + reach) // self.cell) + 1)
        )

    def add(self, element: Element) -> None:
        self.elements[element] = None
        for cell in self._cells(element.geometry, 0):
            self._grid[cell].append(element)

    def around(self, geometry: BaseGeometry, reach: float) -> list[Element]:
        found = (element for cell in self._cells(geometry, reach) for element in self._grid.get(cell, ()))
        return [element for element in dict.fromkeys(found) if element in self.elements]


@dataclass(frozen=True)
class Context:
    """The document as it would be if a branch of productions were applied."""

    document: Document
    unit: float  # the grammar's own measure of length
    gone: frozenset[Element] = frozenset()
    made: tuple[Element, ...] = field(default=())

    def near(self, geometry: BaseGeometry, reach: float, *kinds: str) -> list[Element]:
        """The elements within `reach` of `geometry`: those of `kinds`, or all."""
        found = [
            element
            for element in (*self.document.around(geometry, reach), *self.made)
            if element not in self.gone and (not kinds or element.kind in kinds)
        ]
        close = shapely.dwithin([element.geometry for element in found], geometry, reach) if found else ()
        return [element for element, is_close in zip(found, close, strict=True) if is_close]

    def after(self, production: Production) -> "Context":
        gone = self.gone.union(production.consumed)
        return Context(self.document, self.unit, gone, (*self.made, *production.produced))


@dataclass(frozen=True)
class Rule:
    """`apply` is tried on each element of the `kinds`. A rule that `starts` waits until no other applies."""

    kinds: tuple[str, ...]
    apply: Callable[[Element, Context], Iterable[Production]]
    starts: bool = False


def rule(*kinds: str, starts: bool = False) -> Callable[[Callable[..., Iterable[Production]]], Rule]:
    """Make a `Rule` of a generator of productions."""
    return lambda apply: Rule(kinds, apply, starts)
