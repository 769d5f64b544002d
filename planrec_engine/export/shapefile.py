"""The result as Shapefiles, one for each layer, loose or in a ZIP."""

import warnings
import zipfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from planrec_engine.common.atomic_files import replacing, replacing_all
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package, write_layer
from planrec_engine.document.schema import Layer
from planrec_engine.export.shared.plain_tables import plain_layers

PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx")  # the last three are indexes
NAME_BYTES, TEXT_BYTES = 10, 254  # that dBASE allows a field's name and its value


def shapefile_paths(target: Path, names: Collection[str]) -> dict[str, Path]:
    """Each layer's file. A layer that is exported alone takes the target's own name."""
    return {name: target.with_name(f"{target.stem}{f'_{name}' * (len(names) > 1)}.shp") for name in names}


def write_shapefiles(package: Package, target: Path, names: Collection[str], report: Report) -> list[Path]:
    """Write the layers `names` beside the .shp `target`, or into it if it is a .zip.

    Returns the files to open. An empty layer gets none, unless it is the only one.
    """
    layers = plain_layers(package, names)
    paths, titles = shapefile_paths(target, layers), [title for title in layers if len(layers[title])]
    titles = titles or list(layers)[:1]

    def fill(folder: Path) -> None:
        for title in titles:
            _write(_fitted(layers[title], report), package.crs, folder / paths[title].name, target)

    if target.suffix.lower() == ".zip":
        with replacing(target) as draft:
            (folder := draft.with_name("parts")).mkdir()
            fill(folder)
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                for part in sorted(folder.iterdir()):
                    archive.write(part, part.name)
        return [target]
    with replacing_all([path.with_suffix(part) for path in paths.values() for part in PARTS]) as folder:
        fill(folder)
    return [paths[title] for title in titles]


def _write(layer: Layer, crs: str | None, path: Path, target: Path) -> None:
    # GDAL reads meaning into some names, so the draft has a plain one.
    draft = path.with_name(".layer.shp")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*created as (date|String) field", RuntimeWarning)
            options = {"RESIZE": "YES"}
            if layer.name == "contours":  # a Shapefile has no null for z; the field keeps it
                layer = replace(
                    layer,
                    geometry=shapely.force_3d(
                        shapely.force_2d(layer.geometry), layer.values("elevation", 0.0)
                    ),
                )
                options["SHPT"] = "ARCZ"
            write_layer(layer, crs, draft, driver="ESRI Shapefile", encoding="UTF-8", layer_options=options)
    except (DataSourceError, DataLayerError) as error:
        raise PlanrecError(
            f"Cannot write {layer.name} to {target}: {error}. Export GeoJSON instead."
        ) from error
    for part in PARTS:
        if draft.with_suffix(part).exists():
            draft.with_suffix(part).rename(path.with_suffix(part))


def _cut(text: str, limit: int) -> str:
    return text.encode()[:limit].decode(errors="ignore")


def _fitted(layer: Layer, report: Report) -> Layer:
    """With names and texts that dBASE can hold, and with the fid that other layers refer to."""
    columns: dict[str, np.ndarray] = {"layer_fid": layer.fids}
    for name, values in layer.columns.items():
        short, count = _cut(name, NAME_BYTES), 1
        while short.lower() in map(str.lower, columns):
            count += 1
            short = f"{_cut(name, NAME_BYTES - 1 - len(str(count)))}_{count}"
        if short != name:
            report.note(f"A Shapefile's field names are short: {name} in {layer.name} became {short}.")
        if values.dtype == object:
            texts = [None if value is None else str(value) for value in values]
            values = np.array([text and _cut(text, TEXT_BYTES) for text in texts], object)
            if values.tolist() != texts:
                report.warn(f"Texts of {name} in {layer.name} were cut to a Shapefile's {TEXT_BYTES} bytes.")
        columns[short] = values
    return replace(layer, columns=columns)
