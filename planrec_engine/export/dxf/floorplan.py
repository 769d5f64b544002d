"""A floor plan on the usual architectural layers, with its doors and windows as blocks."""

import cmath
import math
from itertools import pairwise
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from planrec_engine.export.dxf.coordinates import UNITS
from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.export.dxf.labels import add_labels, label_height, texts_within
from planrec_engine.recognize.floorplan.rooms.names import AREA

COLORS = {"A-WALL": 7, "A-WALL-PATT": 8, "A-DOOR": 30, "A-GLAZ": 4, "A-AREA": 3, "A-AREA-IDEN": 3}
ANGLE_STEP = 15  # degrees; leaves that open about as far share a block
# Blocks are one unit wide. These are also one unit thick, and are stretched to the wall.
FRAME = [(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5), (0, -0.5)]
IN_WALL: dict[str, list[Any]] = {
    "DOOR-PLAIN": [[(0, -0.5), (0, 0.5)], [(1, -0.5), (1, 0.5)], [(0, 0), (1, 0)]],
    "WINDOW": [FRAME, [(0, 0), (1, 0)]],
    "WINDOW-SLIDING": [FRAME, [(0, 0.15), (0.6, 0.15)], [(0.4, -0.15), (1, -0.15)]],
}


def draw(drawing: Drawing) -> None:
    rooms = drawing.features("rooms")
    height = label_height(drawing, rooms)
    for room, texts in zip(rooms, texts_within(drawing, rooms), strict=True):
        _room(drawing, room, height, texts)
    # Walls come after rooms, so that their outline lies on top.
    if walls := [feature["geometry"] for feature in drawing.features("walls")]:
        # Runs that only touch, after rounding, are still one wall.
        weld = 0.05 * drawing.pixel
        grown = shapely.buffer(shapely.make_valid(walls), weld, join_style="mitre")
        whole = shapely.union_all(grown).buffer(-weld, join_style="mitre").simplify(weld)
        drawing.hatch(whole, _on(drawing, "A-WALL-PATT"))
        drawing.outline(whole, _on(drawing, "A-WALL"))
    for feature in drawing.features("openings"):
        _opening(drawing, feature)


def _on(drawing: Drawing, layer: str) -> dict[str, Any]:
    return {"layer": drawing.layer(layer, color=COLORS[layer])}


def _room(drawing: Drawing, room: dict[str, Any], height: float, texts: list[dict[str, Any]]) -> None:
    """The outline, and a label with whatever the sheet's own `texts` in the room do not say already."""
    drawing.outline(room["geometry"], _on(drawing, "A-AREA"))
    lettered = " ".join(str(text.get("text") or "") for text in texts)
    name = str(room.get("name") or "").strip()[:255]
    labels = [] if set(name.split()) <= set(lettered.split()) else [name]
    area, unit = (
        (room.get("area") or math.nan) * (drawing.frame.square_metres or math.nan),
        drawing.frame.unit,
    )
    if unit and math.isfinite(area) and not AREA.search(lettered):
        figure = f"{area / UNITS['ft'].metres ** 2:.0f} ft" if unit.imperial else f"{area:.1f} m"
        labels.append(figure + ("2" if drawing.r12 else "²"))
    if labels:
        add_labels(drawing, room, labels, height, texts, _on(drawing, "A-AREA-IDEN"))


def _places(shape: BaseGeometry) -> list[complex]:
    return [complex(x, y) for x, y in shapely.get_coordinates(shape)]


def _opening(drawing: Drawing, feature: dict[str, Any]) -> None:
    gap, kind = shapely.make_valid(feature["geometry"]), feature.get("kind")
    corners = _places(shapely.oriented_envelope(gap))
    if len(corners) < 4:
        return
    attributes = _on(drawing, "A-DOOR" if kind == "door" else "A-GLAZ")
    # The axis and the swing stay behind when a user moves the gap, and are then not trusted.
    axis, swing = feature.get("axis"), feature.get("swing")
    if axis is None or not axis.length or not gap.buffer(drawing.pixel).covers(axis):
        a, b, c, d = (
            corners[:4] if abs(corners[1] - corners[0]) > abs(corners[2] - corners[1]) else corners[1:]
        )
        axis, swing = shapely.LineString([(p.real, p.imag) for p in ((a + d) / 2, (b + c) / 2)]), None
    leaves = [leaf for part in shapely.get_parts(swing) if len(leaf := _places(part)) > 2] if swing else []
    if leaves:
        _leaves(drawing, "DOOR" if kind == "door" else "CASEMENT", leaves, attributes)
    if kind != "door" or not leaves:
        name = {"door": "DOOR-PLAIN", "sliding": "WINDOW-SLIDING"}.get(str(kind), "WINDOW")
        block, is_new = _block(drawing, name)
        for path in IN_WALL[name] * is_new:
            for start, end in pairwise(path):
                block.add_line(start, end)
        for first, last in pairwise(_places(axis)):
            _insert(drawing, block.name, first, last, gap.area / axis.length, attributes)


def _leaves(drawing: Drawing, stem: str, leaves: list[list[complex]], attributes: dict[str, Any]) -> None:
    hinge, tip, *_, latch = leaves[0]
    turn = math.degrees(cmath.phase((tip - hinge) * (latch - hinge).conjugate()))
    angle = max(round(abs(turn) / ANGLE_STEP), 1) * ANGLE_STEP
    is_double = len(leaves) > 1
    block, is_new = _block(drawing, stem + "-DOUBLE" * is_double + f"-{angle}" * (angle != 90))
    if is_new:
        radius = 0.5 if is_double else 1.0
        x, y = radius * math.cos(math.radians(angle)), radius * math.sin(math.radians(angle))
        block.add_line((0, 0), (x, y))
        block.add_arc((0, 0), radius, 0, angle)
        if is_double:
            block.add_line((1, 0), (1 - x, y))
            block.add_arc((1, 0), radius, 180 - angle, 180)
    far = leaves[1][0] if is_double else latch
    _insert(drawing, block.name, hinge, far, math.copysign(abs(far - hinge), turn), attributes)


def _block(drawing: Drawing, name: str) -> tuple[Any, bool]:
    """The block, and whether it is yet to be drawn. The prefix keeps it apart from a symbol called DOOR."""
    legal, blocks = drawing.block_name(f"A-{name}"), drawing.document.blocks
    return (blocks[legal], False) if legal in blocks else (blocks.new(legal), True)


def _insert(
    drawing: Drawing, block: str, start: complex, end: complex, depth: float, attributes: dict[str, Any]
) -> None:
    width, bearing = cmath.polar(end - start)
    if width and depth:
        placing = {"xscale": width, "yscale": depth, "rotation": math.degrees(bearing)}
        drawing.modelspace.add_blockref(block, (start.real, start.imag), dxfattribs=attributes | placing)
