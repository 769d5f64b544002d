"""One GeoPackage of many sheets' results. Only one sheet, and the features on edges, are in memory."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import (
    AS_GEOPACKAGE,
    Package,
    describe_geopackage,
    drop_journals,
    read_crs,
    read_description,
    read_geopackage,
    write_layer,
    writing,
)
from planrec_engine.document.schema import DTYPES, GEOMETRY_TYPES, Layer, moved, schema
from planrec_engine.document.source import Source
from planrec_engine.export.shared.reproject import made_valid, reprojection
from planrec_engine.runtime.batch.seams import NEAR, REACH, Row, find_seams, join_areas, join_lines
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.scan.crs import crs_name

LINKS = {"texture_id": "textures", "from_room": "rooms", "to_room": "rooms"}  # fields that hold a layer's fid
# The layers that are joined across edges, each with a field in which the two sides must not differ.
JOINED = {
    "lines": None,
    "contours": "elevation",
    "feature_lines": "class",
    "regions": None,
    "feature_areas": "class",
}
CUT = (*JOINED, "fills")  # the layers that are cut at a neatline
ALONG_EDGE = 0.9  # the share of a stroke that lies on a seam, if it is the neatline
MISMATCH = "edge mismatch: "  # a problem's kind, before the layer's name
NAMED = 5  # sheets in a warning


def merge_results(results: list[tuple[Sheet, Path]], target: Path, report: Report) -> bool:
    """In the commonest CRS among them, and as they are now. Returns whether there was anything to merge."""
    systems: dict[Path, str | None] = {}
    for sheet, path in results:
        try:
            systems[path] = read_crs(path)
        except PlanrecError as error:
            report.warn(f"{sheet.label} is not in {target.name}: {error}")
    crs = _commonest(list(systems.values()))
    if unplaced := [sheet.label for sheet, path in results if crs and not systems.get(path, crs)]:
        names = ", ".join(unplaced[:NAMED]) + f" and {len(unplaced) - NAMED} more" * (len(unplaced) > NAMED)
        report.warn(f"Sheets without a CRS are not in {target.name}: {names}. Place them, or give --crs.")
    chosen = []
    for sheet, path in results:
        try:
            if path in systems and (systems[path] or not crs):
                chosen.append((sheet, path, _in_crs(replace(read_description(path), crs=systems[path]), crs)))
        except PlanrecError as error:
            report.warn(f"{sheet.label} is not in {target.name}: {error}")
    if not systems:
        return False
    with replacing(target) as draft, writing(target):
        mosaic = _Mosaic([described.source for _, _, described in chosen], crs, draft)
        merged: list[Package] = []
        for index, (sheet, path, described) in enumerate(chosen):
            try:
                package = _in_crs(read_geopackage(path), crs)
            except PlanrecError as error:
                report.warn(f"{sheet.label} is not in {target.name}: {error}")
                continue
            mosaic.add(package, sheet, index)
            merged.append(described)
        if not merged:
            raise PlanrecError(f"No sheet could be put in {target.name}. Check their CRS.")
        mosaic.join(report)
        describe_geopackage(replace(merged[0], source=_extent([each.source for each in merged])), draft)
        drop_journals(target)
    if not crs and len(merged) > 1 and not merged[0].source.georeferenced:
        report.warn(f"No sheet is placed, so in {target.name} they lie on top of each other.")
    report.note(f"{target.name} holds {len(merged):,} of the sheets{f', in {crs_name(crs)}' if crs else ''}.")
    return True


def _commonest(systems: list[str | None]) -> str | None:
    """A projected one if there is any, since lengths in degrees mean little."""
    counts = Counter(filter(None, systems))
    return max(counts, key=lambda wkt: (CRS(wkt).is_projected, counts[wkt]), default=None)


def _area_unit(crs: str) -> float:
    system = CRS(crs)
    return 1.0 if system.is_geographic else system.axis_info[0].unit_conversion_factor ** 2


def _in_crs(package: Package, crs: str | None) -> Package:
    """Its source then gives the sheet's new place, as nearly as an affine transform can."""
    if not crs or not package.crs or package.crs == crs:
        return package
    source = package.source
    move, linear = reprojection(source, package.crs, crs)
    factor = _area_unit(package.crs) / _area_unit(crs)
    layers = {name: moved(layer, move, linear, factor) for name, layer in package.layers.items()}
    layers = {name: replace(layer, geometry=made_valid(layer.geometry)) for name, layer in layers.items()}
    (x, y), steps = move(np.array([source.affine @ (0, 0)]))[0], linear @ source.affine
    outline = shapely.transform(source.outline.segmentize(source.outline.length / 64), move)
    placed = replace(source, transform=(steps.a, steps.b, x, steps.d, steps.e, y), neatline=outline.wkt)
    return replace(package, layers=layers, crs=crs, source=placed)


class _Mosaic:
    """The merged file while it is written. Features that reach a seam wait in memory for the other side."""

    def __init__(self, sources: list[Source], crs: str | None, draft: Path) -> None:
        self._crs, self._draft, self._sources = crs, draft, sources
        self._pixel = float(np.median([source.pixel for source in sources] or 1))
        placed = all(source.georeferenced for source in sources)
        self._seams = (
            find_seams([source.outline for source in sources], self._pixel) if placed and sources else []
        )
        self._counts: Counter[str] = Counter()
        self._waiting: dict[str, list[Row]] = defaultdict(list)
        self._fields: dict[str, dict[str, np.dtype]] = {}

    def add(self, package: Package, sheet: Sheet, index: int) -> None:
        source = self._sources[index]
        edges = shapely.MultiLineString([seam.line for seam in self._seams if index in seam[:2]])
        band = edges.buffer(2 * NEAR * self._pixel)
        shapely.prepare(band)
        layers = package.layers
        if has_neatline := package.options.georeference:
            layers = {name: _clipped(layer, source.outline) for name, layer in layers.items()}
        before = dict(self._counts)
        for name, layer in layers.items():
            columns = _standard_columns(layer)
            for link in LINKS.keys() & columns.keys():
                fids = layers[LINKS[link]].fids.tolist()
                new = {fid: place for place, fid in enumerate(fids, before.get(LINKS[link], 0) + 1)}
                linked = np.array([new.get(fid, 0) for fid in columns[link].tolist()], np.int64)
                columns[link] = np.ma.array(linked, mask=linked == 0)
            columns["sheet"] = np.full(len(layer), sheet.label, object)
            columns["page"], columns["sheet_fid"] = np.full(len(layer), sheet.page), layer.fids
            columns["sheets"] = columns["sheet"]
            table = Layer(name, layer.fids, layer.geometry, columns)
            self._fields.setdefault(name, {field: values.dtype for field, values in columns.items()})
            at_edge = shapely.intersects(band, table.geometry)
            if name == "problems":  # a line that stops at a seam is judged when both sides are there
                table = table.where(~at_edge | (table.values("kind", "") != "dangle"))
            elif name in JOINED:
                at_edge &= table.values("status", "") != "rejected"
                if name in GEOMETRY_TYPES:
                    at_edge &= shapely.get_num_geometries(table.geometry) == 1
                self._hold(table.where(at_edge), index, band if has_neatline else None)
                table = table.where(~at_edge)
            self._write(table)

    def _hold(self, layer: Layer, index: int, neatline: shapely.Geometry | None) -> None:
        """All but the strokes of the `neatline`, which is no part of the map between two sheets."""
        if layer.name in GEOMETRY_TYPES:
            layer = replace(layer, geometry=shapely.get_geometry(layer.geometry, 0))
            inside = shapely.length(shapely.intersection(layer.geometry, neatline or shapely.Polygon()))
            layer = layer.where(inside < ALONG_EDGE * shapely.length(layer.geometry))
        self._waiting[layer.name] += [row | {"index": index} for row in layer.rows()]

    def join(self, report: Report) -> None:
        problems, across = [], 0
        for name, rows in self._waiting.items():
            if rows:
                join = join_lines if name in GEOMETRY_TYPES else join_areas
                joined = join(rows, self._seams, self._pixel, JOINED[name])
                self._write_rows(name, joined.rows)
                across += sum(row["sheets"] != row["sheet"] for row in joined.rows)
                problems += [
                    {field: row[field] for field in ("sheet", "page", "sheets")}
                    | {
                        "geometry": place.buffer(REACH * self._pixel, 4),
                        "kind": f"{MISMATCH}{name}",
                        "status": "auto",
                    }
                    for row, place in joined.mismatches
                ]
        self._write_rows("problems", problems)
        if self._seams:
            report.note(
                f"Edges that sheets share: {len(self._seams):,}. Features joined across them: {across:,}. "
                f"Mismatches, in `problems`: {len(problems):,}."
            )

    def _write_rows(self, name: str, rows: list[Row]) -> None:
        columns: dict[str, np.ndarray] = {}
        for field, kind in self._fields[name].items():
            values = [row.get(field) for row in rows]
            if kind.kind in "ib":
                columns[field] = np.ma.array([v or 0 for v in values], kind, mask=[v is None for v in values])
            else:
                columns[field] = np.fromiter(
                    (np.nan if v is None and kind.kind == "f" else v for v in values), kind
                )
        geometry = np.fromiter((row["geometry"] for row in rows), object)
        self._write(Layer(name, np.arange(len(rows)), geometry, columns))

    def _write(self, layer: Layer) -> None:
        is_points, exists = layer.name == "symbols", layer.name in self._counts
        layer = replace(layer, geometry=shapely.centroid(layer.geometry)) if is_points else layer
        if len(layer) or not exists:
            write_layer(layer, self._crs, self._draft, multi=not is_points, append=exists, **AS_GEOPACKAGE)
        self._counts[layer.name] += len(layer)


def _clipped(layer: Layer, neatline: shapely.Polygon) -> Layer:
    """Lines and areas are cut at the neatline. Anything else goes with its middle."""
    shapely.prepare(neatline)
    if layer.name not in CUT:
        return layer.where(shapely.intersects(neatline, shapely.centroid(layer.geometry)))
    crossing = np.flatnonzero(~shapely.covers(neatline, layer.geometry))
    is_line, geometry = layer.name in GEOMETRY_TYPES, layer.geometry.copy()
    cut = shapely.intersection(made_valid(geometry[crossing]), neatline)
    parts, owners = shapely.get_parts(shapely.line_merge(cut) if is_line else cut, return_index=True)
    real = (shapely.get_dimensions(parts) == 2 - is_line) & ~shapely.is_empty(parts)
    whole = np.setdiff1d(np.arange(len(layer)), crossing)
    rows = np.r_[whole, crossing[owners[real]]]
    columns = {name: values[rows] for name, values in layer.columns.items()}
    if is_line and "kind" in columns:
        columns["kind"][(columns["kind"] == "circle") & (np.arange(len(rows)) >= len(whole))] = "arc"
    return Layer(layer.name, layer.fids[rows], np.r_[geometry[whole], parts[real]], columns)


def _standard_columns(layer: Layer) -> dict[str, np.ndarray]:
    """Sheets may differ in the fields that their users added or deleted."""
    columns = {}
    for column in schema()[layer.name]:
        for name in column.stored_as:
            if name in layer.columns:
                columns[name] = layer.columns[name]
            elif column.type in (int, bool):
                columns[name] = np.ma.array(np.zeros(len(layer), DTYPES[column.type]), mask=True)
            else:
                columns[name] = np.full(len(layer), np.nan if column.is_number else None)
    return columns


def _extent(sources: list[Source]) -> Source:
    """A sheet that covers them all, for the exports."""
    corners = np.concatenate([source.corners for source in sources])
    (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    pixel = float(np.median([source.pixel for source in sources]))
    size = math.ceil((right - left) / pixel), math.ceil((top - bottom) / pixel)
    return replace(
        sources[0],
        path=None,
        digest=None,
        points=None,
        neatline=None,
        size=size,
        origin=(0, 0),
        transform=(pixel, 0, left, 0, -pixel, top),
    )
