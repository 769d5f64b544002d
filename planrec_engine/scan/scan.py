"""A scan in memory."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from affine import Affine
from numpy.typing import NDArray


@dataclass(kw_only=True, eq=False)
class Scan:
    """Pixels as a person sees the sheet, and where they lie on the map."""

    # (rows, columns) grey or (rows, columns, 3) RGB; a blueprint is still light on dark
    pixels: NDArray[np.uint8]
    # False on nodata and outside the chosen area, where the pixels are paper; None if all is valid
    valid: NDArray[np.bool_] | None = None
    transform: Affine = field(default_factory=lambda: Affine(1, 0, 0, 0, -1, 0))  # pixels to map coordinates
    crs: str | None = None  # WKT
    georeferenced: bool = False  # a world file places a scan without naming a CRS
    metres_per_pixel: float | None = None  # on the ground, where the scale is known
    dpi: float | None = None
    path: Path | None = None
    origin: tuple[int, int] = (0, 0)  # the column and row of the whole sheet at which these pixels begin

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]
