"""An open GeoPackage. Geometries are in its map coordinates, and every change is noted for undo."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.geopackage import Package, read_description
from planrec_engine.document.schema import mover, schema
from planrec_engine.document.tables import Record, Table, blob_of, connect, geometries_of, plain_tables

Row = dict[str, Any]  # `fid`, `geometry` and every column; a column that the user deleted is None
PEN = 2.0  # px, for a place that has no line to measure


@dataclass(frozen=True)
class Change:
    """The columns that changed. An insertion has no `before`, and a deletion no `after`."""

    layer: str
    fid: int
    before: Record | None
    after: Record | None


class Document:
    def __init__(self, path: Path, database: sqlite3.Connection, about: Package) -> None:
        self.path, self.database = path, database
        self.source, self.options, self.profile = about.source, about.options, about.profile
        self.pixel = about.source.pixel
        self.changes: list[Change] = []
        self._tables: dict[str, Table] = {}

    @cached_property
    def table_names(self) -> set[str]:
        return plain_tables(self.database)

    def table(self, layer: str) -> Table:
        if layer not in self.table_names:
            raise PlanrecError(f"The layer {layer} was deleted from {self.path}. Recognise the scan again.")
        if layer not in self._tables:
            self._tables[layer] = Table(self.database, layer)
        return self._tables[layer]

    def to_pixels(self, geometry: Any) -> Any:
        return shapely.transform(geometry, mover(~self.source.affine))

    def to_map(self, geometry: Any) -> Any:
        return shapely.transform(geometry, mover(self.source.affine))

    def rows(self, layer: str, near: shapely.Geometry | None = None, reach: float = 0.0) -> list[Row]:
        """A layer's features, or those within `reach` of a place. The rejected are among them."""
        if layer not in self.table_names:
            return []
        box = None if near is None else np.add(near.bounds, (-reach, -reach, reach, reach)).tolist()
        rows = self._decoded(layer, self.table(layer).records(box))
        if near is None or not rows:
            return rows
        shapely.prepare(near)
        close = shapely.dwithin(near, geometries(rows), reach)
        return [row for row, is_close in zip(rows, close, strict=True) if is_close]

    def kept(self, layer: str, near: shapely.Geometry | None = None, reach: float = 0.0) -> list[Row]:
        return [row for row in self.rows(layer, near, reach) if row["status"] != "rejected"]

    def row(self, layer: str, fid: int) -> Row | None:
        record = self.table(layer).record(fid) if abs(fid) < 2**63 else None
        return next(iter(self._decoded(layer, [record] if record else [])), None)

    def pen(self, near: shapely.Geometry) -> float:
        """The width of the lines about a place, in map units."""
        widths = [number(row["width"]) for row in self.rows("lines", near.centroid, 60 * self.pixel)]
        return float(np.median([width for width in widths if width > 0] or [PEN * self.pixel]))

    def insert(self, layer: str, **values: Any) -> int:
        table = self.table(layer)
        fid = table.insert(self._encoded(table, values))
        self.changes.append(Change(layer, fid, None, table.record(fid)))
        return fid

    def update(self, layer: str, row: Row, **values: Any) -> None:
        table, fid = self.table(layer), row["fid"]
        old = table.record(fid) or {}
        new = {name: value for name, value in self._encoded(table, values).items() if value != old[name]}
        row.update(values)
        if new:
            table.update(fid, new)
            self.changes.append(Change(layer, fid, {name: old[name] for name in new}, new))

    def delete(self, layer: str, row: Row) -> None:
        table = self.table(layer)
        self.changes.append(Change(layer, row["fid"], table.record(row["fid"]), None))
        table.delete(row["fid"])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's changes reach the file, or none."""
        self.changes = []
        self.database.execute("BEGIN IMMEDIATE")
        with self.database:
            yield
            for layer in {change.layer for change in self.changes} & self.table_names:
                blobs = [(c.after or {}).get("geom") for c in self.changes if c.layer == layer]
                drawn = geometries_of([blob for blob in blobs if blob])
                drawn = drawn[shapely.get_num_coordinates(drawn) > 0]
                self.table(layer).touch(shapely.total_bounds(drawn).tolist() if len(drawn) else None)

    def _decoded(self, layer: str, records: list[Record]) -> list[Row]:
        shapes = geometries_of([record.pop("geom") for record in records])
        drawn = np.isfinite(shapely.bounds(shapes)).all(axis=-1)
        for k in np.flatnonzero(drawn & ~shapely.is_valid(shapes)):  # as a user's edit may leave it
            shapes[k] = shapely.make_valid(shapes[k], method="structure")
        blank = dict.fromkeys(column.name for column in schema()[layer])
        return [{**blank, **records[k], "geometry": shapes[k]} for k in np.flatnonzero(drawn)]

    def _encoded(self, table: Table, values: dict[str, Any]) -> Record:
        record: Record = {}
        for name, value in values.items():
            if name == "geometry":
                record["geom"] = blob_of(_as_declared(value, table.shape), table.system)
            elif isinstance(value, shapely.Geometry):
                record[name] = shapely.to_wkt(value, rounding_precision=-1)
            else:
                value = value.item() if isinstance(value, np.generic) else value
                record[name] = None if isinstance(value, float) and math.isnan(value) else value
        return table.known(record)


def _as_declared(geometry: shapely.Geometry, declared: str) -> shapely.Geometry:
    parts = shapely.get_parts(geometry)
    if not declared.startswith("MULTI"):
        return parts[0] if len(parts) == 1 else geometry
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[
        shapely.get_dimensions(geometry)
    ](parts)


@contextmanager
def opened(path: Path) -> Iterator[Document]:
    """The file is held only for the block, as Windows cannot replace one that is open."""
    about = read_description(path)
    try:
        with closing(connect(path)) as database:
            yield Document(path, database, about)
    except sqlite3.OperationalError as error:
        raise PlanrecError(
            f"Cannot change {path}: {error}. Save your edits, and check that the file can be written."
        ) from error
    except sqlite3.DatabaseError as error:
        raise PlanrecError(f"{path} is damaged: {error}. Recognise the scan to another file.") from error


def geometries(rows: list[Row]) -> Any:
    return np.fromiter((row["geometry"] for row in rows), object, len(rows))


def number(value: Any, default: float = 0.0) -> float:
    """A cell that should hold a number, whatever the user has put in it."""
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else default


def shape(value: Any) -> Any:
    """A cell that should hold WKT, as a geometry or None."""
    if isinstance(value, shapely.Geometry):
        return value
    found = shapely.from_wkt(value, on_invalid="ignore") if isinstance(value, str) else None
    return found if np.isfinite(shapely.bounds(found)).all() else None


def overlap(a: shapely.Geometry, b: shapely.Geometry) -> float:
    """Intersection over union."""
    shared = a.intersection(b).area
    return shared / (a.area + b.area - shared) if shared else 0.0
