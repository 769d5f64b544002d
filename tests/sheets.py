"""Generated sheets with known geometry, for every test to draw on."""

import cv2
import numpy as np
import shapely
from shapely.ops import substring

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.scan.scan import Scan

OVERSAMPLING = 4  # drawn this much larger and shrunk, for true sub-pixel edges
SHIFT = 4  # fractional bits in OpenCV's drawing coordinates


def arc(cx, cy, radius, start=0, end=360):
    """Angles are counter-clockwise as the sheet is seen."""
    angles = np.radians(np.linspace(start, end, 181))
    return shapely.LineString(np.c_[cx + radius * np.cos(angles), cy - radius * np.sin(angles)])


class Sheet:
    """White paper to draw shapely geometries on, in the engine's pixel coordinates."""

    def __init__(self, width=600, height=400):
        self.canvas = np.full((height * OVERSAMPLING, width * OVERSAMPLING, 3), 255, np.uint8)

    def fill(self, shape, color=(0, 0, 0)):
        for polygon in shapely.get_parts(shape):
            # OpenCV also paints the pixels that the outline touches.
            for part in shapely.get_parts(polygon.buffer(-0.5 / OVERSAMPLING, join_style="mitre")):
                rings = [
                    shapely.get_coordinates(ring) * OVERSAMPLING - 0.5 for ring in shapely.get_rings(part)
                ]
                cv2.fillPoly(
                    self.canvas, [(r * 2**SHIFT).round().astype(np.int32) for r in rings], color, shift=SHIFT
                )
        return self

    def line(self, shape, width=3, color=(0, 0, 0), dashes=None):
        """`shape` is a geometry or a list of points; `dashes` lists lengths, on and off in turn."""
        shape = shape if isinstance(shape, shapely.Geometry) else shapely.LineString(shape)
        shape = shape.boundary if shape.geom_type == "Polygon" else shape
        if dashes:
            stops = np.r_[0, np.cumsum(np.tile(dashes, int(shape.length / sum(dashes)) + 1))]
            marks = [
                substring(shape, a, b)
                for a, b in zip(stops[::2], stops[1::2], strict=False)
                if a < shape.length
            ]
            shape = shapely.GeometryCollection(marks)
        return self.fill(shape.buffer(width / 2), color)

    def pixels(self, worn=False, seed=0):
        """RGB. A worn sheet is blurred, noisy and unevenly lit."""
        image = cv2.resize(
            self.canvas, None, fx=1 / OVERSAMPLING, fy=1 / OVERSAMPLING, interpolation=cv2.INTER_AREA
        )
        if not worn:
            return image
        random = np.random.default_rng(seed)
        light = cv2.resize(
            random.uniform(0.7, 0.95, (3, 3)), image.shape[1::-1], interpolation=cv2.INTER_CUBIC
        )
        image = (30 + 0.88 * cv2.GaussianBlur(image, (0, 0), 0.7)) * light[..., None]
        return (image + random.normal(0, 4, light.shape)[..., None]).clip(0, 255).astype(np.uint8)

    def scan(self, worn=False, seed=0):
        return Scan(pixels=self.pixels(worn, seed))

    def traced(self, worn=False, seed=0):
        scan = self.scan(worn, seed)
        return trace(scan, separate_ink(scan))

    def recognised(self, worn=False, report=None, **options):
        """The findings of the line and region stages, unless `only` says otherwise."""
        options = Options(**{"profile": "map", "only": ("lines", "regions"), **options})
        return pipeline.run(self.scan(worn), options, report or Report())
