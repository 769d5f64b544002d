"""Open questions in a DXF: an outline and a note for each, on a layer that is not plotted."""

import json
from typing import Any

from planrec_engine.export.dxf.drawing import Drawing

LAYER, RED = "QUESTIONS", 1
NOTE_HEIGHT = 9  # px of the scan
LONGEST = 255  # characters in a TEXT


def _note(question: dict[str, Any]) -> str:
    try:
        readings = " / ".join(str(option or "nothing") for option in json.loads(question["options"]))
    except (TypeError, ValueError):
        readings = ""
    return f"{question['fid']}: {question['question'] or ''} {readings}".strip()[:LONGEST]


def draw(drawing: Drawing) -> None:
    height = NOTE_HEIGHT * drawing.pixel
    for question in drawing.features("ambiguities"):
        if question["status"] == "open":
            attributes = {"layer": drawing.layer(LAYER, color=RED)}
            if not drawing.r12:
                drawing.document.layers.get(attributes["layer"]).dxf.plot = 0
            drawing.outline(question["geometry"], attributes)
            left, _, _, top = question["geometry"].bounds
            note = drawing.modelspace.add_text(
                drawing.literal(_note(question)), height=height, dxfattribs=attributes
            )
            note.set_placement((left, top + height / 2))
