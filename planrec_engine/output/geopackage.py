"""Writing the GeoPackage."""

from dataclasses import fields
from pathlib import Path

import geopandas

from planrec_engine.findings import Findings
from planrec_engine.raster.scan import Scan


def write_geopackage(findings: Findings, scan: Scan, target: Path) -> None:
    target.unlink(missing_ok=True)
    size = abs(scan.transform.determinant) ** 0.5
    for layer in fields(findings)[1:]:
        if rows := [vars(feature) for feature in getattr(findings, layer.name)]:
            frame = geopandas.GeoDataFrame(rows, crs=scan.crs)
            frame = frame[
                [c for c in frame if c == "geometry" or frame[c].dtype != object or c in ("part_of", "text")]
            ]
            frame.geometry = frame.geometry.affine_transform(scan.transform.to_shapely())
            if "radius" in frame:
                frame["radius"] *= size
            frame.to_file(target, layer=layer.name)
