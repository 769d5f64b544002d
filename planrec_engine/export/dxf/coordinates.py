"""The coordinates and the unit of a CAD drawing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from affine import Affine
from ezdxf.enums import InsertUnits

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.schema import Points, mover
from planrec_engine.document.source import Source
from planrec_engine.scan.crs import crs_name

# By their length in metres. R2013 has no survey foot, which is 2 parts in a million longer.
UNITS = {
    1.0: InsertUnits.Meters,
    0.3048: InsertUnits.Feet,
    0.9144: InsertUnits.Yards,
    1000.0: InsertUnits.Kilometers,
}
SAME_UNIT = 1e-4
UTM_LATITUDES = (-80, 84)


@dataclass(frozen=True, kw_only=True)
class Frame:
    move: Callable[[Points], Points]  # from map to drawing coordinates
    linear: Affine  # what `move` does to a small step at the sheet's centre
    unit: InsertUnits = InsertUnits.Unitless
    crs: str | None = None  # the name of the drawing's CRS
    origin: tuple[float, float] = (0.0, 0.0)  # what to add to the drawing's coordinates for those of `crs`


def choose_frame(crs: str | None, source: Source, report: Report) -> Frame:
    if crs:
        return _from_crs(crs, source, report)
    if source.georeferenced:
        report.warn("The scan names no CRS, so the DXF has no unit. Recognise it with --crs to set one.")
        return _affine(Affine.identity())
    # A photograph that is stored on its side is drawn upright.
    size = source.metres_per_pixel or 1.0
    upright = Affine.scale(size, -size) @ Affine.translation(*source.origin) @ ~source.affine
    if source.metres_per_pixel:
        return replace(_affine(upright), unit=InsertUnits.Meters)
    report.note("The DXF is in pixels. For metres, recognise the scan with --scale or --pixel-size.")
    return _affine(upright)


def with_local_origin(frame: Frame, source: Source, report: Report) -> Frame:
    """`frame`, counted from a round point just beyond the sheet's lower left corner."""
    corners = frame.move(source.corners)
    step = 10.0 ** math.floor(math.log10(max(np.ptp(corners, axis=0).max(), 1)))
    x, y = (np.floor(corners.min(axis=0) / step) * step).tolist()
    report.note(f"The DXF has a local origin: add {x:.0f} to x and {y:.0f} to y for its map coordinates.")
    return replace(frame, move=lambda points: frame.move(points) - (x, y), origin=(x, y))


def _affine(transform: Affine) -> Frame:
    return Frame(move=mover(transform), linear=transform)


def _from_crs(wkt: str, source: Source, report: Report) -> Frame:
    from pyproj import CRS

    crs = CRS(wkt)
    if crs.is_geographic:
        return _from_degrees(wkt, source, report)
    axis = crs.axis_info[0]
    name = crs_name(wkt)
    for metres, unit in UNITS.items():
        if math.isclose(axis.unit_conversion_factor, metres, rel_tol=SAME_UNIT):
            return replace(_affine(Affine.identity()), unit=unit, crs=name)
    report.warn(f"DXF does not know the unit {axis.unit_name}, so the drawing was scaled to metres.")
    return replace(_affine(Affine.scale(axis.unit_conversion_factor)), unit=InsertUnits.Meters, crs=name)


def _from_degrees(wkt: str, source: Source, report: Report) -> Frame:
    from pyproj import CRS, Transformer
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
    report.warn(f"Degrees are no CAD unit, so the DXF is in metres of {CRS(code).name} (EPSG:{code}).")
    return Frame(move=move, linear=linear, unit=InsertUnits.Meters, crs=f"EPSG:{code}")


def _metric_code(longitude: float, latitude: float) -> int:
    """The EPSG code of the UTM zone, or of the polar stereographic system beyond them."""
    zone = int((longitude + 180) % 360 // 6) + 1 if UTM_LATITUDES[0] <= latitude <= UTM_LATITUDES[1] else 61
    return (32600 if latitude >= 0 else 32700) + zone
