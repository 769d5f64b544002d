"""Setting a string in a plain sans-serif font, so that it fills the box in which it was found."""

import math
import unicodedata
from typing import NamedTuple

import numpy as np

from planrec_engine.document.schema import Points
from planrec_engine.recognize.text.model import MARGIN, cap_line

# Arial's advances, in heights of a capital. An accented letter is as wide as its base.
WIDTHS = {"ijl'|": 0.31, "ftI .,:;/!": 0.39, "r-()": 0.47, "mM": 1.16, "w": 1.0, "W%": 1.3}
WIDTH_OF = {letter: width for letters, width in WIDTHS.items() for letter in letters}
CAPITAL_WIDTH, OTHER_WIDTH, IDEOGRAPH_WIDTH = 0.96, 0.76, 1.35
FIRST_IDEOGRAPH = 0x2E80
WIDTH_FACTORS = (0.5, 1.5)  # beyond these the box is no guide, as after the text was retyped


class Setting(NamedTuple):
    start: list[float]  # of the baseline
    middle: list[float]
    height: float  # of a capital
    factor: float  # by which the letters are widened


def typeset(text: str, outline: Points, angle: float, height: float, pixel: float) -> Setting:
    """`outline` has y up. Without a `height` above 0, the outline gives it."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    axes = np.array([[cos, sin], [-sin, cos]])
    level = outline @ axes.T
    (left, bottom), (right, top) = level.min(0), level.max(0)
    if height <= 0:
        height = max((top - bottom) / (1 + 2 * MARGIN), pixel)
    above, below = cap_line(text)
    baseline = (top + bottom) / 2 - (above - below) * height / 2
    natural = height * sum(map(_width, text))
    factor = np.clip((right - left - 2 * MARGIN * height) / natural, *WIDTH_FACTORS) if len(text) > 2 else 1
    middle = (left + right) / 2
    places = np.array([(middle - natural * factor / 2, baseline), (middle, baseline)]) @ axes
    return Setting(places[0].tolist(), places[1].tolist(), height, float(factor))


def _width(letter: str) -> float:
    if ord(letter) >= FIRST_IDEOGRAPH:
        return IDEOGRAPH_WIDTH
    base = unicodedata.normalize("NFD", letter)[0]
    return WIDTH_OF.get(base, CAPITAL_WIDTH if base.isupper() else OTHER_WIDTH)
