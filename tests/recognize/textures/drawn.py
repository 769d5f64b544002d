"""Running the stage on a generated sheet."""

import shapely

from planrec_engine.common.options import Options
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.recognize.textures.find import find_textures
from tests.sheets import Sheet

PARCEL = shapely.Polygon([(30, 40), (330, 22), (372, 160), (340, 286), (48, 270)])


def sheet(*patterns, boundaries=(PARCEL,), size=(400, 310)):
    paper = Sheet(*size)
    for lines in patterns:
        for line in shapely.get_parts(lines):
            paper.line(line, 1.8)
    for boundary in boundaries:
        paper.line(boundary, 2.6)
    return paper


def recognise(scan, profile="map", text=()):
    """The stage's result, and the strokes as it leaves them."""
    ink = separate_ink(scan)
    linework = trace(scan, ink)
    return find_textures(scan, ink, linework, Options(profile=profile), text=text), linework.strokes


def iou(a, b):
    return a.intersection(b).area / a.union(b).area


def lying_on(lines, others, reach=1.5):
    """The share of the length of `lines` that is within reach of `others`."""
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(lines, 1)))
    near = shapely.STRtree(shapely.get_parts(others)).query(points, "dwithin", reach)[0]
    return len(set(near.tolist())) / len(points)


def unclaimed(strokes):
    return shapely.multilinestrings([stroke.geometry for stroke in strokes if stroke.part_of is None])
