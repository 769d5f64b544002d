"""Random choices, in the forms that drawings need."""

from collections.abc import Sequence
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")


class Chance(np.random.Generator):
    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def maybe(self, share: float) -> bool:
        return self.random() < share

    def size(self, low: float, high: float) -> float:
        """Even on a log scale, as sizes are."""
        return float(low * (high / low) ** self.random())

    def count(self, low: int, high: int) -> int:
        """Both ends are included."""
        return int(self.integers(low, high + 1))

    def pick(self, items: Sequence[Item] | NDArray) -> Item:
        return items[int(self.integers(len(items)))]

    def field(self, cell: float, side: int) -> NDArray[np.float32]:
        """Smooth noise of about unit spread, with hills `cell` px apart."""
        cells = int(side / cell) + 2
        coarse = self.standard_normal((cells, cells), np.float32)
        return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


def heading(angle: float) -> NDArray[np.float64]:
    """The unit vector at an angle in radians."""
    return np.array([np.cos(angle), np.sin(angle)])
