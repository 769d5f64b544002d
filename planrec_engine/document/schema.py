"""Layers as tables in map coordinates. Their columns come from the Feature dataclasses."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from operator import attrgetter
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.features import Feature, Measure
from planrec_engine.geometry.repair import repaired
from planrec_engine.recognize.findings import Findings
from planrec_engine.scan.crs import in_degrees
from planrec_engine.scan.scan import Scan

GEOMETRY_TYPES = {
    "lines": "LineString",
    "feature_lines": "LineString",
    "contours": "LineString",
    "symbols": "Point",
}  # every other layer holds polygons
CENTRE = "centre"  # the one Shape that is stored as two numbers, cx and cy
CRUMB = 1e-4  # of a mended polygon; a smaller part is what rounding pinched off
DTYPES = {float: np.float64, int: np.int64, bool: np.bool_}

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Column:
    attribute: str
    type: Any
    measure: Measure | None

    @property
    def name(self) -> str:
        return self.attribute.rstrip("_")

    @property
    def is_number(self) -> bool:
        return self.type in DTYPES or self.attribute == CENTRE

    @property
    def stored_as(self) -> tuple[str, ...]:
        return ("cx", "cy") if self.attribute == CENTRE else (self.name,)


@dataclass(frozen=True, eq=False)
class Layer:
    """A null is NaN in a float column, None in an object column, and masked in an int or bool column."""

    name: str
    fids: NDArray[np.int64]
    geometry: NDArray[np.object_]
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.fids)

    def where(self, kept: NDArray[np.bool_]) -> "Layer":
        columns = {name: values[kept] for name, values in self.columns.items()}
        return Layer(self.name, self.fids[kept], self.geometry[kept], columns)

    def values(self, column: str, default: float | str | None) -> NDArray[Any]:
        """A column with `default` for its nulls, or throughout if the user has deleted it."""
        if isinstance(default, float):
            numbers = self.columns.get(column, np.full(len(self), default))
            return np.where(np.isnan(numbers), default, numbers)
        texts = self.columns.get(column, np.full(len(self), None)).astype(object)
        return np.where(texts.astype(bool), texts, np.array(default, object))

    def rows(self) -> list[dict[str, Any]]:
        """One dict a feature, with `fid`, `geometry` and every column. Every null is None."""
        table = {"fid": self.fids.tolist(), "geometry": list(self.geometry)}
        for name, values in self.columns.items():
            table[name] = (np.ma.masked_invalid(values) if values.dtype.kind == "f" else values).tolist()
        for column in schema()[self.name]:
            for name in column.stored_as:
                table.setdefault(name, [None] * len(self))
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


@cache
def schema() -> dict[str, list[Column]]:
    """Every layer's stored fields, in the order of `Findings`."""
    layers = {}
    for name, hint in get_type_hints(Findings).items():
        if get_origin(hint) is list and issubclass(feature := get_args(hint)[0], Feature):
            hints = get_type_hints(feature, include_extras=True)
            columns = [_column(field.name, hints[field.name]) for field in fields(feature)]
            stored = [c for c in columns if c.attribute != "geometry" and c.measure is not Measure.UNSTORED]
            layers[name] = sorted(stored, key=lambda column: column.name == "status")
    return layers


def layers_on_map(findings: Findings, scan: Scan) -> dict[str, Layer]:
    # Pixel rows run down, while angles turn as the sheet is seen.
    seen = scan.transform @ Affine.scale(1, -1)
    in_real_units = scan.metres_per_pixel and not (scan.georeferenced and not in_degrees(scan.crs))
    area_factor = (scan.metres_per_pixel or 0) ** 2 if in_real_units else abs(seen.determinant)
    return {
        name: _mended(
            moved(_tabulate(name, getattr(findings, name)), mover(scan.transform), seen, area_factor)
        )
        for name in schema()
    }


def _mended(layer: Layer) -> Layer:
    """Rounding to map coordinates can make a polygon cross itself where two of its sides all but touch."""
    if layer.name in GEOMETRY_TYPES:
        return layer
    geometry = layer.geometry.copy()
    for k in np.flatnonzero(~shapely.is_valid(geometry)):
        parts = shapely.get_parts(repaired(geometry[k]))
        parts = parts[shapely.area(parts) > CRUMB * shapely.area(parts).sum()]
        if len(parts):
            geometry[k] = parts[0] if len(parts) == 1 else shapely.multipolygons(parts)
    return replace(layer, geometry=geometry)


def mover(transform: Affine) -> Callable[[Points], Points]:
    # Written out, because a matrix product may round two equal points differently.
    a, b, c, d, e, f = transform[:6]
    return lambda p: np.column_stack([a * p[:, 0] + b * p[:, 1] + c, d * p[:, 0] + e * p[:, 1] + f])


def moved(layer: Layer, move: Callable[[Points], Points], linear: Affine, area_factor: float = 1) -> Layer:
    """`layer` with every point moved, and with its lengths and angles as `linear` leaves them."""
    columns = dict(layer.columns)
    for column in schema()[layer.name]:
        values = columns.get(column.name)
        if column.attribute == CENTRE and "cx" in columns and "cy" in columns:
            columns["cx"], columns["cy"] = move(np.column_stack([columns["cx"], columns["cy"]])).T.copy()
        elif values is None:
            continue
        elif column.measure is Measure.LENGTH:
            columns[column.name] = values * math.sqrt(abs(linear.determinant))
        elif column.measure is Measure.AREA:
            columns[column.name] = values * area_factor
        elif column.measure is Measure.ANGLE:
            columns[column.name] = _turned(values, linear)
        elif column.measure is Measure.SHAPE:
            columns[column.name] = shapely.transform(values, move)
    return replace(layer, geometry=shapely.transform(layer.geometry, move), columns=columns)


def stored_columns(layer: Layer) -> dict[str, NDArray[Any]]:
    """The columns with second geometries as WKT."""
    shapes = {column.name for column in schema()[layer.name] if column.measure is Measure.SHAPE}
    return {
        name: shapely.to_wkt(values, rounding_precision=-1) if name in shapes else values
        for name, values in layer.columns.items()
    }


def _column(attribute: str, hint: Any) -> Column:
    if get_origin(hint) is Annotated:
        inner, *marks = get_args(hint)
        measure = next((mark for mark in marks if isinstance(mark, Measure)), None)
        return replace(_column(attribute, inner), measure=measure)
    if type(None) in get_args(hint):
        return _column(attribute, next(part for part in get_args(hint) if part is not type(None)))
    return Column(attribute, hint, None)


def _objects(values: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(values, object, len(values))


def _tabulate(name: str, features: Sequence[Feature]) -> Layer:
    columns: dict[str, NDArray[Any]] = {}
    for column in schema()[name]:
        values = list(map(attrgetter(column.attribute), features))
        if column.attribute == CENTRE:
            centres = _objects(values)
            columns["cx"], columns["cy"] = shapely.get_x(centres), shapely.get_y(centres)
        elif column.type is float:
            columns[column.name] = np.array(values, np.float64)
        elif column.type in DTYPES:
            numbers: NDArray[Any] = np.array([value or 0 for value in values], DTYPES[column.type])
            columns[column.name] = np.ma.array(numbers, mask=[value is None for value in values])
        else:
            columns[column.name] = _objects(values)
    geometry = _objects([feature.geometry for feature in features])
    return Layer(name, np.arange(1, len(features) + 1), geometry, columns)


def _turned(angles: NDArray[np.float64], linear: Affine) -> NDArray[np.float64]:
    x, y = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    new = np.degrees(np.arctan2(linear.d * x + linear.e * y, linear.a * x + linear.b * y))
    turn = ((new - angles + 180) % 360 - 180).round(9)
    return np.where(turn == 0, angles, (angles + turn) % 360)
