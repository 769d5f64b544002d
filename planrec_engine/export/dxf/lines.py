"""Lines, fills and regions as DXF entities."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from ezdxf import colors

from planrec_engine.document.schema import Points
from planrec_engine.export.dxf.drawing import Attributes, Drawing
from planrec_engine.export.dxf.labels import label_regions
from planrec_engine.export.dxf.pens import Pens
from planrec_engine.export.shared.arcs import ARC_END, ON_CURVE, sweep_of
from planrec_engine.export.shared.dashes import BROKEN
from planrec_engine.export.shared.ownership import OWNERS, represented, under_walls
from planrec_engine.export.shared.polylines import Link, chains

LIKE_WIDTH = 1.5  # the greatest ratio of widths within one polyline
PATTERN_THROUGH_VERTICES = 128  # a polyline's flag
TINT_TRANSPARENCY = colors.float2transparency(0.5)  # on a dark screen, lines are as pale as a tint
GREY, GREEN = 8, 3


@dataclass(frozen=True, eq=False)
class Curve:
    points: Points
    sweep: float  # radians counter-clockwise along an arc; 0 for all else
    centre: tuple[float, float]
    radius: float
    style: tuple[str, str]  # its layer and linetype
    width: float
    attributes: Attributes


def draw(drawing: Drawing) -> None:
    inks = {ink for name in ("lines", "fills") for ink in drawing.layers[name].values("ink", "")} - {""}
    suffixes = {
        ink: f"-{ink.upper()}" for ink in inks if len(inks) > 1 or ink.upper() in drawing.standard.choices
    }
    # A fill of no ink is a tint, which lies under everything.
    fills = zip(drawing.features("fills"), under_walls(drawing.shown), strict=True)
    for fill, is_wall in sorted(fills, key=lambda pair: pair[0]["ink"] is not None):
        if is_wall:
            layer = drawing.layer("TRACED-WALL", color=GREY, off=True)
        else:
            layer = drawing.layer("FILLS" + suffixes.get(fill["ink"], "") if fill["ink"] else "TINTS")
        veiled = {} if fill["ink"] or drawing.r12 else {"transparency": TINT_TRANSPARENCY}
        drawing.hatch(fill["geometry"], {"layer": layer, **drawing.color(fill["color"]), **veiled})
    for region in drawing.features("regions"):
        # Their boundaries lie on the lines, and would cover the gaps of dashed ones.
        layer = drawing.layer("REGIONS", color=GREEN, off=len(drawing.layers["lines"]) > 0)
        drawing.outline(region["geometry"], {"layer": layer})
    label_regions(drawing, GREEN)

    curves = _curves(drawing, suffixes)
    ends = [((c.style[0], *c.points[0].tolist()), (c.style[0], *c.points[-1].tolist())) for c in curves]
    for chain in chains(ends, lambda a, b: _alike(curves[a], curves[b])):
        first = curves[chain[0][0]]
        if len(chain) == 1 and first.sweep:
            _draw_arc(drawing, first)
        elif len(chain) == 1 and len(first.points) == 2:
            start, end = first.points.tolist()
            drawing.modelspace.add_line(start, end, dxfattribs=first.attributes)
        else:
            _draw_chain(drawing, curves, chain)


def _curves(drawing: Drawing, suffixes: dict[str, str]) -> list[Curve]:
    """`suffixes` end the layer names of each ink."""
    lines, pens = drawing.layers["lines"], Pens(drawing)
    replaced = [part for part in OWNERS if not (part == "texture" and drawing.r12)]  # R12 has no HATCH
    hidden, part_of = represented(drawing.shown, replaced), lines.values("part_of", None)
    is_round = np.isin(lines.values("kind", ""), ("arc", "circle"))
    color, linetype = lines.values("color", None), lines.values("linetype", "continuous")
    ink = lines.values("ink", "")
    cx, cy, radius, width, dash, gap = (
        lines.values(column, math.nan).tolist() for column in ("cx", "cy", "radius", "width", "dash", "gap")
    )
    parts, owners = shapely.get_parts(lines.geometry, return_index=True)
    drawn = shapely.length(parts) > 0
    parts, owners = parts[drawn], owners[drawn]
    vertices = np.split(shapely.get_coordinates(parts), np.cumsum(shapely.get_num_coordinates(parts)))
    curves = []
    for points, i in zip(vertices[:-1], owners.tolist(), strict=True):
        if hidden[i] or part_of[i] == "fold":  # a crease in the paper is no part of the drawing
            # LibreCAD drops a HATCH whose pattern it does not know, so there the strokes stay on show.
            freeze = part_of[i] != "texture"
            layer = drawing.layer(f"TRACED-{part_of[i].upper()}", color=GREY, off=True, freeze=freeze)
        elif part_of[i] == "grid":
            layer = drawing.layer("GRID", color=GREY)
        else:
            name = "LINES" + suffixes.get(ink[i], "")
            layer = drawing.layer(f"{name}-{linetype[i].upper()}" if linetype[i] in BROKEN else name)
        centre = cx[i], cy[i]
        sweep = sweep_of(points - centre, radius[i], drawing.pixel) if is_round[i] else 0.0
        attributes = {"layer": layer, **pens.attributes(color[i], width[i], linetype[i], dash[i], gap[i])}
        curves.append(Curve(points, sweep, centre, radius[i], (layer, linetype[i]), width[i], attributes))
    return curves


def _alike(a: Curve, b: Curve) -> bool:
    same_color = a.attributes.get("color") == b.attributes.get("color")
    unlike_width = a.width > LIKE_WIDTH * b.width or b.width > LIKE_WIDTH * a.width
    return a.style == b.style and same_color and not unlike_width


def _draw_arc(drawing: Drawing, arc: Curve) -> None:
    start, end = arc.points[[0, -1] if arc.sweep > 0 else [-1, 0]]
    if math.dist(start, end) < ON_CURVE * drawing.pixel and abs(arc.sweep) > math.pi:
        drawing.modelspace.add_circle(arc.centre, arc.radius, dxfattribs=arc.attributes)
        return
    # The nearest centre that is equally far from both ends, so that they stay exactly on their neighbours.
    along = (end - start) / math.dist(start, end)
    centre = arc.centre + along * (((start + end) / 2 - arc.centre) @ along)
    if math.dist(centre, arc.centre) > ARC_END * drawing.pixel:
        centre = np.array(arc.centre)
    first, last = (math.degrees(math.atan2(y, x)) % 360 for x, y in (start - centre, end - centre))
    drawing.modelspace.add_arc(
        centre.tolist(), math.dist(start, centre), first, last, dxfattribs=arc.attributes
    )


def _draw_chain(drawing: Drawing, curves: list[Curve], chain: list[Link]) -> None:
    vertices: list[tuple[float, float, float]] = []
    for index, backwards in chain:
        curve = curves[index]
        points = (curve.points[::-1] if backwards else curve.points).tolist()
        if curve.sweep:
            vertices += _bulges(points, curve, -curve.sweep if backwards else curve.sweep)
        else:
            vertices += [(x, y, 0.0) for x, y in points[:-1]]
    closed = len(vertices) > 1 and vertices[0][:2] == tuple(points[-1])
    if not closed:
        vertices.append((points[-1][0], points[-1][1], 0.0))
    longest = max((curves[index] for index, _ in chain), key=lambda c: math.dist(c.points[0], c.points[-1]))
    polyline = drawing.polyline(vertices, longest.attributes, closed=closed)
    if "linetype" in longest.attributes:
        polyline.dxf.flags |= PATTERN_THROUGH_VERTICES


def _bulges(points: list[list[float]], arc: Curve, sweep: float) -> list[tuple[float, float, float]]:
    """An arc's vertices but the last. Near a full turn the chord is tiny, so it takes two bulges."""
    x, y = points[0]
    if abs(sweep) < 1.5 * math.pi:
        return [(x, y, math.tan(sweep / 4))]
    (cx, cy), bulge = arc.centre, math.tan(sweep / 8)
    middle = math.atan2(y - cy, x - cx) + sweep / 2
    return [(x, y, bulge), (cx + arc.radius * math.cos(middle), cy + arc.radius * math.sin(middle), bulge)]
