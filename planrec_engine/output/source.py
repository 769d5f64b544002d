"""What a GeoPackage remembers of its scan."""

import math
from dataclasses import dataclass

from affine import Affine

from planrec_engine.raster.scan import Scan


@dataclass(frozen=True, kw_only=True)
class Source:
    path: str | None = None
    size: tuple[int, int] = (0, 0)  # columns and rows that were read
    origin: tuple[int, int] = (0, 0)  # where they begin on the whole sheet
    transform: tuple[float, ...] = (1, 0, 0, 0, -1, 0)  # from those pixels, upright, to map coordinates
    georeferenced: bool = False
    metres_per_pixel: float | None = None
    dpi: float | None = None

    @classmethod
    def of(cls, scan: Scan) -> "Source":
        return cls(
            path=str(scan.path.resolve()) if scan.path else None,
            size=(scan.shape[1], scan.shape[0]),
            origin=scan.origin,
            transform=tuple(scan.transform[:6]),
            georeferenced=scan.georeferenced or scan.crs is not None,
            metres_per_pixel=scan.metres_per_pixel,
            dpi=scan.dpi,
        )

    @property
    def affine(self) -> Affine:
        return Affine(*self.transform)

    @property
    def pixel(self) -> float:
        """The side of a pixel, in map units."""
        return math.sqrt(abs(self.affine.determinant))
