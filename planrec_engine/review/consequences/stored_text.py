"""Stored text as the engine's own `Text`, for naming regions and rooms again."""

import math

import shapely

from planrec_engine.document.store import Document, geometries, number
from planrec_engine.recognize.text.model import Text


def texts_in(document: Document, area: shapely.Geometry) -> list[Text]:
    """The text that reaches into an area, in pixels."""
    back, texts = ~document.source.affine, []
    rows = document.kept("text", area)
    for row, outline in zip(rows, document.to_pixels(geometries(rows)), strict=True):
        x, y = (part(math.radians(number(row["angle"]))) for part in (math.cos, math.sin))
        texts.append(
            Text(
                geometry=outline,
                text=None if row["text"] is None else str(row["text"]),
                angle=math.degrees(math.atan2(-back.d * x - back.e * y, back.a * x + back.b * y)),
                height=max(number(row["height"]) / document.pixel, 1.0),
                score=number(row["score"], 1.0),
            )
        )
    return texts
