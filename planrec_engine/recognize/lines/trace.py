"""From ink to linework."""

from dataclasses import replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.containment import contained
from planrec_engine.common.cores import side_by_side
from planrec_engine.geometry.gaps import extend
from planrec_engine.geometry.masks import outlines
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import mean_by, runs
from planrec_engine.recognize.ink.palette import BLACK, InkColour
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.ink.threshold import VIVID
from planrec_engine.recognize.lines.centrelines.graph import centre_lines
from planrec_engine.recognize.lines.centrelines.junctions import run_through
from planrec_engine.recognize.lines.dashes import LINETYPES, Patterns, bridge
from planrec_engine.recognize.lines.fills.solid import own_pen, solid_ink, under_other_inks
from planrec_engine.recognize.lines.fitting.pieces import Pieces
from planrec_engine.recognize.lines.fitting.shapes import ARC, CIRCLE, KINDS, make_shapes, merge_broken
from planrec_engine.recognize.lines.model import Fill, Linework, Stroke
from planrec_engine.scan.scan import Scan

UNDERSHOOT = 2.2  # stroke widths from a line's end to the line that it was meant to meet
LINE = 6.0  # stroke widths; a shorter mark near a line is left as it is
GREY, GREY_CODE = 0.55, "#909090"  # of full ink; a paler line was drawn grey
GREY_WIDTH = 3.0  # px; a thinner line is pale from blur alone
WALL = 100  # of 255; the mean evidence from which an ink draws walls
SHORTEST = 1e-3  # px; a piece squeezed to less between its joints is gone


def _distance(mask: NDArray[np.bool_]) -> NDArray[np.float32]:
    distance = cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)
    # A sheet that is all ink has no paper to measure from.
    return (
        np.minimum(distance, max(mask.shape), out=distance) if distance[0, 0] > sum(mask.shape) else distance
    )


def _strokes(
    colour: InkColour, ink: Ink, pieces: Pieces, patterns: Patterns | None, borders: NDArray
) -> list[Stroke]:
    shapes = make_shapes(pieces, ink)
    count, path = len(shapes.first), pieces.path[shapes.first]
    # A tie has no piece of its own, and is drawn like the stroke that it carries on.
    like = shapes.of_piece[shapes.first]
    width = mean_by(shapes.of_piece, pieces.width, count, pieces.length + 1)[like]
    points, piece = runs(pieces.point[::2], pieces.point[1::2])
    darkness = mean_by(shapes.of_piece[piece], pixel_values(ink.darkness, pieces.paths.xy[points]), count)[
        like
    ]
    grey = (colour.tone == BLACK.tone) & (darkness < GREY * 255) & (width > max(GREY_WIDTH, ink.stroke_width))
    codes = np.where(grey, GREY_CODE, colour.code).tolist()
    linetype, dash, gap = np.zeros(count, int), np.full(count, np.nan), np.full(count, np.nan)
    if patterns:
        linetype = patterns.linetype[path] * (like == np.arange(count))
        broken = linetype > 0
        dash[broken], gap[broken] = patterns.dash[path[broken]], patterns.gap[path[broken]]
        free = pieces.degree[pieces.vertex[np.column_stack([2 * shapes.first, 2 * shapes.last + 1])]] == 1
        reach = (
            UNDERSHOOT * width * (shapes.joints[:, 0] >= 0) * (shapely.length(shapes.geometry) > LINE * width)
        )
        reach = np.where(broken, gap + UNDERSHOOT * width, reach) * ~np.isin(shapes.kind, (ARC, CIRCLE))
        shapes.geometry = extend(shapes.geometry, (free * reach[:, None]).ravel(), borders)
    kept = merge_broken(shapes, path, linetype > 0)
    kept = kept[shapely.length(shapes.geometry[kept]) > SHORTEST]
    is_round = np.isin(shapes.kind, (ARC, CIRCLE))
    centres = np.full(count, None)
    centres[is_round] = shapely.points(shapes.centre[is_round])
    radius = np.where(is_round, shapes.radius, np.nan)
    rows = np.column_stack([shapes.kind, linetype, radius, width, dash, gap])[kept].tolist()
    return [
        Stroke(
            geometry=shapes.geometry[i],
            kind=KINDS[int(row[0])],
            linetype=LINETYPES[int(row[1])],
            centre=centres[i],
            radius=row[2],
            width=row[3],
            dash=row[4],
            gap=row[5],
            color=codes[like[i]],
            ink=colour.name,
        )
        for i, row in zip(kept.tolist(), rows, strict=True)
    ]


def _trace_plate(colour: InkColour, ink: Ink, sheet: Ink, lettering: bool) -> Linework:
    """The linework of one ink. `sheet` holds the others too, which may cover stretches of it."""
    with contained("lines", "the ink's outlines were kept as fills"):
        return _vectorise(colour, ink, sheet, lettering)
    return Linework(fills=[Fill(geometry=p, color=colour.code, ink=colour.name) for p in outlines(ink.mask)])


def _vectorise(colour: InkColour, ink: Ink, sheet: Ink, lettering: bool) -> Linework:
    linework, mask = Linework(), ink.mask
    distance, borders = _distance(mask), np.empty(0, object)
    # Coloured walls are as even as a felt pen's line.
    is_overprint = ink is not sheet and colour.tone != BLACK.tone and not lettering
    if is_overprint and ink.evidence and ink.evidence.map("wall")[mask].mean() < WALL:
        ink = replace(ink, stroke_width=own_pen(mask, distance, ink.stroke_width))
    if not lettering and (solid := solid_ink(mask, distance, ink.stroke_width)) is not None:
        polygons = outlines(solid if ink is sheet else under_other_inks(solid, sheet.mask, ink.stroke_width))
        linework.fills = [Fill(geometry=polygon, color=colour.code, ink=colour.name) for polygon in polygons]
        borders = shapely.get_rings(polygons)
        mask = mask & ~cv2.dilate(solid.view(np.uint8), np.ones((3, 3), np.uint8)).view(np.bool_)
        distance = _distance(mask)
    if mask.any() and len(edges := centre_lines(mask, ink.darkness, distance)):
        pieces, patterns = run_through(edges), None
        if not lettering:
            pieces, patterns = bridge(pieces, sheet.darkness, ink.stroke_width)
        linework.strokes = _strokes(colour, ink, pieces, patterns, borders)
    return linework


def _colour_fills(fills: list[Fill], scan: Scan) -> None:
    """A colour that only a solid area is printed in is too rare among the lines to be found as an ink."""
    if scan.pixels.ndim == 3 and fills:
        inside = shapely.get_coordinates(shapely.point_on_surface([fill.geometry for fill in fills]))
        for fill, rgb in zip(fills, pixel_values(scan.pixels, inside).tolist(), strict=True):
            if fill.ink == BLACK.name and max(rgb) - min(rgb) > VIVID:
                fill.color = "#{:02x}{:02x}{:02x}".format(*rgb)


def trace(scan: Scan, ink: Ink, *, lettering: bool = False, sheet: Ink | None = None) -> Linework:
    """The strokes and fills of each ink. `lettering` has no fills or dashes, and its gaps stay open.

    Ink that is wider than any stroke becomes fills. The rest is thinned to centre lines, which are run
    through junctions, joined across dashes and breaks, and fitted with segments, arcs and curves, in pixels.
    `sheet` holds the lettering too, under which the lines of another ink run on.
    """
    sheet = ink if sheet is None or ink.plate is None else sheet
    linework = Linework()
    for traced in side_by_side(lambda plate: _trace_plate(*plate, sheet, lettering), ink.plates()):
        linework.strokes += traced.strokes
        linework.fills += traced.fills
    with contained("fill colours", "fills have their ink's colour"):
        _colour_fills(linework.fills, scan)
    return linework
