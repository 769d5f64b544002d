"""Text as TEXT entities. Text that was not read is drawn with the lines, as its strokes."""

import math
from typing import Any

import shapely
from ezdxf.enums import TextEntityAlignment

from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.export.shared.typeset import typeset

STYLE, FONT = "PLANREC", "arial.ttf"  # the default stroke font has neither accents nor the diameter sign
LONGEST = 255  # characters in a TEXT


def draw(drawing: Drawing) -> None:
    for feature in drawing.features("text"):
        if text := str(feature.get("text") or "").strip():
            _add_text(drawing, text[:LONGEST], feature)


def _add_text(drawing: Drawing, text: str, feature: dict[str, Any]) -> None:
    angle = _number(feature.get("angle"))
    outline = shapely.get_coordinates(feature["geometry"])
    setting = typeset(text, outline, angle, _number(feature.get("height")), drawing.pixel)
    if STYLE not in drawing.document.styles:
        drawing.document.styles.add(STYLE, font=FONT)
    attributes = {"layer": drawing.layer("TEXT"), "style": STYLE, "width": setting.factor}
    entity = drawing.modelspace.add_text(
        drawing.literal(text), height=setting.height, rotation=angle, dxfattribs=attributes
    )
    entity.set_placement(setting.middle, align=TextEntityAlignment.CENTER)
    entity.dxf.insert = setting.start  # programs that ignore alignment read this


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0
