"""`planrec recognize`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from planrec_engine.cli.flags import OUTPUT, SWITCH, Quiet, dxf_flags, flag, recognition_flags, with_flags
from planrec_engine.cli.terminal import reporting, show_summary
from planrec_engine.common.loading import prepare_process
from planrec_engine.common.options import Options
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.runtime.job import recognize_to_files


@with_flags("dxf_options", dxf_flags)
@with_flags("options", recognition_flags)
def recognize(
    scan: Annotated[Path, typer.Argument(metavar="SCAN", help="An image or a PDF.", readable=False)],
    *,
    output: Annotated[
        Path | None, flag(OUTPUT, "OUT.gpkg", "The GeoPackage. By default, SCAN.gpkg.", "--output", "-o")
    ] = None,
    dxf: Annotated[Path | None, flag(OUTPUT, "F.dxf", "Also write a DXF.")] = None,
    svg: Annotated[Path | None, flag(OUTPUT, "F.svg", "Also write an SVG over the scan.")] = None,
    preview: Annotated[Path | None, flag(OUTPUT, "F.png", "Also draw the result over the scan.")] = None,
    overwrite: Annotated[
        bool, flag(OUTPUT, SWITCH, "Replace files. A result keeps its answers and edits.", "--overwrite")
    ] = False,
    quiet: Quiet = False,
    options: Options,
    dxf_options: DxfOptions,
) -> None:
    """Turn a scan into GIS layers and, if asked, a DXF, an SVG and a preview."""
    started = time.perf_counter()
    with reporting(quiet=quiet) as report:
        if not dxf and dxf_options != DxfOptions():
            report.warn("The DXF options had no effect. Name a DXF with --dxf.")
        prepare_process()
        summary = recognize_to_files(
            scan,
            output or Path(f"{scan.stem}.gpkg"),
            options,
            report,
            dxf=dxf,
            svg=svg,
            preview=preview,
            overwrite=overwrite,
            dxf_options=dxf_options,
        )
    if not quiet:
        show_summary(summary, time.perf_counter() - started)
