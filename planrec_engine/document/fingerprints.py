"""A record of every feature as the engine wrote it, by which a later run tells the user's edits.

Checksums need no triggers, so they see an edit whichever program made it. The table `planrec_written` has
a row for each layer: `columns`, a JSON list of names, and `data`, a zlib stream of little-endian arrays:

    int64    fid, for each feature
    float32  left, bottom, right, top, and the first vertex's x and y: six arrays, from the sheet's corner
    uint32   an array for each of `columns`: the CRC-32 of the value, as `checksum` takes it
"""

import json
import sqlite3
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.document.schema import Layer
from planrec_engine.document.source import Source
from planrec_engine.document.tables import Table, register, wkb_of

WRITTEN = "planrec_written"


@dataclass(frozen=True)
class Written:
    fids: NDArray[np.int64]
    places: NDArray[np.float64]  # as `places_of` gives them
    checksums: dict[str, NDArray[np.uint32]]


def checksum(value: Any) -> int:
    """Of a number as a double, of text as UTF-8, and of a geometry's WKB. Null is 0."""
    if value is None:
        return 0
    if isinstance(value, bytes):
        return zlib.crc32(wkb_of(value) or b"", 1)
    return zlib.crc32(value.encode() if isinstance(value, str) else struct.pack("<d", value), 1)


def _crc_of_doubles(numbers: NDArray[np.float64]) -> NDArray[np.uint32]:
    """The CRC is linear, so each byte changes that of eight zeros by an amount of its own."""
    zeros = zlib.crc32(bytes(8), 1)
    return np.bitwise_xor.reduce(_changes()[np.arange(8), numbers.view(np.uint8).reshape(-1, 8)], 1) ^ zeros


@cache
def _changes() -> NDArray[np.uint32]:
    sums = [
        [zlib.crc32((byte << 8 * place).to_bytes(8, "little"), 1) for byte in range(256)]
        for place in range(8)
    ]
    return np.array(sums, np.uint32) ^ np.uint32(sums[0][0])


def checksums(values: Sequence[Any]) -> NDArray[np.uint32]:
    kinds = set(map(type, values))
    if kinds <= {float, int, type(None)}:
        numbers = np.array(values, "<f8")
        return np.where(np.isnan(numbers), 0, _crc_of_doubles(numbers)).astype("<u4")
    if kinds == {bytes}:
        return np.fromiter((zlib.crc32(wkb_of(blob) or b"", 1) for blob in values), "<u4", len(values))
    distinct = {value: checksum(value) for value in set(values)}
    return np.fromiter(map(distinct.__getitem__, values), "<u4", len(values))


def places_of(geometries: NDArray[np.object_]) -> NDArray[np.float64]:
    """A row for each: its bounds and its first vertex, which is enough to find it again."""
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    first = np.full((len(geometries), 2), np.nan)
    drawn, starts = np.unique(owners, return_index=True)
    first[drawn] = points[starts]
    return np.c_[shapely.bounds(geometries).reshape(-1, 4), first]


def _corner(source: Source) -> NDArray[np.float64]:
    return np.tile([source.transform[2], source.transform[5]], 3)


def record_written(database: sqlite3.Connection, layers: Mapping[str, Layer], source: Source) -> None:
    database.execute(
        "CREATE TABLE IF NOT EXISTS planrec_written (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,"
        " layer TEXT NOT NULL UNIQUE, columns TEXT NOT NULL, data BLOB NOT NULL)"
    )
    register(database, WRITTEN)
    for name, layer in layers.items():
        columns = Table(database, name).columns()
        fids = np.array(columns.pop("fid"), "<i8")
        places = (places_of(layer.geometry) - _corner(source)).T.astype("<f4")
        data = b"".join(part.tobytes() for part in (fids, places, *map(checksums, columns.values())))
        database.execute(
            "INSERT OR REPLACE INTO planrec_written (layer, columns, data) VALUES (?, ?, ?)",
            (name, json.dumps(list(columns)), zlib.compress(data, 1)),
        )


def read_written(database: sqlite3.Connection, layer: str, source: Source) -> Written | None:
    """None if the record is missing or damaged."""
    try:
        query = "SELECT columns, data FROM planrec_written WHERE layer = ?"
        listed, packed = database.execute(query, [layer]).fetchone()
        names, data = json.loads(listed), zlib.decompress(packed)
        count = len(data) // (8 + 24 + 4 * len(names))
        places = np.frombuffer(data, "<f4", 6 * count, 8 * count).reshape(6, count).T + _corner(source)
        sums = np.frombuffer(data[32 * count :], "<u4").reshape(len(names), count)
        return Written(np.frombuffer(data, "<i8", count), places, dict(zip(names, sums, strict=True)))
    except (sqlite3.OperationalError, zlib.error, TypeError, ValueError):
        return None
