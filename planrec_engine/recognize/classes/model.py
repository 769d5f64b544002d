"""What was learned from the examples."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class AreaClass:
    """A kernel regression on the traits of areas."""

    name: str
    whole: bool  # whether its areas are whole parcels, and not their parts
    dissolved: bool  # whether neighbours of this class are one area
    scales: NDArray[np.float32]  # for each trait, the difference that makes two areas unlike
    mix: NDArray[np.float32]  # the weight of each kernel
    support: NDArray[np.float32]  # the traits of the areas that it learned from
    weights: NDArray[np.float32]  # for each of those


@dataclass(frozen=True, eq=False)
class LineClasses:
    """One network for all classes of lines that were taught together."""

    names: tuple[str, ...]  # an empty name is a class that a later lesson has replaced
    weights: list[NDArray[np.float32]]


@dataclass(frozen=True, eq=False)
class Classes:
    areas: list[AreaClass] = field(default_factory=list)
    lines: list[LineClasses] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        of_lines = [name for each in self.lines for name in each.names if name]
        return list(dict.fromkeys([*(each.name for each in self.areas), *of_lines]))

    def followed_by(self, later: "Classes") -> "Classes":
        """Both together. A class that was taught again is the later one."""
        again = set(later.names)
        lines = [
            LineClasses(tuple("" if name in again else name for name in each.names), each.weights)
            for each in self.lines
        ]
        return Classes(
            [each for each in self.areas if each.name not in again] + later.areas,
            [each for each in lines if any(each.names)] + later.lines,
        )
