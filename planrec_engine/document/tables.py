"""A GeoPackage's tables through SQLite alone, where one transaction must span several layers."""

import re
import sqlite3
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

ENVELOPES = (0, 32, 48, 48, 64, 0, 0, 0)  # bytes, by the code in a geometry's header
WITH_ENVELOPE = 0b11  # the header's flags: little-endian, and a box in x and y
SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE (?:"[^"]*"|\w+) USING rtree\s*\([\w\s,]*\)', re.IGNORECASE)
PATIENCE = 10  # s to wait for another writer
OUT_OF_REACH = {
    getattr(sqlite3, f"SQLITE_{code}")
    for code in ("BUSY", "LOCKED", "CANTOPEN", "IOERR", "PERM", "READONLY", "PROTOCOL")
}

Record = dict[str, Any]  # a row as SQLite holds it


def wkb_of(blob: Any) -> bytes | None:
    """A stored geometry without its header."""
    if not isinstance(blob, bytes) or len(blob) < 8:
        return None
    return blob[8 + ENVELOPES[blob[3] >> 1 & 7] :]


def geometries_of(blobs: Sequence[Any]) -> NDArray[np.object_]:
    bodies = np.fromiter(map(wkb_of, blobs), object, len(blobs))
    try:
        return shapely.from_wkb(bodies, on_invalid="ignore")
    except NotImplementedError:  # a user drew a true curve
        return np.full(1, None) if len(blobs) == 1 else np.concatenate([geometries_of([b]) for b in blobs])


def blob_of(geometry: shapely.Geometry, system: int) -> bytes:
    left, bottom, right, top = geometry.bounds
    header = struct.pack("<2sBBi4d", b"GP", 0, WITH_ENVELOPE, system, left, right, bottom, top)
    return header + shapely.to_wkb(geometry, output_dimension=2, byte_order=1, flavor="iso")


def uri_of(path: PurePath) -> str:
    """The URI by which SQLite opens an absolute path, and does not create it.

    SQLite refuses a server's name as the URI's host, so on a Windows share it is part of the path.
    """
    return re.sub("^file://(?!/)", "file:////", path.as_uri()) + "?mode=rw"


def is_out_of_reach(error: sqlite3.Error) -> bool:
    """Whether the file could not be got at, which says nothing of what it holds."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in OUT_OF_REACH


def connect(path: Path) -> sqlite3.Connection:
    """A connection with no implicit transactions, which knows the functions that the spatial index calls."""
    database = sqlite3.connect(uri_of(path.resolve()), uri=True, timeout=PATIENCE, isolation_level=None)

    def bound(blob: Any, side: int) -> float:
        return float(shapely.bounds(geometries_of([blob]))[0, side])

    for side, name in enumerate(("ST_MinX", "ST_MinY", "ST_MaxX", "ST_MaxY")):
        database.create_function(name, 1, lambda blob, side=side: bound(blob, side), deterministic=True)
    database.create_function("ST_IsEmpty", 1, lambda blob: int(np.isnan(bound(blob, 0))), deterministic=True)
    return database


def plain_tables(database: sqlite3.Connection) -> set[str]:
    """A view or a virtual table could lead GDAL to other files, so only plain tables count."""
    plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    return {name for (name,) in database.execute(plain)}


def is_self_contained(database: sqlite3.Connection) -> bool:
    """False with a virtual table that is no spatial index, or a view in place of the format's tables."""
    query = "SELECT type, name, sql FROM sqlite_master WHERE type != 'trigger' AND NOT ifnull(rootpage, 0)"
    return all(
        SPATIAL_INDEX.fullmatch(str(sql))
        if kind == "table"
        else not name.lower().startswith(("gpkg", "rtree"))
        for kind, name, sql in database.execute(query)
    )


def register(database: sqlite3.Connection, table: str) -> None:
    database.execute(
        "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)",
        (table, table),
    )


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class Table:
    """One layer. Its records hold the key as `fid` and the geometry as `geom`, whatever their names."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self.name, self._sql = database, name, _quoted(name)
        about = (
            "SELECT column_name, geometry_type_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        )
        found = database.execute(about, (name,)).fetchone()
        columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?)", (name,)).fetchall()
        key = next((column for column, _, is_key in columns if is_key), None)
        if found is None or key is None:
            raise sqlite3.DatabaseError(f"{name} is no layer")
        geometry, self.shape, self.system = found
        self.types = {column: kind for column, kind, _ in columns if column not in (key, geometry)}
        self._names = {column: _quoted(column) for column in self.types}
        self._names |= {"fid": _quoted(key), "geom": _quoted(geometry)}
        self._index = f"rtree_{name}_{geometry}"
        known = "SELECT 1 FROM sqlite_master WHERE name = ?"
        self._indexed = bool(database.execute(known, (self._index,)).fetchone())

    # Every name in these statements is quoted, and every value is bound.

    def _select(self, where: str = "1", values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        columns, key = ", ".join(self._names.values()), self._names["fid"]
        query = f"SELECT {columns} FROM {self._sql} WHERE {where} ORDER BY {key}"  # nosec B608
        return self._database.execute(query, values).fetchall()

    def columns(self) -> dict[str, Sequence[Any]]:
        rows = self._select()
        return dict(
            zip(self._names, zip(*rows, strict=True) if rows else [()] * len(self._names), strict=True)
        )

    def distinct(self, column: str) -> list[Any]:
        """The values that a column holds; none if the user has deleted it."""
        query = f"SELECT DISTINCT {self._names.get(column, 'NULL')} FROM {self._sql}"  # nosec B608
        return [value for (value,) in self._database.execute(query)]

    def records(self, box: Sequence[float] | None = None) -> list[Record]:
        """All, or at least those that reach into the box: left, bottom, right, top."""
        if box is None or not self._indexed:
            rows = self._select()
        else:
            meets = "maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?"
            inside = f"SELECT id FROM {_quoted(self._index)} WHERE {meets}"  # nosec B608
            rows = self._select(f"{self._names['fid']} IN ({inside})", [float(side) for side in box])
        return [dict(zip(self._names, row, strict=True)) for row in rows]

    def record(self, fid: int) -> Record | None:
        rows = self._select(f"{self._names['fid']} = ?", [fid])
        return dict(zip(self._names, rows[0], strict=True)) if rows else None

    def known(self, values: Mapping[str, Any]) -> Record:
        """`values` without the columns that the user has deleted."""
        return {column: value for column, value in values.items() if column in self._names}

    def insert(self, values: Record) -> int:
        columns, marks = ", ".join(self._names[column] for column in values), ", ".join("?" * len(values))
        query = f"INSERT INTO {self._sql} ({columns}) VALUES ({marks})"  # nosec B608
        return self._database.execute(query, list(values.values())).lastrowid or 0

    def update(self, fid: int, values: Record) -> None:
        if values:
            columns = ", ".join(f"{self._names[column]} = ?" for column in values)
            query = f"UPDATE {self._sql} SET {columns} WHERE {self._names['fid']} = ?"  # nosec B608
            self._database.execute(query, [*values.values(), fid])

    def delete(self, fid: int) -> None:
        self._database.execute(f"DELETE FROM {self._sql} WHERE {self._names['fid']} = ?", [fid])  # nosec B608

    def add_column(self, name: str, kind: str) -> None:
        legal = "".join(c for c in kind if c.isalnum() or c in "()")
        self._database.execute(f"ALTER TABLE {self._sql} ADD COLUMN {_quoted(name)} {legal}")
        self.types[name], self._names[name] = kind, _quoted(name)

    def touch(self, box: Sequence[float] | None) -> None:
        """Note the change in the file's contents, and widen the layer's extent to `box`."""
        now = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')"
        query = f"UPDATE gpkg_contents SET last_change = {now} WHERE table_name = ?"  # nosec B608
        self._database.execute(query, [self.name])
        if box is not None:
            self._database.execute(
                "UPDATE gpkg_contents"
                " SET min_x = min(ifnull(min_x, :a), :a), min_y = min(ifnull(min_y, :b), :b),"
                " max_x = max(ifnull(max_x, :c), :c), max_y = max(ifnull(max_y, :d), :d)"
                " WHERE table_name = :name",
                {**dict(zip("abcd", map(float, box), strict=True)), "name": self.name},
            )
