"""Marking the traced strokes that are part of a symbol."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.templates.template import template_of

OWNED = 0.8  # of a stroke's length must lie on symbols
SAMPLES = 24  # points along a stroke


def _owned(strokes: list[Stroke], readings: list[SymbolReading], pen: float) -> NDArray[np.int64]:
    """The strokes that lie mostly on symbols' own ink."""
    from scipy.spatial import KDTree

    lines = np.array([stroke.geometry for stroke in strokes], object)
    hulls = shapely.buffer([reading.hull for reading in readings], pen + 1, quad_segs=2)
    pairs = shapely.STRtree(lines).query(hulls, "intersects")
    touched, rows = np.unique(pairs[1], return_inverse=True)
    stops = (np.arange(SAMPLES) + 0.5) / SAMPLES
    points = shapely.line_interpolate_point(lines[touched, None], stops, normalized=True)
    points = shapely.get_coordinates(points).reshape(-1, SAMPLES, 2)
    on_ink = np.zeros(points.shape[:2], bool)
    for index, reading in enumerate(readings):
        own, template = rows[pairs[0] == index], template_of(reading.example)
        edgels = template.edgels[:, :2] @ reading.pose[:, :2].T + reading.pose[:, 2]
        reach = pen + 1 + 0.07 * reading.radius
        on_ink[own] |= KDTree(edgels).query(points[own], distance_upper_bound=reach)[0] < reach
    return touched[on_ink.mean(1) >= OWNED]


def claim(linework: Linework, readings: list[SymbolReading], pen: float) -> None:
    """Free strokes that follow a symbol's own lines become part of it. Lines that cross it stay free."""
    free = [stroke for stroke in linework.strokes if stroke.part_of is None]
    if free and readings:
        for index in _owned(free, readings, pen):
            free[index].part_of = "symbol"


def outside_textures(linework: Linework, readings: list[SymbolReading], pen: float) -> list[SymbolReading]:
    """The readings that are not a chance piece of a texture."""
    textured = np.array(
        [stroke.geometry for stroke in linework.strokes if stroke.part_of == "texture"], object
    )
    if not len(textured) or not readings:
        return readings
    tree, kept = shapely.STRtree(textured), []
    for reading in readings:
        passing = textured[tree.query(reading.hull)]
        if len(passing) and reading.plain < 0.5:
            # An intricate shape may be a texel and a symbol, so only strokes that run on past it count.
            passing = passing[~shapely.within(passing, reading.hull.buffer(2 * pen + 0.2 * reading.radius))]
        if len(passing):
            edgels = template_of(reading.example).edgels[:48, :2] @ reading.pose[:, :2].T + reading.pose[:, 2]
            on_texture = shapely.dwithin(
                shapely.multilinestrings(passing), shapely.points(edgels), pen / 2 + 1 + 0.03 * reading.radius
            )
            if on_texture.mean() > 0.7:
                continue
        kept.append(reading)
    return kept
