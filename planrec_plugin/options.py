"""The engine's options as the user meets them. The dock and Processing both build their controls from here.

Processing stores a choice by its place, so new choices go at the end.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from .messages import tr


class Kind(Enum):
    FLAG = auto()
    NUMBER = auto()
    TEXT = auto()
    LIST = auto()  # text, with ; between the items
    CHOICE = auto()
    FILE = auto()
    FOLDER = auto()
    LAYER = auto()  # a vector layer of the project, by its id
    FIELD = auto()  # text; the dock offers the fields of the LAYER before it


@dataclass(frozen=True)
class Option:
    key: str  # the engine's name for it; in capitals, the Processing parameter's
    label: str
    kind: Kind
    help: str
    default: Any = None  # None leaves it to the engine
    hint: str = ""  # shown while it is unset
    choices: dict[str, str] | None = None
    file_filter: str = ""


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(";") if item.strip()]


def profile() -> Option:
    choices = {
        "auto": tr("Detect automatically"),
        "map": tr("Map"),
        "plan": tr("Floor plan"),
        "sketch": tr("Hand sketch of a plan"),
        "drawing": tr("Technical drawing"),
    }
    explanation = tr("What the sheet shows. Walls and rooms are looked for on floor plans and sketches only.")
    return Option("profile", tr("Profile"), Kind.CHOICE, explanation, "auto", choices=choices)


def stages() -> dict[str, tuple[str, str]]:
    """Each stage's label and help."""
    return {
        "lines": (tr("Lines"), tr("Segments, arcs, circles, curves and solid fills")),
        "regions": (tr("Regions"), tr("Closed areas such as parcels, labelled with the text inside")),
        "text": (tr("Text"), tr("Lettering, taken out of the lines and read")),
        "textures": (tr("Textures"), tr("Hatching, tiling and scattered marks, as areas")),
        "symbols": (tr("Symbols"), tr("Every instance of the symbols in the chosen libraries")),
        "floorplan": (tr("Floor plan"), tr("Walls, doors, windows and rooms, on floor plans and sketches")),
    }


def advanced() -> list[Option]:
    matchers = {
        "auto": tr("Best mix"),
        "appearance": tr("Appearance: small or coloured"),
        "rag": tr("Adjacency graph: in linework"),
        "region-graph": tr("Region graph: in several parts"),
        "contour": tr("Contour: hand-drawn"),
    }
    return [
        Option(
            "inside_frame",
            tr("Only inside the map's frame"),
            Kind.FLAG,
            tr("Leaves out a map's collar, legend and title."),
            default=False,
        ),
        Option(
            "boundary_ink",
            tr("Boundary inks"),
            Kind.LIST,
            tr(
                "The inks that bound regions, as in black;red. By default, all but brown and blue. "
                "With the word heavy, only thick unbroken lines do, which gives a cadastre's whole parcels."
            ),
            hint=tr("Automatic"),
        ),
        Option(
            "ocr",
            tr("Read the text (OCR)"),
            Kind.FLAG,
            tr("Without it, text is still found and kept out of the lines, and the run is faster."),
            default=True,
        ),
        Option(
            "text_height",
            tr("Text height (px)"),
            Kind.NUMBER,
            tr("The height of the lettering in pixels of the scan. Set it if text is missed."),
            hint=tr("Measure it"),
        ),
        Option(
            "ocr_model",
            tr("OCR model"),
            Kind.FILE,
            tr("An ONNX recognition model for a script that the bundled one does not read."),
            hint=tr("Bundled"),
            file_filter=tr("ONNX models (*.onnx)"),
        ),
        Option(
            "word_list",
            tr("Word list"),
            Kind.FILE,
            tr(
                "Your own names or parcel numbers, such as a gazetteer or a register. They settle close "
                "readings, never a clear one, and the run tells which of them it did not find."
            ),
            hint=tr("None"),
            file_filter=tr("Lists (*.csv *.tsv *.txt);;All files (*)"),
        ),
        Option(
            "word_list_layer",
            tr("Word list layer"),
            Kind.LAYER,
            tr("A layer or table that holds the word list, in place of a file. Its filter applies."),
        ),
        Option(
            "word_list_field",
            tr("Word list field"),
            Kind.FIELD,
            tr("The column of the file, or the field of the layer, that holds the names or numbers."),
            hint=tr("The only one"),
        ),
        Option(
            "save_rasters",
            tr("Save rasters in"),
            Kind.FOLDER,
            tr("A folder in which to save the text and the graphics as two georeferenced rasters."),
            hint=tr("Not saved"),
        ),
        Option(
            "method",
            tr("Symbol matcher"),
            Kind.CHOICE,
            tr("Each matcher suits one kind of symbol. The mix uses what measures best."),
            default="auto",
            choices=matchers,
        ),
        Option(
            "square",
            tr("Square up corners"),
            Kind.FLAG,
            tr("Makes the near-right angles of buildings and sketches right, and closes corners."),
            default=False,
        ),
        Option(
            "scale",
            tr("Printed scale"),
            Kind.TEXT,
            tr("For a plain scan: the scale printed on the sheet. With the resolution it gives real units."),
            hint=tr("As in 1:100 or 1 in = 100 ft"),
        ),
        Option(
            "dpi",
            tr("Resolution (dpi)"),
            Kind.NUMBER,
            tr("For a printed scale: the scanner's resolution, if the file does not hold it."),
            hint=tr("From the file"),
        ),
        Option(
            "questions",
            tr("Questions"),
            Kind.NUMBER,
            tr("How many questions the review asks, the most worthwhile first."),
            hint=tr("Every close call"),
        ),
        Option(
            "learned",
            tr("Learned"),
            Kind.FOLDER,
            tr("A folder in which the review of an earlier sheet kept what it learned."),
            hint=tr("Nothing"),
        ),
        Option(
            "series",
            tr("Series"),
            Kind.FILE,
            tr("The classes, libraries and options that another sheet taught. Save one in the Classes tab."),
            hint=tr("None"),
            file_filter=tr("planrec series (*.series)"),
        ),
        Option(
            "dxf_layer",
            tr("CAD layers"),
            Kind.LIST,
            tr("A DXF's layer names, colours and linetypes, as in building=A-BLDG,red;road=C-ROAD,5,dashed"),
            hint=tr("planrec's own"),
        ),
    ]


def dxf() -> list[Option]:
    versions = {"R2013": tr("R2013 (current CAD)"), "R12": tr("R12 (old CAD, cutters)")}
    units = {
        "auto": tr("Automatic"),
        "m": tr("Metres"),
        "cm": tr("Centimetres"),
        "mm": tr("Millimetres"),
        "km": tr("Kilometres"),
        "in": tr("Inches"),
        "ft": tr("Feet"),
        "us-ft": tr("US survey feet"),
        "yd": tr("Yards"),
        "map": tr("The map's coordinates"),
    }
    return [
        Option(
            "version",
            tr("DXF version"),
            Kind.CHOICE,
            tr("R12 holds neither hatch patterns nor an underlay."),
            default="R2013",
            choices=versions,
        ),
        Option(
            "unit",
            tr("Unit"),
            Kind.CHOICE,
            tr("By default the CRS's own. Degrees and Web Mercator become UTM, so that lengths are true."),
            default="auto",
            choices=units,
        ),
        Option(
            "local_origin",
            tr("Move to a local origin"),
            Kind.FLAG,
            tr("Some CAD programs lose precision at map coordinates in the millions."),
            default=False,
        ),
        Option(
            "underlay",
            tr("Attach the scan as an underlay"),
            Kind.FLAG,
            tr("Shows the scan behind the drawing."),
            default=False,
        ),
        Option(
            "mark_questions",
            tr("Mark open questions"),
            Kind.FLAG,
            tr("Outlines them on the layer QUESTIONS, which is not plotted."),
            default=False,
        ),
        Option(
            "template",
            tr("Template"),
            Kind.FILE,
            tr("A DXF whose layers give their colours and linetypes to those of the same name."),
            hint=tr("None"),
            file_filter=tr("DXF drawing (*.dxf)"),
        ),
    ]


def without_flags(message: str) -> str:
    """The engine's remedies name command-line flags. Here they name what the user sees in QGIS."""
    names = {option.key: f"“{option.label}”" for option in [profile(), *advanced(), *dxf()]}
    names.update(
        crs=tr("the layer's CRS"),
        dxf_template=names["template"],
        save_series=f"“{tr('Save series')}”",
        dxf_unit=names["unit"],
        area=f"“{tr('Area')}”",
        only=f"“{tr('Find')}”",
        symbols=f"“{tr('Symbols')}”",
        pixel_size=f"“{tr('Scale')}”",
        ink=f"“{tr('Inks')}”",
        page=tr("Layer > Add Raster Layer"),
        gcps=tr("“Control points” in Processing"),
    )
    return re.sub(r"(?<= )--([a-z-]+)", lambda flag: names.get(flag[1].replace("-", "_"), flag[0]), message)
