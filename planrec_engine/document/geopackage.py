"""Writing and reading the GeoPackage."""

import json
import os
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from planrec_engine import __version__
from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.bundled import resource
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.features import Measure
from planrec_engine.common.options import Options
from planrec_engine.document.fingerprints import record_written
from planrec_engine.document.schema import DTYPES, GEOMETRY_TYPES, Column, Layer, schema, stored_columns
from planrec_engine.document.source import Source
from planrec_engine.document.tables import connect, is_out_of_reach, is_self_contained, plain_tables, register
from planrec_engine.scan.crs import refuse_file_names
from planrec_engine.scan.plaintext import number

FORMAT_VERSION = 1
METADATA = "planrec_metadata"
# The GDAL of older QGIS warns of any newer version.
AS_GEOPACKAGE: dict[str, Any] = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
DRAFTING = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}

# The table in which QGIS looks for a layer's default style.
STYLES = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""


class Unreachable(PlanrecError):
    """A file that is locked or cannot be opened, and so may hold anything."""

    @classmethod
    def of(cls, path: Path, cause: Exception) -> "Unreachable":
        return cls(
            f"Cannot read {path}: {cause}. It was left as it is. "
            "Save your edits and close the program that has it open, or name another file."
        )


@dataclass(frozen=True, kw_only=True)
class Package:
    """All that a GeoPackage holds."""

    layers: dict[str, Layer]
    crs: str | None
    source: Source
    options: Options
    profile: str


def write_geopackage(package: Package, target: Path) -> None:
    """Write the layers, their styles and the run's description. `target` is replaced whole or not at all."""
    with replacing(target) as draft:
        fill_geopackage(package, draft, target)
        drop_journals(target)


def fill_geopackage(package: Package, draft: Path, target: Path) -> None:
    """Write the draft of `target`. If it exists, its other layers and its styles stay."""
    with writing(target):
        for layer in package.layers.values():
            write_layer(layer, package.crs, draft, **AS_GEOPACKAGE)
        describe_geopackage(package, draft)
        with _drafted(draft) as database:
            record_written(database, package.layers, package.source)


def describe_geopackage(package: Package, draft: Path) -> None:
    """Add the metadata, and the style of each layer that the file has."""
    with _drafted(draft) as database:
        _write_metadata(database, package)
        _write_styles(database)


@contextmanager
def _drafted(draft: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(draft)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        yield database


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """A draft is flushed once, when it is whole. SQLite would do so some 200 times."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in DRAFTING}
    pyogrio.set_gdal_config_options(DRAFTING)
    try:
        yield
    except (sqlite3.OperationalError, DataSourceError, DataLayerError) as error:
        raise PlanrecError(f"Cannot write {target}: {error}. Check that the disk has room.") from error
    finally:
        pyogrio.set_gdal_config_options(before)


def drop_journals(target: Path) -> None:
    """SQLite would replay the old file's journal into the one that replaces it."""
    for journal in ("-wal", "-shm", "-journal"):
        Path(f"{target.resolve()}{journal}").unlink(missing_ok=True)


def read_geopackage(path: Path) -> Package:
    """The package as it is now, with the user's edits. A layer that was deleted comes back empty."""
    metadata, tables = _read_metadata(path)
    layers, crs = {}, None
    for name in schema():
        if name in tables:
            layers[name], layer_crs = _read_layer(path, name)
            crs = crs or layer_crs
        else:
            layers[name] = Layer(name, np.empty(0, np.int64), np.empty(0, object), {})
    return replace(_described(metadata, path), layers=layers, crs=crs)


def read_crs(path: Path) -> str | None:
    tables = _read_metadata(path)[1]
    systems = (_read_layer(path, name, max_features=1)[1] for name in schema() if name in tables)
    return next(filter(None, systems), None)


def read_description(path: Path) -> Package:
    """The package without its layers and their CRS."""
    return _described(_read_metadata(path)[0], path)


def _described(metadata: dict[str, Any], path: Path) -> Package:
    try:
        source = Source(**_known(metadata["source"], Source))
        options = Options(**_known(metadata["options"], Options))
        source.check()
        return Package(layers={}, crs=None, source=source, options=options, profile=metadata["profile"])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise PlanrecError(f"The table {METADATA} in {path} is damaged. Recognise the scan again.") from error


def write_layer(layer: Layer, crs: str | None, path: Path, *, multi: bool = False, **options: Any) -> None:
    """`multi` declares a layer of several parts even if no feature has them. `options` go to pyogrio."""
    kind = GEOMETRY_TYPES.get(layer.name, "Polygon")
    has_parts = multi or bool((shapely.get_type_id(layer.geometry) >= shapely.GeometryType.MULTIPOINT).any())
    is_3d = bool(shapely.has_z(layer.geometry).any())
    columns = stored_columns(layer)
    with warnings.catch_warnings(), _within_reach(path) as path:
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(layer.geometry),
            [np.ma.getdata(values) for values in columns.values()],
            list(columns),
            field_mask=[np.ma.getmaskarray(v) if np.ma.is_masked(v) else None for v in columns.values()],
            layer=layer.name,
            geometry_type=(f"Multi{kind}" if has_parts else kind) + " Z" * is_3d,
            promote_to_multi=has_parts,
            crs=crs,
            **options,
        )


@contextmanager
def _within_reach(path: Path) -> Iterator[Path]:
    """pyogrio takes a "!" in a path for the end of an archive's name, so such a file is written elsewhere."""
    if "!" not in str(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="planrec-") as folder:
        if path.exists():
            shutil.move(path, folder)
        yield Path(folder, path.name)
        for part in Path(folder).iterdir():
            shutil.copyfile(part, path.with_name(part.name))  # a moved file would stay private on Windows


def _write_metadata(database: sqlite3.Connection, package: Package) -> None:
    values = {
        "format_version": FORMAT_VERSION,
        "planrec_version": __version__,
        "profile": package.profile,
        "options": asdict(package.options),
        "source": asdict(package.source),
    }
    database.execute(
        "CREATE TABLE IF NOT EXISTS planrec_metadata"
        " (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, key TEXT NOT NULL UNIQUE, value TEXT NOT NULL)"
    )
    database.executemany(
        "INSERT OR REPLACE INTO planrec_metadata (key, value) VALUES (?, ?)",
        [(key, json.dumps(value)) for key, value in values.items()],
    )
    register(database, METADATA)


def _write_styles(database: sqlite3.Connection) -> None:
    database.execute(STYLES)
    register(database, "layer_styles")
    styled = {name for (name,) in database.execute("SELECT f_table_name FROM layer_styles")}
    present = plain_tables(database) - styled
    for name in schema():
        if name in present and (style := resource("styles", f"{name}.qml")).is_file():
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column,"
                " styleName, styleQML, styleSLD, useAsDefault, description, owner)"
                " VALUES ('', '', ?, 'geom', 'planrec', ?, '', 1, '', '')",
                (name, style.read_text(encoding="utf-8")),
            )


def _read_metadata(path: Path) -> tuple[dict[str, Any], set[str]]:
    if not os.path.isfile(path):
        raise PlanrecError(f"{path} is not a file. Name a GeoPackage that `planrec recognize` wrote.")
    try:
        # Only a writer can roll back the journal of one that was killed. A read-only file still opens.
        with closing(connect(path)) as database:
            if not is_self_contained(database):
                raise PlanrecError(f"{path} has a virtual table, which could read other files. Delete that.")
            for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                refuse_file_names(" ".join(map(str, system)), str(path))
            tables = plain_tables(database)
            rows = database.execute("SELECT key, value FROM planrec_metadata") if METADATA in tables else []
            metadata = {key: json.loads(value) for key, value in rows}
            version = int(metadata["format_version"])
    except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
        if isinstance(error, sqlite3.Error) and is_out_of_reach(error):
            raise Unreachable.of(path, error) from error
        raise PlanrecError(
            f"{path} is damaged, or not a GeoPackage of planrec's. Name one that `planrec recognize` wrote."
        ) from error
    if version > FORMAT_VERSION:
        raise PlanrecError(
            f"{path} is of format {version}, which is newer than this planrec. Upgrade planrec."
        )
    return metadata, tables


def _read_layer(path: Path, name: str, **options: Any) -> tuple[Layer, str | None]:
    try:
        # The prefix keeps every other driver off the file, and a "!" in its name from meaning an archive.
        quoted = str(path.resolve()).replace("\\", "/").replace('"', r"\"")
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on what other programs left untidy
            about, fids, geometry, values = pyogrio.raw.read(
                f'GPKG:"{quoted}"', layer=name, return_fids=True, force_2d=True, **options
            )
    except (DataSourceError, DataLayerError) as error:
        raise PlanrecError(f"The layer {name} in {path} is damaged. Recognise the scan again.") from error
    columns = dict(zip(about["fields"].tolist(), values, strict=True))
    for column in schema()[name]:
        for stored in column.stored_as:
            if stored in columns:
                columns[stored] = _typed(columns[stored], column)
    # An older GDAL names an "Undefined" system when it saves a layer that has none.
    crs = about["crs"] if about["crs"] and "Undefined" not in about["crs"][:40] else None
    return Layer(name, fids, shapely.from_wkb(geometry, on_invalid="ignore"), columns), crs


def _typed(values: np.ndarray, column: Column) -> np.ndarray:
    """As `Layer` has it. GDAL gives integers with nulls as floats, and a user may retype a field."""
    if column.is_number:
        numbers = values.astype(float) if values.dtype.kind in "biuf" else np.array([*map(_number, values)])
        numbers = np.where(np.isfinite(numbers), numbers, np.nan)
        if column.type not in (int, bool):
            return numbers
        return np.ma.array(np.nan_to_num(numbers).astype(DTYPES[column.type]), mask=np.isnan(numbers))
    if not set(map(type, values)) <= {str, type(None)} or values.dtype != object:
        values = np.array([None if v is None or v != v else str(v) for v in values.tolist()], object)
    if column.measure is Measure.SHAPE:
        straight = np.array([None if text and "CURVE" in text.upper() else text for text in values], object)
        return shapely.from_wkt(straight, on_invalid="ignore")
    return values


def _number(value: Any) -> float:
    found = number(str(value))
    return np.nan if found is None else found


def _known(values: Mapping[str, Any], record: Any) -> dict[str, Any]:
    """The values that `record` has a field for; a later planrec may have stored more."""
    names = {field.name for field in fields(record)}
    return {k: tuple(v) if isinstance(v, list) else v for k, v in values.items() if k in names}
