"""Look-alike symbols on lines, as on a piping diagram, and small coloured marks, as on a map."""

import numpy as np
import shapely
from shapely import LineString, Point, affinity, box

from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.symbols.find import search
from planrec_engine.recognize.symbols.library.example import make_example
from tests.sheets import Sheet

BOW = LineString([(-24, -15), (24, 15), (24, -15), (-24, 15), (-24, -15)])
SHAPES = {
    "gate": [BOW],
    "control": [BOW, LineString([(0, 0), (0, -28)]), box(-12, -40, 12, -28)],
    "flag": [LineString([(-18, 28), (-18, -28), (26, -12), (-18, 2)]), LineString([(-18, 28), (6, 28)])],
    "ring": [Point(0, 0).buffer(14)],
}
BROWN, BLUE, GREEN = (190, 110, 50), (40, 110, 210), (190, 235, 160)


def put(sheet, label, x, y, angle=0, scale=1.0, mirrored=False, width=2.5, color=(0, 0, 0)):
    """Draw the symbol with the centre of its box at x, y."""
    whole = shapely.GeometryCollection(SHAPES[label])
    centre = whole.envelope.centroid
    for shape in affinity.translate(whole, -centre.x, -centre.y).geoms:
        shape = affinity.scale(shape, -scale if mirrored else scale, scale, origin=(0, 0))
        sheet.line(affinity.translate(affinity.rotate(shape, -angle, origin=(0, 0)), x, y), width, color)
    return sheet


def picture(label, **style):
    return put(Sheet(76, 76), label, 38, 38, **style).pixels()


def examples(*labels):
    return [make_example(label, picture(label)) for label in labels]


def star(sheet, x, y, color=BROWN, rays=6):
    sheet.line(Point(x, y).buffer(3.6), 1.4, color)
    for turn in np.arange(rays) * 2 * np.pi / max(rays, 1):
        sheet.line([(x + r * np.sin(turn), y - r * np.cos(turn)) for r in (3.6, 6.3)], 1.4, color)
    return sheet


def spot(sheet, library, worn=False):
    scan = sheet.scan(worn)
    return search(scan, separate_ink(scan), library)


def places(spotting):
    """Each symbol's label and place, to the nearest 10 px."""
    return sorted((s.label, round(s.geometry.x, -1), round(s.geometry.y, -1)) for s in spotting.symbols)
