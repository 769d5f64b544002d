"""Coordinate reference systems, which the engine passes around as WKT."""

import math
import re

import numpy as np
from affine import Affine
from rasterio.crs import CRS

from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.page import Points

METRES_PER_DEGREE = 111_320  # along the equator
# A projection whose scale errs by more than this share misleads whoever measures. National grids stay
# within it; Web Mercator leaves it 5 degrees from the equator.
TRUE_TO_SCALE = 0.01
STEP = 10.0  # m over which a projection's scale is measured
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
    """The side of a pixel on the ground, at the centre of a sheet of `size`."""
    side, centre = math.sqrt(abs(transform.determinant)), transform @ (size[0] / 2, size[1] / 2)
    if in_degrees(crs):
        return side * METRES_PER_DEGREE * math.sqrt(abs(math.cos(math.radians(centre[1]))))
    scales = scale_factors(crs, np.array([centre]))
    stretch = math.sqrt(scales.prod()) if scale_error(scales) > TRUE_TO_SCALE else 1
    return side * CRS.from_wkt(crs).units_factor[1] / stretch


def scale_factors(wkt: str, points: Points) -> Points:
    """The greatest and the least ratio of map length to ground length at each point: Tissot's axes.

    They are measured along the ellipsoid, since Web Mercator's own formulas assume a sphere. Both are 1
    where the CRS is not projected, or a point is off its globe.
    """
    import pyproj

    scales, crs = np.ones((len(points), 2)), pyproj.CRS(wkt).to_2d()
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if not (crs.is_projected and crs.geodetic_crs and (ellipsoid := crs.get_geod())):
        return scales
    try:
        unproject = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        return scales
    steps = (
        points[:, None] + np.array([(0, 0), (STEP, 0), (0, STEP)]) / crs.axis_info[0].unit_conversion_factor
    )
    radians = crs.geodetic_crs.axis_info[0].unit_conversion_factor  # some count in grads
    x, y = np.degrees(np.array(unproject.transform(steps[..., 0], steps[..., 1])) * radians)
    azimuth, _, metres = ellipsoid.inv(x[:, [0, 0]], y[:, [0, 0]], x[:, 1:], y[:, 1:])
    ground = np.stack([np.sin(np.radians(azimuth)) * metres, np.cos(np.radians(azimuth)) * metres], axis=1)
    known = np.isfinite(ground).all(axis=(1, 2))
    known[known] = np.abs(np.linalg.det(ground[known])) > 0
    scales[known] = STEP / np.linalg.svd(ground[known], compute_uv=False)[:, ::-1]
    return scales


def scale_error(scales: Points) -> float:
    return float(np.abs(scales - 1).max())


def describe_scale(wkt: str, scales: Points) -> str:
    """As in "EPSG:3857 makes lengths here 1.57 times their size on the ground"."""
    ends = dict.fromkeys(f"{scale:.2f}" for scale in (scales.min(), scales.max()))
    return f"{crs_name(wkt)} makes lengths here {' to '.join(ends)} times their size on the ground"
