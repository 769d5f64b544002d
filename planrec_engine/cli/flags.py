"""The flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from planrec_engine.common.options import PROFILES, STAGES, Options
from planrec_engine.export.dxf.options import DXF_UNITS, DxfOptions
from planrec_engine.recognize.symbols import METHODS
from planrec_engine.runtime.validation import make_options

OUTPUT, FIND, PLACE, TEXT, DXF = "Output", "What to find", "Page, place and scale", "Text", "DXF"
SWITCH = ""  # the metavar of a flag that takes no value

Command = Callable[..., None]


def flag(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Quiet = Annotated[bool, flag(OUTPUT, SWITCH, "Show only warnings and errors.", "--quiet", "-q")]
DxfLayers = Annotated[
    list[str] | None,
    flag(
        DXF, "LAYER=NAME", "A CAD layer's name, colour and linetype: building=A-BLDG,red,dashed. Repeatable."
    ),
]


def with_flags(
    name: str, gather: Callable[..., Any], *, without: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """Give a command the flags of `gather`. Its parameter `name` receives what `gather` makes of them."""
    shared = [each for each in inspect.signature(gather).parameters.values() if each.name not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            gathered = gather(**{each.name: values.pop(each.name) for each in shared})
            command(**values, **{name: gathered})

        own = [each for each in inspect.signature(command).parameters.values() if each.name != name]
        run.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
        return run

    return decorate


def dxf_flags(
    *,
    dxf_version: Annotated[str, flag(DXF, "VERSION", "R2013 (the default) or R12.")] = "R2013",
    dxf_unit: Annotated[str, flag(DXF, "UNIT", f"One of {', '.join(DXF_UNITS)}.")] = "auto",
    local_origin: Annotated[
        bool, flag(DXF, SWITCH, "Shift the drawing to near (0, 0).", "--local-origin")
    ] = False,
    mark_questions: Annotated[
        bool, flag(DXF, SWITCH, "Mark open questions on a layer.", "--mark-questions")
    ] = False,
    underlay: Annotated[bool, flag(DXF, SWITCH, "Show the scan behind the drawing.", "--underlay")] = False,
    dxf_template: Annotated[
        str | None, flag(DXF, "F.dxf", "A drawing whose layers give their colours and linetypes.")
    ] = None,
) -> DxfOptions:
    return DxfOptions(
        version=dxf_version.upper(),
        unit=dxf_unit,
        local_origin=local_origin,
        mark_questions=mark_questions,
        underlay=underlay,
        template=dxf_template,
    )


def recognition_flags(
    *,
    profile: Annotated[str | None, flag(FIND, "NAME", f"One of {', '.join(PROFILES)}.")] = None,
    only: Annotated[str | None, flag(FIND, "STAGE,...", f"Some of {', '.join(STAGES)}.")] = None,
    symbols: Annotated[
        list[str] | None, flag(FIND, "DIR", "A symbol library: a folder or a built-in name. Repeatable.")
    ] = None,
    method: Annotated[str | None, flag(FIND, "NAME", f"The symbol matcher: {', '.join(METHODS)}.")] = None,
    examples: Annotated[
        str | None, flag(FIND, "FILE", "A vector file with a field `class`. More of each class are found.")
    ] = None,
    series: Annotated[
        str | None, flag(FIND, "F.series", "The classes, libraries and options that another sheet taught.")
    ] = None,
    save_series: Annotated[str | None, flag(OUTPUT, "F.series", "Keep those of this run.")] = None,
    dxf_layer: DxfLayers = None,
    ink: Annotated[
        list[str] | None,
        flag(FIND, "INK=NAME", "Name, merge or drop an ink: brown=contours, blue=off. Repeatable."),
    ] = None,
    boundary_ink: Annotated[
        list[str] | None,
        flag(FIND, "INK", "An ink whose lines bound regions, or heavy for thick lines only. Repeatable."),
    ] = None,
    inside_frame: Annotated[
        bool, flag(FIND, SWITCH, "Leave out a map's collar, legend and title.", "--inside-frame")
    ] = False,
    square: Annotated[bool, flag(FIND, SWITCH, "Make near-right angles right.", "--square")] = False,
    questions: Annotated[
        int | None, flag(FIND, "N", "How many questions to ask. By default, every close call.")
    ] = None,
    learned: Annotated[
        list[str] | None, flag(FIND, "DIR", "What `review --keep` learned on other sheets. Repeatable.")
    ] = None,
    area: Annotated[str | None, flag(FIND, "WKT", "Only this polygon, where QGIS shows the scan.")] = None,
    page: Annotated[int | None, flag(PLACE, "N", "The page of a PDF or TIFF, from 1.")] = None,
    crs: Annotated[str | None, flag(PLACE, "CODE", "The scan's CRS, as in EPSG:25832.")] = None,
    gcps: Annotated[str | None, flag(PLACE, "F.points", "Control points from QGIS's Georeferencer.")] = None,
    georeference: Annotated[
        bool, flag(PLACE, SWITCH, "Place a sheet by its margins, and leave out its collar.", "--georeference")
    ] = False,
    scale: Annotated[
        str | None, flag(PLACE, "1:N", "A plain scan's scale, or as in '1 in = 100 ft'.")
    ] = None,
    dpi: Annotated[
        float | None, flag(PLACE, "N", "The resolution, if the file's is wrong or absent.")
    ] = None,
    pixel_size: Annotated[
        float | None, flag(PLACE, "METRES", "A plain scan's pixel on the ground. The DXF is in metres.")
    ] = None,
    ocr: Annotated[bool, flag(TEXT, SWITCH, "Read the text, or only find it.", "--ocr/--no-ocr")] = True,
    text_height: Annotated[float | None, flag(TEXT, "PX", "Measured from the sheet by default.")] = None,
    ocr_model: Annotated[str | None, flag(TEXT, "F.onnx", "Another recognition model.")] = None,
    word_list: Annotated[
        str | None, flag(TEXT, "FILE", "Names or parcel numbers that settle close readings: CSV or a layer.")
    ] = None,
    word_list_field: Annotated[str | None, flag(TEXT, "NAME", "Its column, or LAYER.FIELD.")] = None,
    save_rasters: Annotated[str | None, flag(TEXT, "DIR", "Save the text and graphics rasters.")] = None,
) -> Options:
    return make_options(locals())
