"""Sheets with lettering, and the truth about where its ink is."""

from pathlib import Path

import cv2
import matplotlib
import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.text.find import find_text
from tests.sheets import OVERSAMPLING, Sheet

FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
CAPITAL = 0.73  # of DejaVu's size
# No font with ideographs is sure to be there, so these are drawn stroke by stroke on a grid of 10 by 10.
IDEOGRAPHS = {
    "北": "3.4 0 3.4 10|0.4 3 3.4 3|0 8.2 3.4 6.6|6.2 0 6.2 9 6.8 9.6 9.4 9.6 10 7.6|9.6 2 6.2 4.6",
    "京": "4.8 0 5.2 1.3|0 1.5 10 1.5|2 3.3 8 3.3 8 5.9 2 5.9 2 3.3|5 5.9 5 10 3.6 10|"
    "2.6 7.2 0.4 9.4|7.2 7.2 9.6 9.4",
    "市": "4.7 0 5.2 1.5|0 1.7 10 1.7|1.5 8.6 1.5 4.2 8.5 4.2 8.5 8.4 7 8.4|5 1.7 5 10",
    "大": "0.2 3.4 9.8 3.4|5 0 4.8 4 3.4 7.2 0.2 10|5 3.6 6.6 7.2 9.8 10",
    "门": "1.4 0 2.8 1.6|0.8 2.2 0.8 10|4 0.8 9.2 0.8 9.2 9.8 7 9.8",
}


class LetteredSheet(Sheet):
    def __init__(self, width=600, height=400):
        super().__init__(width, height)
        self.lettering = np.zeros(self.canvas.shape[:2], np.uint8)

    def write(self, text, x, y, height=20, angle=0, font="DejaVuSans"):
        """Centred on (x, y), with capitals `height` px high."""
        size = round(height * OVERSAMPLING / CAPITAL)
        side = size * (len(text) + 2)
        stamp = np.zeros((2 * size, side), np.uint8)
        if set(text) <= set(IDEOGRAPHS):
            unit = height * OVERSAMPLING / 10
            for place, character in enumerate(text):
                for stroke in IDEOGRAPHS[character].split("|"):
                    points = np.array(stroke.split(), float).reshape(-1, 2) * unit + (
                        size + 11.5 * unit * place,
                        size / 3,
                    )
                    cv2.polylines(stamp, [points.round().astype(np.int32)], False, 255, round(0.8 * unit))
        else:
            image = Image.fromarray(stamp)
            face = ImageFont.truetype(FONTS / f"{font}.ttf", size)
            ImageDraw.Draw(image).text((size, size // 3), text, 255, face)
            stamp = np.asarray(image)
        left, top, width, rows = cv2.boundingRect(stamp)
        centre = np.array([left + width / 2, top + rows / 2])
        corner = np.maximum(np.array([x, y]) * OVERSAMPLING - side // 2, 0).astype(int)
        view = self.lettering[corner[1] : corner[1] + side, corner[0] : corner[0] + side]
        turn = cv2.getRotationMatrix2D(centre, angle, 1)
        turn[:, 2] += np.array([x, y]) * OVERSAMPLING - corner - centre
        np.maximum(view, cv2.warpAffine(stamp, turn, view.shape[::-1]), out=view)
        return self

    def _mask(self, ink):
        shape = [side // OVERSAMPLING for side in ink.shape[::-1]]
        return cv2.resize(ink, shape, interpolation=cv2.INTER_AREA) > 160

    @property
    def graphics(self):
        return self._mask(255 - self.canvas[..., 0])

    @property
    def letters(self):
        """Their ink, but for where it lies on the graphics."""
        return self._mask(self.lettering) & (cv2.dilate(self.graphics.view(np.uint8), np.ones((3, 3))) == 0)

    def pixels(self, worn=False, seed=0):
        drawn, self.canvas = self.canvas, np.minimum(self.canvas, 255 - self.lettering[..., None])
        pixels, self.canvas = super().pixels(worn, seed), drawn
        return pixels

    def find(self, worn=False, report=None, **options):
        return find_in(self.scan(worn), report, **options)


def find_in(scan, report=None, **options):
    return find_text(scan, separate_ink(scan), Options(**options), report or Report())


def text_at(lettering, x, y):
    """The one string that covers the point."""
    (found,) = [text for text in lettering.texts if text.geometry.contains(shapely.Point(x, y))]
    return found


def turn_between(a, b, period=360):
    return abs((a - b + period / 2) % period - period / 2)
