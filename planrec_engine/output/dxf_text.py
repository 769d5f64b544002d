"""Text as TEXT entities. Text that was not read is drawn with the lines, as its strokes."""

import math
from typing import Any

import numpy as np
import shapely
from ezdxf.enums import TextEntityAlignment

from planrec_engine.output.drawing import Drawing
from planrec_engine.text.model import MARGIN, cap_line

STYLE, FONT = "PLANREC", "arial.ttf"  # the default stroke font has neither accents nor the diameter sign
LETTER_WIDTH = 0.8  # text heights, on average in that font
WIDTH_FACTORS = (0.5, 1.5)  # beyond these the box is no guide, as after the text was retyped
LONGEST = 255  # characters in a TEXT


def draw(drawing: Drawing) -> None:
    for feature in drawing.features("text"):
        if text := str(feature.get("text") or "").strip():
            _add_text(drawing, text[:LONGEST], feature)


def _add_text(drawing: Drawing, text: str, feature: dict[str, Any]) -> None:
    angle = _number(feature.get("angle"))
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    axes = np.array([[cos, sin], [-sin, cos]])
    outline = shapely.get_coordinates(feature["geometry"]) @ axes.T
    (left, bottom), (right, top) = outline.min(0), outline.max(0)
    height = _number(feature.get("height"))
    if height <= 0:
        height = max((top - bottom) / (1 + 2 * MARGIN), drawing.pixel)
    above, below = cap_line(text)
    baseline = (top + bottom) / 2 - (above - below) * height / 2
    natural = height * sum(1.35 if ord(c) >= 0x2E80 else LETTER_WIDTH if c.isalnum() else 0.45 for c in text)
    factor = (
        float(np.clip((right - left - 2 * MARGIN * height) / natural, *WIDTH_FACTORS))
        if len(text) > 2
        else 1.0
    )
    if STYLE not in drawing.document.styles:
        drawing.document.styles.add(STYLE, font=FONT)
    attributes = {
        "layer": drawing.layer("TEXT"),
        "style": STYLE,
        "width": factor,
    }
    entity = drawing.modelspace.add_text(
        drawing.literal(text), height=height, rotation=angle, dxfattribs=attributes
    )
    middle = (left + right) / 2
    entity.set_placement((np.array([middle, baseline]) @ axes).tolist(), align=TextEntityAlignment.CENTER)
    # Programs that ignore alignment read the start of the baseline.
    entity.dxf.insert = (np.array([middle - natural * factor / 2, baseline]) @ axes).tolist()


def _number(value: Any) -> float:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0
