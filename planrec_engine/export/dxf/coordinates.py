"""The coordinates and the unit of a CAD drawing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from affine import Affine
from ezdxf.enums import InsertUnits

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.schema import Points, mover
from planrec_engine.document.source import Source
from planrec_engine.scan.crs import TRUE_TO_SCALE, crs_name, describe_scale, scale_error, scale_factors

UTM_LATITUDES = (-80, 84)
SAME_UNIT = 1e-8  # the survey foot is 2 parts in a million longer, which is feet at a State Plane's eastings


class Unit(NamedTuple):
    code: InsertUnits
    metres: float
    name: str
    imperial: bool = False


UNITS = {
    "m": Unit(InsertUnits.Meters, 1.0, "meters"),
    "cm": Unit(InsertUnits.Centimeters, 0.01, "centimeters"),
    "mm": Unit(InsertUnits.Millimeters, 0.001, "millimeters"),
    "km": Unit(InsertUnits.Kilometers, 1000.0, "kilometers"),
    "in": Unit(InsertUnits.Inches, 0.0254, "inches", imperial=True),
    "ft": Unit(InsertUnits.Feet, 0.3048, "feet", imperial=True),
    "us-ft": Unit(InsertUnits.USSurveyFeet, 1200 / 3937, "US survey feet", imperial=True),
    "yd": Unit(InsertUnits.Yards, 0.9144, "yards", imperial=True),
}


@dataclass(frozen=True, kw_only=True)
class Frame:
    move: Callable[[Points], Points]  # from map to drawing coordinates
    linear: Affine  # what `move` does to a small step at the sheet's centre
    unit: Unit | None = None
    square_metres: float | None = None  # on the ground, in one unit of the GeoPackage's areas
    crs: str | None = None  # the name of the drawing's CRS
    origin: tuple[float, float] = (0.0, 0.0)  # what to add to the drawing's coordinates for those of `crs`


def choose_frame(crs: str | None, source: Source, report: Report, unit: str = "auto") -> Frame:
    """How the coordinates of a result in `crs` become a drawing's. `unit` is one of `DXF_UNITS`."""
    frame = _from_crs(crs, source, report, keep=unit == "map") if crs else _without_crs(source, report)
    wanted = UNITS.get(unit)
    if wanted is None or wanted == frame.unit:
        return frame
    if frame.unit is None:
        report.warn(f"The sheet's scale is not known, so the DXF is not in {wanted.name}.")
        return frame
    if frame.crs:
        report.note(f"The DXF's coordinates are those of {frame.crs}, converted to {wanted.name}.")
    factor = frame.unit.metres / wanted.metres
    linear = Affine.scale(factor) @ frame.linear
    return replace(frame, move=lambda points: frame.move(points) * factor, linear=linear, unit=wanted)


def with_local_origin(frame: Frame, source: Source, report: Report) -> Frame:
    """`frame`, counted from a round point just beyond the sheet's lower left corner."""
    corners = frame.move(source.corners)
    step = 10.0 ** math.floor(math.log10(max(np.ptp(corners, axis=0).max(), 1)))
    x, y = (np.floor(corners.min(axis=0) / step) * step).tolist()
    report.note(f"The DXF has a local origin: add {x:.0f} to x and {y:.0f} to y for its map coordinates.")
    return replace(frame, move=lambda points: frame.move(points) - (x, y), origin=(x, y))


def _affine(transform: Affine) -> Frame:
    return Frame(move=mover(transform), linear=transform)


def _without_crs(source: Source, report: Report) -> Frame:
    if source.georeferenced:
        report.warn("The scan names no CRS, so the DXF has no unit. Recognise it with --crs to set one.")
        return _affine(Affine.identity())
    # A photograph that is stored on its side is drawn upright.
    size = source.metres_per_pixel or 1.0
    upright = Affine.scale(size, -size) @ Affine.translation(*source.origin) @ ~source.affine
    if source.metres_per_pixel:
        return replace(_affine(upright), unit=UNITS["m"], square_metres=1.0)
    report.note("The DXF is in pixels. For metres, recognise the scan with --scale or --pixel-size.")
    return _affine(upright)


def _from_crs(wkt: str, source: Source, report: Report, *, keep: bool) -> Frame:
    """With `keep`, a projection's coordinates stay as they are, even where its lengths are not true."""
    from pyproj import CRS

    crs, centre = CRS(wkt), source.corners.mean(axis=0, keepdims=True)
    if crs.is_geographic:
        frame = _in_utm(wkt, source)
        report.warn(
            f"Degrees are no CAD unit, so the DXF is in metres of {CRS(frame.crs).name} ({frame.crs})."
        )
        return replace(frame, square_metres=1.0)
    axis, scales = crs.axis_info[0], scale_factors(wkt, centre)
    metres = axis.unit_conversion_factor
    square_metres = metres**2
    if scale_error(scales) > TRUE_TO_SCALE:
        square_metres /= float(scales.prod())
        if not keep and (utm := _truer(wkt, source)):
            report.warn(
                f"{describe_scale(wkt, scales)}, so the DXF is in {CRS(utm.crs).name} ({utm.crs}). "
                "For the map's own coordinates, set --dxf-unit to map."
            )
            return replace(utm, square_metres=square_metres)
        report.warn(f"{describe_scale(wkt, scales)}, and so does the DXF.")
    unit = next(
        (unit for unit in UNITS.values() if math.isclose(metres, unit.metres, rel_tol=SAME_UNIT)), None
    )
    frame = replace(_affine(Affine.identity()), unit=unit, square_metres=square_metres, crs=crs_name(wkt))
    if unit:
        return frame
    report.warn(
        f"DXF does not know the unit {axis.unit_name}, so the drawing "
        + ("has none." if keep else "was scaled to metres.")
    )
    scale = Affine.scale(metres)
    return frame if keep else replace(frame, move=mover(scale), linear=scale, unit=UNITS["m"])


def _truer(wkt: str, source: Source) -> Frame | None:
    """The sheet in UTM, if that is true to scale all over it. On the map of a continent it is not."""
    try:
        frame = _in_utm(wkt, source)
    except PlanrecError:
        return None
    corners = frame.move(source.corners)
    true = np.isfinite(corners).all() and scale_error(scale_factors(str(frame.crs), corners)) <= TRUE_TO_SCALE
    return frame if true else None


def _in_utm(wkt: str, source: Source) -> Frame:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    from planrec_engine.export.shared.reproject import reprojection

    centre = source.corners.mean(axis=0)
    try:
        longitude, latitude = Transformer.from_crs(wkt, 4326, always_xy=True).transform(*centre)
        if not abs(latitude) <= 90:
            raise ProjError("off the globe")
        code = _metric_code(longitude, latitude)
    except ProjError as error:
        raise PlanrecError(
            "The sheet's coordinates are not degrees on Earth, though its CRS says so. Correct it with --crs."
        ) from error
    move, linear = reprojection(source, wkt, f"EPSG:{code}")
    return Frame(move=move, linear=linear, unit=UNITS["m"], crs=f"EPSG:{code}")


def _metric_code(longitude: float, latitude: float) -> int:
    """The EPSG code of the UTM zone, or of the polar stereographic system beyond them."""
    zone = int((longitude + 180) % 360 // 6) + 1 if UTM_LATITUDES[0] <= latitude <= UTM_LATITUDES[1] else 61
    return (32600 if latitude >= 0 else 32700) + zone
