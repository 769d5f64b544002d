"""OziExplorer's calibration file, .map: an image's name, a datum, a projection and up to 30 points."""

import csv
import math
import os
import re
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from rasterio.env import GDALDataFinder

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.georeference.projections import Terms, build_crs, projected
from planrec_engine.scan.georeference.sidecars import beside, is_stray
from planrec_engine.scan.page import Georeference
from planrec_engine.scan.plaintext import number, read_text

if TYPE_CHECKING:
    from pyproj import CRS

IMAGE_LINE, DATUM_LINE = 2, 4  # counted from 0
IMAGE_ENDINGS = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".gif", ".bmp")
SETUP = ("lat_0", "lon_0", "k_0", "x_0", "y_0", "lat_1", "lat_2")  # the fields of "Projection Setup"
# By how the projection's name begins, in lower case and without spaces.
PROJECTIONS = {
    "latitude/longitude": "longlat",
    "mercator": "merc",
    "transversemercator": "tmerc",
    "lambertconformalconic": "lcc",
    "albersequalarea": "aea",
    "sinusoidal": "sinu",
    "polyconic": "poly",
    "bonne": "bonne",
    "gnomonic": "gnom",
    "vandergrinten": "vandg",
    "(a)": "laea",
    "(eqc)": "eqdc",
    "(wiv)": "wag4",
}
NATIONAL_GRIDS = {  # EPSG codes
    "(bng)": 27700,
    "(ig)": 29902,
    "(nzg)": 27200,
    "(nztm2)": 2193,
    "(sg)": 3021,
    "(sui)": 21781,
    "(i)": 27571,
    "(ii)": 27572,
    "(iii)": 27573,
    "(iv)": 27574,
    "(ita1)": 3003,
    "(ita2)": 3004,
    "(mt0)": 32100,
    "(vicgrid)": 3110,
    "(vg94)": 3111,
}
GREENWICH = {4806: 4265}  # Ozi counts all longitudes from Greenwich, also on the datum of Rome
SQUARES = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # of the British and Irish grids, five to a row from the north-west
SQUARE = 100_000  # m
REMEDY = "Correct it, or save the calibration again from OziExplorer."

Row = list[str]


class Point(NamedTuple):
    pixel: tuple[float, float]
    place: tuple[float, float]
    on_grid: bool = False  # easting and northing, and not longitude and latitude
    zone: str = ""
    south: bool = False


def is_map_file(text: str) -> bool:
    return bool(re.match(r"\W*oziexplorer\s+map\s+data\s+file", text, re.IGNORECASE))


def find_image(map_file: Path) -> Path:
    """The image beside it. The folder that it names is another computer's, and is not followed."""
    lines = _lines(map_file)
    name = PureWindowsPath(lines[IMAGE_LINE].strip(' "')).name
    try:
        alike = [entry for entry in sorted(os.listdir(map_file.parent)) if entry.lower() == name.lower()]
    except OSError:
        alike = []
    image = map_file.with_name(name if name in alike else alike[0]) if alike else None
    if image is None or image.suffix.lower().startswith(".ozf"):
        image = beside(map_file, *IMAGE_ENDINGS)
    if image is None:
        raise PlanrecError(
            f"{map_file} calibrates {name[:80]!r}. Put that image beside it, as TIFF, PNG, JPEG, GIF or BMP."
        )
    if is_stray(image, map_file):
        raise PlanrecError(f"{image} is a link that leaves the scan's folder. Copy the file in instead.")
    return image


def read_map_file(path: Path, size: tuple[int, int], report: Report) -> Georeference:
    """Its control points, in the CRS that it describes. `size` is that of the image."""
    from pyproj.exceptions import CRSError, ProjError

    lines = _lines(path)
    rows = [[cell.strip() for cell in line.split(",")] for line in lines]
    try:
        points = _points(rows, path)
        datum = _datum(rows[DATUM_LINE][0], path)
        crs = _crs(rows, points, datum, path, report)
        places = np.array([point.place for point in points])
        on_grid = np.array([point.on_grid for point in points])
        if crs.is_geographic and any(point.on_grid and not point.zone[:1].isdecimal() for point in points):
            raise PlanrecError(f"{path} has grid points, but no projection that planrec knows. Use --gcps.")
        if crs.is_projected and not on_grid.all():
            places[~on_grid] = projected(places[~on_grid], crs, build_crs(datum, None))
        for index in np.flatnonzero(on_grid).tolist():
            places[index] = _on_grid(points[index], crs, datum)
    except (CRSError, ProjError, ValueError) as error:
        raise PlanrecError(
            f"The projection in {path} does not fit its parameters or points. {REMEDY}"
        ) from error
    calibrated = [number(cell) for cell in _row(rows, "iwh")[2:4]]
    if len(calibrated) == 2 and all(calibrated) and calibrated != list(size):
        report.warn(
            f"{path.name} was made for an image of {calibrated[0]:.0f} by {calibrated[1]:.0f} pixels, and "
            f"this one has {size[0]} by {size[1]}. If it was cut or resized, it is misplaced."
        )
    return Georeference(points=np.column_stack([[p.pixel for p in points], places]), crs=crs.to_wkt())


def _lines(path: Path) -> list[str]:
    lines = re.split(r"\r*\n|\r", read_text(path).replace("\xa0", " ").lstrip())
    if not any(line.strip() for line in lines[1::2]):  # saved with an empty line after each
        lines = lines[::2]
    if len(lines) <= DATUM_LINE:
        raise PlanrecError(f"{path} is cut short. {REMEDY}")
    return lines


def _row(rows: list[Row], name: str) -> Row:
    return next((row for row in rows[DATUM_LINE:] if row[0].lower() == name), [])


def _value(cell: str, row: Row, path: Path) -> float:
    if (value := number(cell)) is None:
        raise PlanrecError(f"{row[0][:30]} in {path} has {cell[:30]!r} where a number belongs. {REMEDY}")
    return value


def _points(rows: list[Row], path: Path) -> list[Point]:
    """The calibration points, or without them the corners that Ozi notes for moving maps."""
    listed = [row + [""] * 17 for row in rows[DATUM_LINE:] if re.fullmatch(r"point ?\d+", row[0].lower())]
    points = [
        _point(row, path) for row in listed if row[2] and row[4].lower() != "ex" and (row[6] or row[14])
    ]
    if len(points) < 2:
        pixels, places = (
            {
                row[1]: (_value(row[2], row, path), _value(row[3], row, path))
                for row in rows
                if row[:1] == [name] and row[3:]
            }
            for name in ("MMPXY", "MMPLL")
        )
        points = [Point(pixel, places[corner]) for corner, pixel in pixels.items() if corner in places]
    if len(points) < 2:
        raise PlanrecError(f"{path} has fewer than 2 calibration points. {REMEDY}")
    return points


def _point(row: Row, path: Path) -> Point:
    if row[12].lower() not in ("grid", ""):
        raise PlanrecError(f"{row[0]} in {path} has too many values, as decimal commas would cause. {REMEDY}")

    def angle(degrees: str, minutes: str, side: str) -> float:
        size = abs(_value(degrees, row, path)) + abs(_value(minutes or "0", row, path)) / 60
        return -size if side.upper() in ("S", "W") or degrees[0] in "-\u2212" else size

    pixel = _value(row[2], row, path), _value(row[3], row, path)
    if row[6]:
        return Point(pixel, (angle(*row[9:12]), angle(*row[6:9])))
    place = _value(row[14], row, path), _value(row[15], row, path)
    return Point(pixel, place, on_grid=True, zone=row[13].upper(), south=row[16].upper() == "S")


def _table(name: str) -> list[Row]:
    """One of GDAL's two lists of Ozi's datums and ellipsoids."""
    path = GDALDataFinder().find_file(name) or os.path.join(os.environ.get("GDAL_DATA", ""), name)
    lines = read_text(Path(path)).splitlines()[1:]
    return [row for row in csv.reader(line.partition("#")[0].strip() for line in lines) if row]


def _datum(name: str, path: Path) -> int | Terms:
    def plain(text: str) -> str:
        return re.sub(r"\W", "", text.lower())

    if plain(name) == "wgs84":
        return 4326
    for known, code, ellipsoid, *shift in _table("ozi_datum.csv"):
        if plain(name) in (plain(known), plain(known.removesuffix("(1)"))):
            if code:
                return GREENWICH.get(int(code), int(code))
            _, _, radius, flattening = next(row for row in _table("ozi_ellips.csv") if row[0] == ellipsoid)
            return {"a": float(radius), "rf": float(flattening), "towgs84": ",".join(shift)}
    raise PlanrecError(f"The datum {name[:40]!r} on line {DATUM_LINE + 1} of {path} is unknown. {REMEDY}")


def _crs(rows: list[Row], points: list[Point], datum: int | Terms, path: Path, report: Report) -> "CRS":
    from pyproj import CRS

    name = "".join(_row(rows, "map projection")[1:2])
    key = name.lower().replace(" ", "")
    if key.startswith("(utm)"):
        return build_crs(
            datum, _utm(next((point for point in points if point.on_grid), None) or _middle(points))
        )
    if code := next((code for start, code in NATIONAL_GRIDS.items() if key.startswith(start)), None):
        return CRS.from_epsg(code)
    kind = next((kind for start, kind in PROJECTIONS.items() if key.startswith(start)), None)
    if kind is None:
        report.warn(
            f"The projection {name[:40]!r} in {path.name} is unknown, so its points were fitted in degrees. "
            "Between them the sheet may be off."
        )
    if kind in (None, "longlat"):
        return build_crs(datum, None)
    setup = _row(rows, "projection setup")
    terms = {term: _value(cell, setup, path) for term, cell in zip(SETUP, setup[1:], strict=False) if cell}
    if kind == "bonne":
        terms.setdefault("lat_1", terms.pop("lat_0", 0))
    if kind not in ("merc", "tmerc") or not terms.get("k_0"):
        terms.pop("k_0", None)
    return build_crs(datum, {"proj": kind, **terms})


def _middle(points: list[Point]) -> Point:
    longitudes, latitudes = np.array([point.place for point in points]).T
    longitudes = np.unwrap(longitudes, period=360)
    middle = (longitudes.min() + longitudes.max()) / 2, (latitudes.min() + latitudes.max()) / 2
    return Point((0, 0), middle)


def _utm(point: Point) -> Terms:
    if point.on_grid:
        zone, south = int(point.zone.rstrip(SQUARES)), point.south
    else:
        longitude, latitude = point.place
        zone, south = math.floor((longitude + 180) % 360 / 6) + 1, latitude < 0
        if 56 <= latitude <= 64 and 3 <= longitude <= 12:  # south-west Norway
            zone = 32
        elif latitude >= 72 and 0 <= longitude <= 42:  # Svalbard
            zone = 31 + 2 * math.floor((longitude + 3) / 12)
    return {"proj": "utm", "zone": zone} | ({"south": True} if south else {})


def _on_grid(point: Point, crs: "CRS", datum: int | Terms) -> tuple[float, float]:
    """A grid point may count within a lettered square, or in a UTM zone that is not the map's CRS."""
    x, y = point.place
    if point.zone.isalpha() and max(x, y) < SQUARE:
        *major, (row, column) = (divmod(SQUARES.index(letter), 5) for letter in point.zone)
        east, north = (5 * (major[0][1] - 2), 5 * (3 - major[0][0])) if major else (0, 0)  # S is at (0, 0)
        return x + (east + column) * SQUARE, y + (north + 4 - row) * SQUARE
    unbound = crs.source_crs if crs.is_bound and crs.source_crs else crs
    if point.zone[:1].isdecimal() and (unbound.utm_zone or unbound.is_geographic):
        x, y = projected(np.array([point.place]), crs, build_crs(datum, _utm(point)))[0]
    return x, y
