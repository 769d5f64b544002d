"""Leaving out what lies beyond a map's frame."""

from dataclasses import fields, replace

import numpy as np
import shapely

from planrec_engine.common.features import Feature
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.lines.model import Stroke

RIM = 1.5  # stroke widths beyond the frame's centre line that are still the frame


def _cut(stroke: Stroke, frame: shapely.Polygon) -> list[Stroke]:
    parts = shapely.get_parts(shapely.line_merge(stroke.geometry.intersection(frame)))
    kind = "arc" if stroke.kind == "circle" else stroke.kind
    return [replace(stroke, geometry=part, kind=kind) for part in parts if part.length]


def keep_inside(found: Findings, frame: shapely.Polygon, pen: float) -> None:
    """Drop the features outside `frame`, and cut the lines that cross it."""
    rim = frame.buffer(RIM * pen, join_style="mitre")
    shapely.prepare(rim)

    def inside(features: list[Feature]) -> np.ndarray:
        return shapely.contains(rim, shapely.point_on_surface([feature.geometry for feature in features]))

    # A cell names its texture by its place in the layer.
    textures = inside(list(found.textures))
    found.voronoi = [cell for cell in found.voronoi if textures[cell.texture_id - 1]]
    for cell in found.voronoi:
        cell.texture_id = int(textures[: cell.texture_id].sum())
    whole = shapely.contains(rim, [stroke.geometry for stroke in found.lines])
    found.lines = [
        part
        for stroke, kept in zip(found.lines, whole, strict=True)
        for part in ([stroke] if kept else _cut(stroke, frame))
    ]
    for layer in fields(found):
        if isinstance(features := getattr(found, layer.name), list):
            setattr(
                found,
                layer.name,
                [feature for feature, kept in zip(features, inside(features), strict=True) if kept],
            )
