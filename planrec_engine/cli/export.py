"""`planrec export`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from planrec_engine.cli.flags import OUTPUT, SWITCH, DxfLayers, Quiet, dxf_flags, flag, with_flags
from planrec_engine.cli.terminal import reporting, show_summary
from planrec_engine.common.loading import prepare_process
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.runtime.job import export_to_file


@with_flags("dxf_options", dxf_flags, without=("underlay",))
def export(
    geopackage: Annotated[Path, typer.Argument(metavar="IN.gpkg", help="A result, edited or not.")],
    output: Annotated[
        Path,
        typer.Argument(metavar="OUT", help="A .dxf, .svg, .geojson, .shp, .zip of Shapefiles, or .tif DEM."),
    ],
    *,
    layers: Annotated[
        str | None,
        flag(
            OUTPUT,
            "LAYER,...",
            "Only these layers, classes or inks. By default, all but ambiguities and problems.",
        ),
    ] = None,
    underlay: Annotated[Path | None, flag(OUTPUT, "SCAN", "Show this scan behind a DXF or an SVG.")] = None,
    overwrite: Annotated[bool, flag(OUTPUT, SWITCH, "Replace files.", "--overwrite")] = False,
    dxf_layer: DxfLayers = None,
    quiet: Quiet = False,
    dxf_options: DxfOptions,
) -> None:
    """Write a GeoPackage, with your edits, as DXF, SVG, GeoJSON, Shapefiles or a terrain model."""
    started = time.perf_counter()
    with reporting(quiet=quiet) as report:
        prepare_process()
        summary = export_to_file(
            geopackage,
            output,
            report,
            overwrite=overwrite,
            dxf_options=replace(dxf_options, underlay=bool(underlay), layers=tuple(dxf_layer or ())),
            scan_path=underlay,
            layers=layers,
        )
    if not quiet:
        show_summary(summary, time.perf_counter() - started)
