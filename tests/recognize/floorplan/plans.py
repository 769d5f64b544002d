"""One house with known walls, openings and rooms, drawn in any style. Its measures are in door widths."""

import numpy as np
import shapely
from shapely import LineString, affinity, box

from tests.sheets import Sheet, arc

STYLES = ("solid", "grey", "hatched", "double-line")
OUTER, INNER = 0.34, 0.14
WIDTH, HEIGHT = 12, 8
PARTITIONS = [[(5, 0), (5, 8)], [(0, 4), (5, 4)], [(5, 3.5), (12, 3.5)]]
ROOMS = [box(0, 0, 5, 4), box(5, 0, 12, 3.5), box(0, 4, 5, 8), box(5, 3.5, 12, 8)]
# kind, first jamb (a door's hinge), second jamb, leaves. Leaves open clockwise as the sheet is seen.
OPENINGS = [
    ("door", (5, 1), (5, 2), 1),
    ("door", (2.5, 4), (1.5, 4), 1),
    ("door", (8, 3.5), (9.8, 3.5), 2),
    ("door", (5, 7), (5, 6), 1),
    ("door", (7.5, 8), (6.5, 8), 1),
    ("window", (1.5, 0), (3, 0), 0),
    ("window", (8, 0), (9.5, 0), 0),
    ("window", (0, 5.5), (0, 6.8), 0),
    ("sliding", (12, 5), (12, 7), 0),
]


class House:
    def __init__(self, door=60, tilt=0, size=None):
        self.door, self.tilt = door, tilt
        self.size = size or (int(18 * door), int((13 if abs(tilt) < 10 else 17) * door))
        self.rooms = [self.placed(room) for room in ROOMS]
        self.openings = [(kind, self.placed(LineString([a, b]))) for kind, a, b, _ in OPENINGS]
        self._lines = shapely.union_all([box(0, 0, WIDTH, HEIGHT).boundary, *map(LineString, PARTITIONS)])
        self._gaps = shapely.union_all(
            [LineString([a, b]).buffer(OUTER, cap_style="flat") for _, a, b, _ in OPENINGS]
        )
        shell = box(0, 0, WIDTH, HEIGHT).boundary.buffer(OUTER / 2, join_style="mitre")
        partitions = shapely.MultiLineString(PARTITIONS).buffer(INNER / 2, cap_style="flat")
        self._walls = shell.union(partitions).difference(self._gaps)
        self.walls = self.placed(self._walls)

    def placed(self, shape):
        shape = affinity.rotate(affinity.translate(shape, -WIDTH / 2, -HEIGHT / 2), self.tilt, (0, 0))
        return affinity.affine_transform(shape, [self.door, 0, 0, self.door, *np.divide(self.size, 2)])

    def _symbols(self, sketched):
        for kind, a, b, leaves in OPENINGS:
            width = LineString([a, b]).length
            half = 0.12 if sketched else (OUTER if a[0] in (0, WIDTH) or a[1] in (0, HEIGHT) else INNER) / 2
            face, radius = 0 if sketched else half, width / max(leaves, 1)
            strokes = [[(0, face), (0, face + radius)], arc(0, face, radius, 270, 360)][: 2 * bool(leaves)]
            if leaves == 2:
                strokes += [[(width, face), (width, face + radius)], arc(width, face, radius, 180, 270)]
            if kind == "window":
                strokes = [[(0, y), (width, y)] for y in (-half, half, 0)[: 2 if sketched else 3]]
                strokes += [[(x, -half), (x, half)] for x in (0, width)] * sketched
            if kind == "sliding" and sketched:
                strokes = [
                    [(0, 0), (0, half), (0.6 * width, half)],
                    [(width, 0), (width, -half), (0.4 * width, -half)],
                ]
            elif kind == "sliding":
                strokes = [[(0, y), (width, y)] for y in (-half, half)]
                strokes += [[(0, 0.06), (0.55 * width, 0.06)], [(0.45 * width, -0.06), (width, -0.06)]]
            cos, sin = np.subtract(b, a) / width
            yield from (affinity.affine_transform(LineString(s), [cos, -sin, sin, cos, *a]) for s in strokes)

    def printed(self, style="solid"):
        """With furniture, dimension lines, a frame and a title block, none of which is a wall."""
        sheet = Sheet(*self.size)
        if style in ("solid", "grey"):
            sheet.fill(self.walls, (0, 0, 0) if style == "solid" else (170, 170, 170))
        if style == "hatched":
            hatch = shapely.MultiLineString([[(x, -1), (x - 10, 9)] for x in np.arange(-1, 24, 0.16)])
            sheet.line(self.placed(hatch.intersection(self._walls)), 1.2)
        if style != "solid":
            sheet.line(self.walls.boundary, 1.6)
        furniture = [box(0.6, 0.8, 2.4, 2.6), box(9, 5.4, 10.6, 6.4), arc(3.5, 6.5, 0.5)]
        dimensions = [[(0, -1), (12, -1)], *([(x, -1.2), (x, -0.5)] for x in (0, 5, 12))]
        for stroke in [*self._symbols(False), *furniture, *map(LineString, dimensions)]:
            sheet.line(self.placed(stroke), 1.5)
        right, bottom = np.subtract(self.size, 12)
        sheet.line(box(12, 12, right, bottom), 5)
        return sheet.line(box(right - 4 * self.door, bottom - 0.9 * self.door, right, bottom), 5)

    def sketched(self, seed=0):
        """Each stroke wanders, and misses its ends a little."""
        random, sheet = np.random.default_rng(seed), Sheet(*self.size)
        for stroke in [*shapely.get_parts(self._lines.difference(self._gaps)), *self._symbols(True)]:
            points = shapely.get_coordinates(stroke.segmentize(0.25))
            way = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
            knots = np.linspace(0, way[-1], 2 + int(way[-1] / 1.2))
            points += np.stack([np.interp(way, knots, random.normal(0, 0.025, len(knots))) for _ in "xy"], 1)
            sheet.line(self.placed(LineString(points)), 3, (60, 60, 60))
        return sheet


def iou(a, b):
    return a.intersection(b).area / a.union(b).area
