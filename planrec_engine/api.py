"""The public functions. They import the engine only when called."""

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planrec_engine.errors import PlanrecWarning
from planrec_engine.report import Report

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

AnyPath = str | PathLike[str]


def recognize(
    path: AnyPath, output: AnyPath | None = None, *, overwrite: bool = False, **options: Any
) -> dict[str, "GeoDataFrame"]:
    """Recognise a scan, and return every layer by name, indexed by fid.

    With `output`, the GeoPackage is written too. The options are the command's flags as keywords, as in
    `recognize("sheet.tif", only=["lines", "regions"], crs="EPSG:2056")`. A mistake raises `PlanrecError`;
    a doubt about the result is a `PlanrecWarning`.
    """
    import geopandas
    import pandas

    from planrec_engine.job import recognize_scan
    from planrec_engine.output.geopackage import write_geopackage
    from planrec_engine.output.layers import stored_columns
    from planrec_engine.output.target import check_target
    from planrec_engine.validation import make_options

    checked, report = make_options(options), Report()
    if output:
        check_target(Path(output), ".gpkg", overwrite=overwrite)
    _, package = recognize_scan(Path(path), checked, report)
    if output:
        write_geopackage(package, Path(output))
    _pass_on(report)
    return {
        name: geopandas.GeoDataFrame(
            pandas.DataFrame(stored_columns(layer), index=pandas.Index(layer.fids, name="fid")),
            geometry=layer.geometry,
            crs=package.crs,
        )
        for name, layer in package.layers.items()
    }


def export(
    geopackage: AnyPath,
    output: AnyPath,
    *,
    overwrite: bool = False,
    dxf_version: str = "R2013",
    local_origin: bool = False,
    underlay: AnyPath | None = None,
) -> None:
    """Write the DXF of a GeoPackage, with its edits. `underlay` names the scan to show behind it."""
    from planrec_engine.job import export_to_file
    from planrec_engine.output.dxf_options import DxfOptions

    report = Report()
    export_to_file(
        Path(geopackage),
        Path(output),
        report,
        overwrite=overwrite,
        dxf_options=DxfOptions(version=dxf_version, local_origin=local_origin, underlay=bool(underlay)),
        scan_path=Path(underlay) if underlay else None,
    )
    _pass_on(report)


def _pass_on(report: Report) -> None:
    for message in report.warnings:
        warnings.warn(message, PlanrecWarning, stacklevel=3)
