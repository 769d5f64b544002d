"""The result as one GeoJSON file (RFC 7946), in which each feature names its layer."""

import json
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import shapely
from affine import Affine
from pyproj import CRS

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, Points, moved
from planrec_engine.export.shared.plain_tables import plain_layers
from planrec_engine.export.shared.reproject import made_valid, reprojection
from planrec_engine.export.shared.visible import not_rejected

WGS84 = "OGC:CRS84"


def write_geojson(package: Package, target: Path, names: Collection[str], report: Report) -> None:
    """Write the layers `names` to one file: in WGS 84 if the result has a CRS, and else as they are."""
    titled = plain_layers(package, names)
    layers = list(titled.values())
    if package.crs and not CRS(package.crs).is_engineering:
        move, _ = reprojection(package.source, package.crs, WGS84)
        middle = move(package.source.corners.mean(axis=0, keepdims=True))[0, 0]

        def unbroken(points: Points) -> Points:
            """Longitudes run on past 180, or a line across it would circle the globe."""
            degrees = move(points)
            degrees[:, 0] -= 360 * ((degrees[:, 0] - middle) / 360).round()
            return degrees

        layers = [not_rejected(moved(layer, unbroken, Affine.identity())) for layer in layers]
        layers = [
            replace(each, geometry=shapely.orient_polygons(made_valid(each.geometry))) for each in layers
        ]
        report.note("The GeoJSON is in longitude and latitude (WGS 84). Lengths keep the GeoPackage's unit.")
    else:
        report.warn(
            "The result has no place on Earth, but programs will take its GeoJSON for degrees. "
            "Place the scan and give --crs, or export a Shapefile."
        )
    with replacing(target) as draft, open(draft, "w", encoding="utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        file.write(
            ",\n".join(feature for pair in zip(titled, layers, strict=True) for feature in _features(*pair))
        )
        file.write("\n]}\n")


def _features(title: str, layer: Layer) -> list[str]:
    features = []
    for row, geometry in zip(layer.rows(), shapely.to_geojson(layer.geometry), strict=True):
        # GDAL takes a property called fid for a key, which these are only within their layer.
        values = {"layer": title, "layer_fid": row["fid"]}
        values |= {name: row[name] for name in layer.columns if name not in values}
        properties = json.dumps(values, ensure_ascii=False, default=str)
        features.append(f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
    return features
