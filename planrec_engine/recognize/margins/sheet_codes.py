"""The extents that standard sheet codes stand for.

A sheet prints its neighbours' codes too, so a code only ever confirms what the labels say.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planrec_engine.recognize.margins.labels import DEGREES, GRID

Box = tuple[float, float, float, float]  # west, south, east, north
LATIN = str.maketrans("АВЕКМНОРСТХ–—−", "ABEKMHOPCTX---")
# The Soviet quarters А, Б, В, Г and а, б, в, г, with what a Latin reader makes of them.
QUARTERS = (("A", "Б56", "B", "ГFT"), ("aа", "б6", "вB", "гr"))
ROMAN = [
    tens + ones
    for tens in ("", "X", "XX", "XXX")
    for ones in ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
]
# The Survey of India numbers its blocks of 4° southward from 40° N. These begin the columns from 64° E.
INDIA_COLUMNS = (32, 37, 42, 51, 60, 69, 75, 80, 89, 99)
BRITISH_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"


class Extent(NamedTuple):
    unit: str
    box: Box


def sheet_codes(text: str) -> list[Extent]:
    """All that the codes in a line of text may stand for."""
    text = text.translate(LATIN)
    degrees = [*_international(text), *_indian(text)]
    return [Extent(DEGREES, box) for box in degrees] + [Extent(GRID, box) for box in _british(text)]


def _part(box: Box, count: int, column: int, row: int) -> Box:
    """One of `count` by `count` parts, counted from 0 at the north-west."""
    west, south, east, north = box
    width, height = (east - west) / count, (north - south) / count
    return (
        west + column * width,
        north - (row + 1) * height,
        west + (column + 1) * width,
        north - row * height,
    )


def _international(text: str) -> Iterator[Box]:
    """NM-44, and the Soviet M-44-Б, M-44-XII, M-44-120, M-44-120-Б and M-44-120-Б-а."""
    for match in re.finditer(r"\b([NS]?)([A-V]) ?[- ] ?(\d\d?)((?: ?- ?\w+)*)", text):
        row, west = ord(match[2]) - ord("A"), 6.0 * int(match[3]) - 186
        south = -4.0 * (row + 1) if match[1] == "S" else 4.0 * row
        box, parts = (west, south, west + 6, south + 4), re.findall(r"\w+", match[4])
        if parts and parts[0] in ROMAN[1:37]:
            box, parts = _part(box, 6, *divmod(ROMAN.index(parts[0]) - 1, 6)[::-1]), []
        elif parts and parts[0].isdecimal() and 1 <= int(parts[0]) <= 144:
            box, parts = _part(box, 12, *divmod(int(parts[0]) - 1, 12)[::-1]), parts[1:]
        for part, letters in zip(parts, QUARTERS, strict=False):
            quarter = next((k for k, alike in enumerate(letters) if part in alike), None)
            box = box if quarter is None else _part(box, 2, quarter % 2, quarter // 2)
        yield box


def _indian(text: str) -> Iterator[Box]:
    """72 P and 72 P/15. Letters and numbers run down the columns."""
    for match in re.finditer(r"\b(\d\d) ?([A-P])(?: ?/? ?(1[0-6]|[1-9]))?\b", text):
        column = sum(int(match[1]) >= first for first in INDIA_COLUMNS) - 1
        if 0 <= column < len(INDIA_COLUMNS) - 1:
            west, north = 64.0 + 4 * column, 40.0 - 4 * (int(match[1]) - INDIA_COLUMNS[column])
            box = _part((west, north - 4, west + 4, north), 4, *divmod(ord(match[2]) - ord("A"), 4))
            yield _part(box, 4, *divmod(int(match[3]) - 1, 4)) if match[3] else box


def _british(text: str) -> Iterator[Box]:
    """SP 20, SP 20 NE and SP 2104."""
    for match in re.finditer(r"\b([HNOST][A-HJ-Z]) ?(\d\d|\d{4}) ?([NS][EW])?\b", text):
        (row, column), (row2, column2) = (divmod(BRITISH_LETTERS.index(letter), 5) for letter in match[1])
        digits = len(match[2]) // 2
        side = 10.0 ** (5 - digits)
        west = (5 * (column - 2) + column2) * 1e5 + int(match[2][:digits]) * side
        south = (5 * (3 - row) + 4 - row2) * 1e5 + int(match[2][digits:]) * side
        box = west, south, west + side, south + side
        yield _part(box, 2, match[3][1] == "E", match[3][0] == "S") if match[3] else box
