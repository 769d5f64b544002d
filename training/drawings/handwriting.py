"""Numerals as a pen writes them: no font has a clerk's forms, slant and swelling strokes."""

import cv2
import numpy as np
from numpy.typing import NDArray

from training.drawings.chance import Chance

# The forms of each digit. A form is strokes parted by "/", and a stroke is points "x,y" in tenths of the
# digit's height, from the baseline up. A point given twice is a corner.
FORMS = {
    "0": ["3.5,10 1,8 0,4 1,0.5 3,0 5,2 6,6 5,9.5 3,9.5", "3,8 0.5,6 0,2.5 2,0 5,2 5.5,6 3.5,8 2,7"],
    "1": ["2,10 2,5 2,0", "0,6.5 3,10 3,10 2.6,5 2.4,0", "0.5,8.5 2.5,10 2.5,10 2.5,0 / 0.5,0 4.5,0"],
    "2": [
        "0.5,7.5 2,10 5,9.5 5.5,7 3,3.5 0,0 0,0 3,0.3 6,0",
        "2,6 0.8,7.5 2.5,10 5.3,9 4.8,5.5 2,2 0,0 0,0 1.5,1.2 4,0 6,1.5",
        "1,8.5 3,10 5,8.5 4,4.5 1.5,0.3 0,0.6 1,2 3.5,0.4 6,0.8",
    ],
    "3": [
        "1,9 3,10 5.2,8.5 4,6.2 2,5.5 2,5.5 5,4.5 5.5,2 3,0 0,1.2",
        "1,10 5.5,10 5.5,10 2,5.8 2,5.8 5,5 5.5,2 3,0 0,1",
        "1.5,8 3.5,10 5.3,8.5 2.5,5.8 2.5,5.8 5,4 4,0.8 1.5,0 0,1.5 1,2.5",
    ],
    "4": [
        "4.8,0 4.8,10 4.8,10 0,3 0,3 6.8,3",
        "2.5,10 1.5,6.5 0,3.3 0,3.3 6.5,3.5 / 4.8,7 4.5,0",
        "4,10 2.5,6.5 0,3 0,3 3,3.3 6.5,3 / 5,6 4.2,-1",
    ],
    "5": [
        "5.5,10 1.3,10 1.3,10 0.8,5.5 0.8,5.5 3.5,6.3 5.6,4 4.5,0.8 2,0 0,1.3",
        "2.5,9.5 1.6,6.3 1.6,6.3 4.2,5 4.5,2 2,0 0,1 / 2.5,9.5 4.5,9.3 7,10.5",
        "6.5,10 3.5,9.5 2.8,7.5 4,4 3,0.8 0,0.3",
    ],
    "6": [
        "5,10 2,8.5 0.2,4.5 0.8,0.8 3,0 5.4,2 5,5 2.8,5.8 0.4,3.8",
        "6,11 2.5,8.5 0.2,3 2,0 4.8,2 4,5 1.5,4",
    ],
    "7": [
        "0,10 6,10 6,10 3.5,5 2,0",
        "0,8 1,10 1,10 3.5,9.3 6,10 6,10 3.5,5 2,0",
        "0,10 5.8,10 5.8,10 2.5,0 / 1.5,5 6.2,5",
    ],
    "8": [
        "5,8.5 3,10 0.8,8.3 3,5.4 5.5,2.6 3,0 0.2,2.3 3,5.4 5,8.5",
        "4.5,9.8 2,9.5 1.6,7.3 4,4.3 4.6,1.6 2,0 0,2 2.6,5.2 6.5,9.5",
    ],
    "9": [
        "5.4,6.5 3,4.4 0.5,5.6 0.8,9 3.3,10 5.6,8 5.3,4 3.6,0.8 0.6,0",
        "5.3,9.5 2.5,10 0.3,7.3 1.8,5 4.3,6.3 5.4,9.5 5.4,9.5 4.6,4.5 4,0",
    ],
}
DESCENDING = "34579"  # old-style figures hang below the line
STEPS = 7  # points drawn between two of a form's


def _spline(points: NDArray) -> NDArray:
    """The Catmull-Rom curve through the points."""
    padded = np.vstack([points[:1], points, points[-1:]])
    a, b, c, d = (padded[k : k + len(points) - 1, None] for k in range(4))
    t = np.linspace(0, 1, STEPS)[:, None]
    curve = b + (c - a) * t / 2 + (a - 2.5 * b + 2 * c - d / 2) * t**2 + (1.5 * (b - c) + (d - a) / 2) * t**3
    return curve.reshape(-1, 2)


class Hand:
    """One writer, who keeps to the same forms, slant and pen."""

    def __init__(self, chance: Chance) -> None:
        self.chance = chance
        self.forms = {digit: chance.pick(forms) for digit, forms in FORMS.items()}
        self.slant, self.stretch = chance.uniform(-0.05, 0.55), chance.uniform(0.8, 1.25)
        self.hairline = chance.uniform(0.04, 0.11)  # digit heights
        self.swell = chance.pick([0, 0.05, 0.09, 0.13])  # added on a downstroke
        self.drop, self.gap = chance.pick([0, 0, 0.2, 0.4]), chance.uniform(0.08, 0.3)
        self.shake = chance.uniform(0.01, 0.04)

    def write(self, digits: str, height: int = 32) -> NDArray[np.uint8]:
        """A level strip of ink, 255 on 0. It is `2 * height` high, with the baseline at three quarters."""
        strokes, x = [], 0.3
        for digit in digits:
            drop, size = self.drop * (digit in DESCENDING), self.chance.normal(1, 0.06)
            own = []
            for stroke in self.forms[digit].split("/"):
                points = np.array([point.split(",") for point in stroke.split()], float) / 10
                points += self.shake * np.sin(points[:, ::-1] * 5 + self.chance.uniform(0, 7, 2))
                own.append(_spline(points) * (self.stretch * size, size * (1 + drop / 2)) + (x, -drop))
            x = max(stroke[:, 0].max() for stroke in own) + self.gap * self.chance.uniform(0.6, 1.4)
            strokes += own
        fine = 2 * height
        strip = np.zeros((2 * fine, int((x + max(self.slant, 0) + 0.2) * fine)), np.uint8)
        for stroke in strokes:
            xy = np.column_stack([stroke[:, 0] + self.slant * stroke[:, 1], 1.5 - stroke[:, 1]]) * fine
            step = np.diff(xy, axis=0)
            down = np.clip(step[:, 1] / (np.hypot(*step.T) + 1e-6), 0, 1) ** 2
            widths = np.maximum(1, np.round((self.hairline + self.swell * down) * fine)).astype(int)
            spans = np.stack([xy[:-1], xy[1:]], 1).round().astype(np.int32)
            for width in np.unique(widths):
                cv2.polylines(strip, list(spans[widths == width]), False, 255, int(width))
        return cv2.resize(strip, (strip.shape[1] // 2, fine), interpolation=cv2.INTER_AREA)
