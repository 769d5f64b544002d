"""What a GeoPackage remembers of its scan."""

import hashlib
import math
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.geometry.masks import outlines
from planrec_engine.scan.overview import shrunk
from planrec_engine.scan.page import Window, apply
from planrec_engine.scan.scan import Scan

SAMPLES, SAMPLE = 64, 16_384  # pieces of a file, and bytes in each, that tell it from any other
OUTLINE_PIXELS = 16e6  # of the copy on which the valid pixels are outlined
FARTHEST = 1e15  # px or map units


def digest_of(path: Path) -> str | None:
    """What a scan is known by after it was moved or renamed."""
    if not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as file:
            size = file.seek(0, os.SEEK_END)
            digest = hashlib.sha256(str(size).encode())
            for start in range(0, size, max(size // SAMPLES, SAMPLE)):
                file.seek(start)
                digest.update(file.read(SAMPLE))
    except OSError:
        return None
    return digest.hexdigest()


def _valid_outline(scan: Scan) -> str | None:
    """Round the valid pixels of a placed scan, if they are of one piece."""
    if scan.valid is None or not scan.georeferenced:
        return None
    factor = min(math.ceil(math.sqrt(scan.valid.size / OUTLINE_PIXELS)), *scan.shape)
    parts = outlines(shrunk(scan.valid, factor) > 127)
    if len(parts) != 1:
        return None
    ring = shapely.get_coordinates(parts[0].exterior) * factor
    return wkt if _is_polygon(wkt := shapely.Polygon(apply(scan.transform, ring)).wkt) else None


def _is_polygon(wkt: str) -> bool:
    shape = shapely.from_wkt(wkt, on_invalid="ignore") if str(wkt).startswith("POLYGON") else None
    return shape is not None and shape.is_valid and not shape.is_empty


@dataclass(frozen=True, kw_only=True)
class Source:
    path: str | None = None
    digest: str | None = None
    size: tuple[int, int] = (0, 0)  # columns and rows that were read
    origin: tuple[int, int] = (0, 0)  # where they begin on the whole sheet
    transform: tuple[float, ...] = (1, 0, 0, 0, -1, 0)  # from those pixels, upright, to map coordinates
    georeferenced: bool = False
    metres_per_pixel: float | None = None
    dpi: float | None = None
    points: str | None = None  # the text of a .points file, if the sheet was placed by its margins
    neatline: str | None = None  # a WKT polygon on the map, if the map does not fill the pixels

    @classmethod
    def of(cls, scan: Scan) -> "Source":
        return cls(
            path=str(scan.path.resolve()) if scan.path else None,
            digest=digest_of(scan.path) if scan.path else None,
            size=(scan.shape[1], scan.shape[0]),
            origin=scan.origin,
            transform=tuple(scan.transform[:6]),
            georeferenced=scan.georeferenced or scan.crs is not None,
            metres_per_pixel=scan.metres_per_pixel,
            dpi=scan.dpi,
            neatline=_valid_outline(scan),
        )

    def read(self, path: Path, options: Options) -> Scan:
        """The pixels that a run with `options` had, from the scan at `path`."""
        from planrec_engine.scan.read import read_scan

        if not (options.georeference and self.neatline):
            return read_scan(path, options, Report())
        from planrec_engine.recognize.margins.control_points import read_clipped, read_placed

        if self.points:
            return read_placed(path, options, self.points, self.neatline)
        return read_clipped(path, options, self.neatline, Report())

    def check(self) -> None:
        """Raises ValueError or TypeError for values that no scan has, as from a damaged file."""
        (columns, rows), (left, top) = self.size, self.origin
        sound = (
            all(isinstance(text, str | None) for text in (self.path, self.digest, self.points))
            and (self.neatline is None or _is_polygon(self.neatline))
            and all(type(side) is int and 0 <= side < FARTHEST for side in (columns, rows, left, top))
            and all(
                size is None or 1 / FARTHEST < size < FARTHEST for size in (self.dpi, self.metres_per_pixel)
            )
            and len(self.transform) == 6
            and all(abs(term) < FARTHEST for term in self.transform)
            and min(columns, rows, self.pixel * FARTHEST) >= 1
        )
        if not sound:
            raise ValueError(self)

    @property
    def affine(self) -> Affine:
        return Affine(*self.transform)

    @property
    def corners(self) -> NDArray[np.float64]:
        """In map coordinates: top left, top right, bottom right, bottom left."""
        return apply(self.affine, Window(0, 0, *self.size).corners)

    @property
    def outline(self) -> shapely.Polygon:
        """Where the sheet's map ends."""
        return shapely.from_wkt(self.neatline) if self.neatline else shapely.Polygon(self.corners)

    @property
    def pixel(self) -> float:
        """The side of a pixel, in map units."""
        return math.sqrt(abs(self.affine.determinant))
