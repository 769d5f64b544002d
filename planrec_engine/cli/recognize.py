"""`planrec recognize` and `planrec export`."""

import importlib
import sys
import time
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from planrec_engine.cli.terminal import reporting, show_summary
from planrec_engine.job import export_to_file, recognize_to_files
from planrec_engine.options import PROFILES, STAGES, Options
from planrec_engine.output.dxf_options import DxfOptions
from planrec_engine.validation import make_options

OUTPUT, FIND, PLACE, TEXT, DXF = "Output", "What to find", "Page, place and scale", "Text", "DXF"
SWITCH = ""  # the metavar of a flag that takes no value


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Overwrite = Annotated[
    bool, _option(OUTPUT, SWITCH, "Replace files. A result keeps its answers and edits.", "--overwrite")
]
Quiet = Annotated[bool, _option(OUTPUT, SWITCH, "Show only warnings and errors.", "--quiet", "-q")]
DxfVersion = Annotated[str, _option(DXF, "VERSION", "R2013 (the default) or R12.")]
LocalOrigin = Annotated[bool, _option(DXF, SWITCH, "Shift the drawing to near (0, 0).", "--local-origin")]
MarkQuestions = Annotated[bool, _option(DXF, SWITCH, "Mark open questions on a layer.", "--mark-questions")]


def register(app: typer.Typer) -> None:
    app.command()(recognize)
    app.command()(export)


def recognize(
    context: typer.Context,
    scan: Annotated[Path, typer.Argument(metavar="SCAN", help="An image or a PDF.", readable=False)],
    output: Annotated[
        Path | None, _option(OUTPUT, "OUT.gpkg", "The GeoPackage. By default, SCAN.gpkg.", "--output", "-o")
    ] = None,
    dxf: Annotated[Path | None, _option(OUTPUT, "F.dxf", "Also write a DXF.")] = None,
    preview: Annotated[Path | None, _option(OUTPUT, "F.png", "Also draw the result over the scan.")] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    profile: Annotated[str | None, _option(FIND, "NAME", f"One of {', '.join(PROFILES)}.")] = None,
    only: Annotated[str | None, _option(FIND, "STAGE,...", f"Some of {', '.join(STAGES)}.")] = None,
    symbols: Annotated[
        list[str] | None, _option(FIND, "DIR", "A symbol library: a folder or a built-in name. Repeatable.")
    ] = None,
    method: Annotated[str | None, _option(FIND, "NAME", "Use one symbol matcher alone.")] = None,
    ink: Annotated[
        list[str] | None,
        _option(FIND, "INK=NAME", "Name, merge or drop an ink: brown=contours, blue=off. Repeatable."),
    ] = None,
    boundary_ink: Annotated[
        list[str] | None, _option(FIND, "INK", "An ink whose lines bound regions. Repeatable.")
    ] = None,
    inside_frame: Annotated[
        bool, _option(FIND, SWITCH, "Leave out a map's collar, legend and title.", "--inside-frame")
    ] = False,
    square: Annotated[bool, _option(FIND, SWITCH, "Make near-right angles right.", "--square")] = False,
    questions: Annotated[
        int | None, _option(FIND, "N", "How many questions to ask. By default, every close call.")
    ] = None,
    learned: Annotated[
        list[str] | None, _option(FIND, "DIR", "What `review --keep` learned on other sheets. Repeatable.")
    ] = None,
    area: Annotated[str | None, _option(FIND, "WKT", "Only this polygon, where QGIS shows the scan.")] = None,
    page: Annotated[int | None, _option(PLACE, "N", "The page of a PDF or TIFF, from 1.")] = None,
    crs: Annotated[str | None, _option(PLACE, "CODE", "The scan's CRS, as in EPSG:25832.")] = None,
    gcps: Annotated[
        str | None, _option(PLACE, "F.points", "Control points from QGIS's Georeferencer.")
    ] = None,
    scale: Annotated[
        str | None, _option(PLACE, "1:N", "A plain scan's scale. All output is in metres.")
    ] = None,
    dpi: Annotated[
        float | None, _option(PLACE, "N", "The resolution, if the file's is wrong or absent.")
    ] = None,
    pixel_size: Annotated[
        float | None, _option(PLACE, "METRES", "A plain scan's pixel on the ground. The DXF is in metres.")
    ] = None,
    ocr: Annotated[bool, _option(TEXT, SWITCH, "Read the text, or only find it.", "--ocr/--no-ocr")] = True,
    text_height: Annotated[float | None, _option(TEXT, "PX", "Measured from the sheet by default.")] = None,
    ocr_model: Annotated[str | None, _option(TEXT, "F.onnx", "Another recognition model.")] = None,
    save_rasters: Annotated[str | None, _option(TEXT, "DIR", "Save the text and graphics rasters.")] = None,
    dxf_version: DxfVersion = "R2013",
    local_origin: LocalOrigin = False,
    mark_questions: MarkQuestions = False,
    underlay: Annotated[
        bool, _option(DXF, SWITCH, "Show the scan behind the drawing.", "--underlay")
    ] = False,
) -> None:
    """Turn a scan into GIS layers and, if asked, a DXF and a preview."""
    started = time.perf_counter()
    options = make_options({option.name: context.params.get(option.name) for option in fields(Options)})
    dxf_options = DxfOptions(
        version=dxf_version.upper(),
        local_origin=local_origin,
        mark_questions=mark_questions,
        underlay=underlay,
    )
    with reporting(quiet=quiet) as report:
        if not dxf and dxf_options != DxfOptions():
            report.warn("The DXF options had no effect. Name a DXF with --dxf.")
        _load_pyogrio_alone()
        summary = recognize_to_files(
            scan,
            output or Path(f"{scan.stem}.gpkg"),
            options,
            report,
            dxf=dxf,
            preview=preview,
            overwrite=overwrite,
            dxf_options=dxf_options,
        )
    if not quiet:
        show_summary(summary, time.perf_counter() - started)


def export(
    geopackage: Annotated[Path, typer.Argument(metavar="IN.gpkg", help="A result, edited or not.")],
    output: Annotated[Path, typer.Argument(metavar="OUT.dxf", help="The drawing to write.")],
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    dxf_version: DxfVersion = "R2013",
    local_origin: LocalOrigin = False,
    mark_questions: MarkQuestions = False,
    underlay: Annotated[Path | None, _option(DXF, "SCAN", "Show this scan behind the drawing.")] = None,
) -> None:
    """Write the DXF of a GeoPackage, with your edits."""
    started = time.perf_counter()
    dxf_options = DxfOptions(
        version=dxf_version.upper(),
        local_origin=local_origin,
        mark_questions=mark_questions,
        underlay=bool(underlay),
    )
    with reporting(quiet=quiet) as report:
        _load_pyogrio_alone()
        summary = export_to_file(
            geopackage, output, report, overwrite=overwrite, dxf_options=dxf_options, scan_path=underlay
        )
    if not quiet:
        show_summary(summary, time.perf_counter() - started)


def _load_pyogrio_alone() -> None:
    """pyogrio imports pandas if it can. That is a third of a second, and these commands make no frames."""
    hidden = [name for name in ("pandas", "geopandas", "pyarrow", "pyproj") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("pyogrio")
    finally:
        for name in hidden:
            del sys.modules[name]
