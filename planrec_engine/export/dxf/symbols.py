"""Symbols in a DXF: one BLOCK for each label, and an INSERT for each instance."""

import math
from collections import Counter
from typing import Any

import numpy as np
import shapely

from planrec_engine.export.dxf.drawing import Drawing

COLOR = 6  # magenta
FALLBACK_SIZE = 12  # px, of a symbol that a user added without a size
LABEL_HEIGHT = 0.2  # of the block's width
ROUND = 0.01  # of the radius; a ring this true is written as a circle


def _positive(value: Any, default: float) -> float:
    return value if isinstance(value, int | float) and 0 < value < math.inf else default


def _figure(instances: list[dict[str, Any]]) -> shapely.Geometry:
    """The drawing that most of a label's instances carry, as a user may have relabelled a few."""
    for text, _ in Counter(instance.get("block") for instance in instances).most_common():
        figure = shapely.from_wkt(text, on_invalid="ignore") if isinstance(text, str) else None
        if figure is not None and figure.length > 0 and np.isfinite(shapely.get_coordinates(figure)).all():
            return figure
    return shapely.box(-0.5, -0.5, 0.5, 0.5).exterior


def _add_line(block: Any, points: np.ndarray, r12: bool) -> None:
    closed = len(points) > 3 and bool((points[0] == points[-1]).all())
    centre = (points.min(0) + points.max(0)) / 2
    radii = np.hypot(*(points - centre).T)
    if closed and len(points) > 12 and radii.std() < ROUND * radii.mean():
        block.add_circle(centre.tolist(), radii.mean())
    elif len(points) == 2:
        block.add_line(*points.tolist())
    else:
        add = block.add_polyline2d if r12 else block.add_lwpolyline
        add((points[:-1] if closed else points).tolist(), close=closed)


def _add_fill(block: Any, polygon: shapely.Polygon, r12: bool) -> None:
    if r12:
        for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(polygon.buffer(0))):
            block.add_solid(shapely.get_coordinates(triangle)[:3].tolist())
        return
    hatch = block.add_hatch(color=256)
    for index, ring in enumerate(shapely.get_rings(polygon)):
        hatch.paths.add_polyline_path(shapely.get_coordinates(ring)[:-1].tolist(), flags=16 if index else 1)


def _define(drawing: Drawing, name: str, figure: shapely.Geometry, width: float) -> None:
    """Its entities lie on layer 0, so that each takes the layer of its INSERT."""
    block = drawing.document.blocks.new(name)
    for part in shapely.get_parts(
        shapely.get_parts(shapely.transform(figure, lambda points: points * width))
    ):
        if part.geom_type == "Polygon":
            _add_fill(block, part, drawing.r12)
        elif part.length > 0:
            _add_line(block, shapely.get_coordinates(part), drawing.r12)
    block.add_attdef("LABEL", (0, 0), dxfattribs={"height": LABEL_HEIGHT * width, "flags": 1})


def draw(drawing: Drawing) -> None:
    labels: dict[str, list[dict[str, Any]]] = {}
    for symbol in drawing.features("symbols"):
        labels.setdefault(str(symbol.get("label") or "symbol"), []).append(symbol)
    for label, instances in labels.items():
        name, layer = drawing.block_name(label), drawing.layer(f"SYMBOL-{label}", color=COLOR)
        sizes = [_positive(s.get("width"), 0) / _positive(s.get("scale"), 1) for s in instances]
        width = float(np.median([size for size in sizes if size] or [FALLBACK_SIZE * drawing.pixel]))
        _define(drawing, name, _figure(instances), width)
        for symbol in instances:
            # CAD programs cannot explode or edit a block that is scaled unevenly, so a stretch is left out.
            scale, angle = _positive(symbol.get("scale"), 1), symbol.get("angle") or 0
            placing = {"layer": layer, "rotation": angle if math.isfinite(angle) else 0}
            placing |= {
                "xscale": -scale if symbol.get("mirrored") else scale,
                "yscale": scale,
                "zscale": scale,
            }
            centre = symbol["geometry"].centroid
            insert = drawing.modelspace.add_blockref(name, (centre.x, centre.y), dxfattribs=placing)
            hidden = {"layer": layer, "height": LABEL_HEIGHT * width * scale, "flags": 1}
            insert.add_attrib("LABEL", drawing.literal(label), (centre.x, centre.y), dxfattribs=hidden)
