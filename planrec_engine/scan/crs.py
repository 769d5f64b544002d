"""Coordinate reference systems, which the engine passes around as WKT."""

import math
import re

from affine import Affine
from rasterio.crs import CRS

from planrec_engine.common.errors import PlanrecError

METRES_PER_DEGREE = 111_320  # along the equator
NAMES_A_FILE = re.compile(
    r"""(?:\b(?:init|\w*grids|file|model)\s*=\s*(?:"+[^"]*|[^\s"]*)"""  # a PROJ string
    r"""|(?:PARAMETERFILE|EXTENSION)\s*[\[(]\s*"[^"]*"\s*,\s*"(?![^"]*=)[^"]*"""  # WKT
    r"""|"value"\s*:\s*"[^"]*)[/\\]""",  # PROJJSON
    re.IGNORECASE,
)


def parse_crs(text: str, origin: str) -> str:
    """The WKT for a code, a PROJ string or WKT. GDAL's parser is avoided, for it would also fetch a URL."""
    import pyproj

    text = text.strip()
    refuse_file_names(text, origin)
    try:
        crs = pyproj.CRS.from_user_input(int(text) if text.isdecimal() else text)
    except (pyproj.exceptions.CRSError, ValueError, TypeError, AttributeError) as error:
        raise PlanrecError(
            f"The CRS {text[:40]!r} in {origin} is unknown. Give a code, as in --crs EPSG:25832."
        ) from error
    if not (crs.is_projected or crs.is_geographic or crs.is_engineering):
        raise PlanrecError(f"{crs.name} in {origin} is not a map's CRS. Give a projected or geographic one.")
    return crs.to_wkt()


def refuse_file_names(crs: str, origin: str) -> None:
    """PROJ would open a path or a URL that a CRS gives for a grid. A bare name is one of PROJ's own files."""
    if NAMES_A_FILE.search(crs):
        raise PlanrecError(
            f"The CRS in {origin} refers to another file. Give a code, as in --crs EPSG:25832."
        )


def crs_name(wkt: str) -> str:
    """Its code if it has one, as in EPSG:25832."""
    import pyproj

    crs = pyproj.CRS(wkt)
    return ":".join(crs.to_authority() or (crs.name,))


def in_degrees(crs: str | None) -> bool:
    return crs is not None and CRS.from_wkt(crs).is_geographic


def metres_per_pixel(transform: Affine, crs: str, size: tuple[int, int]) -> float:
    side = math.sqrt(abs(transform.determinant))
    if in_degrees(crs):
        _, latitude = transform @ (size[0] / 2, size[1] / 2)
        return side * METRES_PER_DEGREE * math.sqrt(abs(math.cos(math.radians(latitude))))
    return side * CRS.from_wkt(crs).units_factor[1]
