"""One GeoPackage of many sheets' results. It holds one sheet in memory at a time."""

import math
from collections import Counter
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
    read_geopackage,
    write_layer,
    writing,
)
from planrec_engine.document.schema import DTYPES, Layer, moved, schema
from planrec_engine.document.source import Source
from planrec_engine.export.shared.reproject import made_valid, reprojection
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.scan.crs import crs_name

LINKS = {"texture_id": "textures", "from_room": "rooms", "to_room": "rooms"}  # fields that hold a layer's fid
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
    chosen = [(sheet, path) for sheet, path in results if path in systems and (systems[path] or not crs)]
    if not chosen:
        return False
    with replacing(target) as draft, writing(target):
        counts: Counter[str] = Counter()
        merged: list[Package] = []
        for sheet, path in chosen:
            try:
                package = _in_crs(read_geopackage(path), crs)
            except PlanrecError as error:
                report.warn(f"{sheet.label} is not in {target.name}: {error}")
                continue
            _append(package, sheet, draft, counts)
            merged.append(replace(package, layers={}))
        if not merged:
            raise PlanrecError(f"No sheet could be put in {target.name}. Check their CRS.")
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
    placed = replace(source, transform=(steps.a, steps.b, x, steps.d, steps.e, y))
    return replace(package, layers=layers, crs=crs, source=placed)


def _append(package: Package, sheet: Sheet, draft: Path, counts: Counter[str]) -> None:
    """`counts` has the features so far in each layer, and is brought up to date."""
    for name, layer in package.layers.items():
        columns = _standard_columns(layer)
        for link in LINKS.keys() & columns.keys():
            fids = package.layers[LINKS[link]].fids.tolist()
            new = {fid: index for index, fid in enumerate(fids, counts[LINKS[link]] + 1)}
            linked = np.array([new.get(fid, 0) for fid in columns[link].tolist()], np.int64)
            columns[link] = np.ma.array(linked, mask=linked == 0)
        columns["sheet"] = np.full(len(layer), sheet.label, object)
        columns["page"], columns["sheet_fid"] = np.full(len(layer), sheet.page), layer.fids
        is_points = name == "symbols"
        table = Layer(
            name, layer.fids, shapely.centroid(layer.geometry) if is_points else layer.geometry, columns
        )
        if len(layer) or name not in counts:
            write_layer(
                table, package.crs, draft, multi=not is_points, append=name in counts, **AS_GEOPACKAGE
            )
    counts.update({name: len(layer) for name, layer in package.layers.items()})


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
        size=size,
        origin=(0, 0),
        transform=(pixel, 0, left, 0, -pixel, top),
    )
