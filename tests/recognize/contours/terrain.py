"""Generated land with known heights, its contours, and topographic sheets of it."""

import numpy as np
import shapely
from shapely.ops import substring
from skimage import measure

from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.contours import questions
from planrec_engine.recognize.contours.heights import find_heights, set_heights
from planrec_engine.recognize.contours.labels import find_numbers
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.text.model import Text
from tests.files import UTM, write_tiff
from tests.recognize.text.lettered import LetteredSheet
from tests.review.doubtful import package_of

WIDTH, HEIGHT, INTERVAL = 640, 480, 10
BROWN, BLUE = (175, 105, 55), (40, 110, 200)
SUMMIT = (190, 225)


def land(x, y):
    """Two hills on a slope, with a saddle between them and a valley down its side."""
    hills = 88 * np.exp(-(((x - 190) / 150) ** 2) - ((y - 225) / 165) ** 2)
    hills += 52 * np.exp(-(((x - 490) / 115) ** 2) - ((y - 170) / 125) ** 2)
    return 205 + hills - 0.045 * y + 0.02 * x + 3 * np.sin(x / 47 + y / 71)


def true_contours():
    """Pairs of a height and a LineString."""
    heights = land(*np.meshgrid(np.arange(0, WIDTH + 1, 2), np.arange(0, HEIGHT + 1, 2)))
    return [
        (float(level), shapely.LineString(2 * line[:, ::-1]))
        for level in range(150, 350, INTERVAL)
        for line in measure.find_contours(heights, level)
        if len(line) > 30
    ]


def label(line, words, share=0.4):
    """A `Text` that stands in the line."""
    (x, y), (x2, y2) = (line.interpolate(share * line.length + by).coords[0] for by in (-8, 8))
    angle = (np.degrees(np.arctan2(y - y2, x2 - x)) + 90) % 180 - 90
    box = shapely.LineString([(x, y), (x2, y2)]).buffer(6, cap_style="square")
    return Text(geometry=box, text=words, angle=angle, height=10, score=0.9)


def sheet(dashes=None):
    """Brown contours under a grid, a road, a stream and a name; or black dashed ones among outcrops."""
    drawn, seen = LetteredSheet(WIDTH, HEIGHT), set()
    for height, line in true_contours():
        parts = [line]
        if height % 20 == 0 and height not in seen and line.length > 300:
            seen.add(height)
            text, at = label(line, f"{height:g}"), 0.4 * line.length
            drawn.write(text.text, *text.geometry.centroid.coords[0], 11, text.angle)
            parts = [substring(line, 0, at - 19), substring(line, at + 19, line.length)]
        for part in parts:
            width = 1.8 if dashes else 2.4 if height % 50 == 0 else 1.3
            drawn.line(part, width, (0, 0, 0) if dashes else BROWN, dashes)
    road = shapely.LineString([(0, 60), (250, 110), (420, 300), (640, 350)])
    if dashes:
        return drawn.line(road, 2.5).line([(330, 0), (360, 480)], 2.5)
    drawn.fill(road.buffer(3), (255, 255, 255)).line(road.offset_curve(3), 1.5).line(
        road.offset_curve(-3), 1.5
    )
    drawn.line([(372, 230), (380, 320), (405, 400), (400, 480)], 2, BLUE).write("Highfield", 520, 60, 15)
    return drawn.line([(300, 0), (300, 480)], 1.2).line([(0, 380), (640, 380)], 1.2)


def result(folder, lines, texts=()):
    """A GeoPackage with these contours, and with the heights and questions that a run would give them."""
    contours = [Contour(geometry=line, score=0.9) for line in lines]
    heights = find_heights(contours, find_numbers(texts))
    set_heights(contours, heights)
    asked = questions.height_questions(contours, heights, np.empty(0, int))
    found = Findings(profile="map", contours=contours, text=list(texts), ambiguities=asked)
    pixels = np.full((HEIGHT, WIDTH), 255, np.uint8)
    scan = write_tiff(folder / "scan.tif", pixels, transform=UTM, crs="EPSG:25832")
    write_geopackage(package_of(found, scan), folder / "result.gpkg")
    return folder / "result.gpkg"


def on_map(*points):
    return shapely.LineString([UTM @ point for point in points])
