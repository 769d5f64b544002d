"""Finding the words of a sheet's collar, and reading them."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import members
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.margins.detector import detect
from planrec_engine.recognize.margins.level import darkness
from planrec_engine.recognize.margins.neatline import Neatline
from planrec_engine.recognize.text.ocr.reader import load_reader
from planrec_engine.scan.page import Pixels, Points, Window

BOLDEST = 0.004  # of the sheet's side: the width of a letter's stroke
TALLEST = 0.025  # of the sheet's side
LOWEST = 6  # px of a legible digit
RULE = 2.2  # heights of the larger letters; a longer straight run is a line
THIN, TOWERING = 0.25, 1.3  # a tick's width by its length, and its length by the height of a digit beside it
SIGN = 0.5  # digit heights; a degree or minute sign is lower
RAISED = 0.3  # digit heights by which it may lie above the digits
ANY_SIGN = "^"  # stands for a sign that may be either
THIN_RULE = 7  # px
LEAST_CONTRAST = 30  # grey levels
WORD_GAP, LINE_GAP = 0.6, 1.3  # letter heights between the glyphs of one word, and the words of one line
STRIP_HEIGHT, LETTER_HEIGHT = 48, 32  # px, as the recogniser takes them
WIDTH_STEP, WIDEST = 32, 1280  # px of a strip

WITHOUT_TICKS, WITHOUT_RULES, RULES_FADED = range(3)

Boxes = NDArray[np.int64]  # a row for each: left, top, right, bottom


@dataclass(frozen=True)
class Word:
    left: int
    top: int
    right: int
    bottom: int
    turn: int = 0  # quarter turns that bring it level: -1 if it reads upward, 1 if downward
    text: str = ""
    sign: str = ""  # a raised one after its box, which is known by its shape
    view: int = WITHOUT_TICKS  # the picture of the collar that it is read from

    @property
    def height(self) -> int:
        return self.right - self.left if self.turn else self.bottom - self.top

    @property
    def length(self) -> int:
        return self.bottom - self.top if self.turn else self.right - self.left

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def level_box(self) -> tuple[int, int, int, int]:
        """Its box on the sheet when that is turned to read it."""
        left, top, right, bottom = self.left, self.top, self.right, self.bottom
        return ((left, top, right, bottom), (top, -right, bottom, -left), (-bottom, left, -top, right))[
            self.turn
        ]

    @property
    def cost(self) -> float:
        """The px of its strip, to which the time to read it is proportional."""
        return min(LETTER_HEIGHT * (self.length / self.height + 1), WIDEST)


class Collar:
    """The lettering outside a neatline, or of a whole sheet that has none."""

    def __init__(self, grey: Pixels, neatline: Neatline | None, readings: dict[Word, str]) -> None:
        """`readings` are kept between the collars of one sheet."""
        self._readings, size = readings, neatline.size if neatline else max(grey.shape)
        stroke = max(round(BOLDEST * size), 11) | 1
        self._dark = dark = darkness(grey, stroke, stroke)
        if neatline:
            cv2.fillPoly(dark, [neatline.outline().astype(np.int32)], (0,))
        sample = dark[::3, ::3]
        sample = sample[sample > LEAST_CONTRAST // 2]
        split = cv2.threshold(sample, 0, 1, cv2.THRESH_OTSU)[0] if len(sample) else 0
        ink = (dark > max(LEAST_CONTRAST, 0.7 * split)).view(np.uint8)
        tallest = max(TALLEST * size, 8 * LOWEST)
        heights = np.diff(_glyphs(ink[::2, ::2], tallest / 2)[:, 1::2]) * 2
        heights = heights[heights > LOWEST]
        large = np.percentile(heights, 90) if len(heights) else tallest / RULE
        rule = int(max(RULE * large, tallest / 2)) | 1
        faint = (dark > LEAST_CONTRAST).view(np.uint8)
        rules = _rules(faint, rule, level=True) | _rules(faint, rule, level=False)
        self._with_rules, self._rule = dark.copy(), rule
        dark[rules > 0] = 0
        glyphs = _glyphs(ink & ~rules, tallest)
        ticks = _are_ticks(glyphs, neatline, large) if neatline else np.zeros(len(glyphs), bool)
        self._faded = np.zeros(dark.shape, np.uint8)  # which is filled in at the corners when it is needed
        self._glyphs, self._ticks, self._without_ticks = glyphs, ticks, dark.copy()
        for left, top, right, bottom in glyphs[ticks].tolist():
            self._without_ticks[top:bottom, left:right] = 0

    def words(self) -> list[Word]:
        """Runs of glyphs, without ticks and not yet read. An upright one comes with both turns."""
        glyphs, level = self._glyphs[~self._ticks], []
        rows, columns = _rows(glyphs, WORD_GAP), _rows(glyphs[:, [1, 0, 3, 2]], WORD_GAP)
        in_row, in_column = (_lengths(runs, glyphs) for runs in (rows, columns))
        columns = [run for run in columns if in_column[run[0]] > max(in_row[run].max(), 1)]
        taken = {k for run in columns if in_column[run[0]] > 2 for k in run.tolist()}
        for row in (glyphs[run] for run in rows if not taken.issuperset(run.tolist())):
            sign = self._raised_sign(row)
            level.append(
                Word(*_around(np.delete(row, row[:, 2].argmax(), axis=0) if sign else row), sign=sign)
            )
        upright = [Word(*_around(glyphs[run]), turn) for run in columns for turn in (-1, 1)]
        return [word for word in level + upright if word.height >= LOWEST and word.length > 0.1 * word.height]

    def lines(self) -> list[Word]:
        """The same for lines of level text, in which a thin stroke is a letter."""
        lines = (
            Word(*_around(self._glyphs[row]), view=WITHOUT_RULES) for row in _rows(self._glyphs, LINE_GAP)
        )
        return [line for line in lines if line.height >= LOWEST and line.length > 3 * line.height]

    def detected(self, neatline: Neatline, reach: float) -> list[Word]:
        """The words within `reach` px of a corner, by a network that copes with blur and lines."""
        words = []
        for corner in neatline.corners:
            around = Window.around(corner[None], (len(self._dark.T), len(self._dark)), math.ceil(2 * reach))
            if not (around.width and around.height):
                continue
            self._faded[around.slices] = _faded(self._with_rules[around.slices], self._rule)
            for left, top, right, bottom in detect(self._faded, corner, reach):
                patch = self._faded[top:bottom, left:right]
                if patch.size:
                    x, y, width, height = cv2.boundingRect((patch > 0.4 * patch.max()).view(np.uint8))
                    words.append(
                        Word(left + x, top + y, left + x + width, top + y + height, view=RULES_FADED)
                    )
        return [word for word in words if min(word.height, word.length) >= LOWEST]

    def _raised_sign(self, row: Boxes) -> str:
        """The recogniser often drops a last glyph that rises above the others, so that is not shown to it."""
        if len(row) < 2:
            return ""
        left, top, right, bottom = row[last := row[:, 2].argmax()].tolist()
        _, high, _, low = _around(np.delete(row, last, axis=0))
        if top > high - 0.08 * (low - high) or not 0.2 < (bottom - top) / (low - high) < SIGN:
            return ""
        patch = self._dark[top:bottom, left:right]
        y, x = len(patch) // 2, len(patch.T) // 2
        around = min(arm.max() for arm in (patch[: y + 1, x], patch[y:, x], patch[y, : x + 1], patch[y, x:]))
        return "°" if patch[y, x] < 0.6 * around else ANY_SIGN

    def read(self, words: list[Word], budget: float) -> list[Word]:
        """The first of `words`, as many as fit in `budget` px of strips, with their text."""
        words = words[: np.searchsorted(np.cumsum([word.cost for word in words]), budget)]
        new = [word for word in words if word not in self._readings]
        self._readings.update(zip(new, read_strips([self._strip(word) for word in new]), strict=True))
        return [
            replace(word, text=self._readings[word] + word.sign) for word in words if self._readings[word]
        ]

    def _strip(self, word: Word) -> Pixels:
        dark = (self._without_ticks, self._dark, self._faded)[word.view]
        patch = dark[max(word.top - 1, 0) : word.bottom + 1, max(word.left - 1, 0) : word.right + 1]
        patch = np.ascontiguousarray(np.rot90(patch, word.turn))
        width = min(max(round(patch.shape[1] * LETTER_HEIGHT / len(patch)), 1), WIDEST - STRIP_HEIGHT)
        method = cv2.INTER_AREA if len(patch) > LETTER_HEIGHT else cv2.INTER_CUBIC
        letters = cv2.resize(patch, (width, LETTER_HEIGHT), interpolation=method).astype(float)
        spare, above = 16 + -(width + 16) % WIDTH_STEP, (STRIP_HEIGHT - LETTER_HEIGHT) // 2
        letters = np.pad(letters / max(letters.max(), 1), ((above, above), (spare // 2, spare - spare // 2)))
        return (255 - 255 * letters).astype(np.uint8)


def read_strips(strips: list[Pixels]) -> list[str]:
    return [reading.text for reading in load_reader(None).read(strips)] if strips else []


def centres(words: list[Word]) -> Points:
    return np.array([word.centre for word in words]).reshape(-1, 2)


def _lengths(runs: list[NDArray[np.int64]], glyphs: Boxes) -> NDArray[np.int64]:
    """For each glyph, how many of a letter's size its run has."""
    is_letter, lengths = (glyphs[:, 2:] - glyphs[:, :2]).max(1) > LOWEST, np.zeros(len(glyphs), np.int64)
    for run in runs:
        lengths[run] = is_letter[run].sum()
    return lengths


def _around(glyphs: Boxes) -> tuple[int, int, int, int]:
    left, top, right, bottom = zip(*glyphs.tolist(), strict=True)
    return min(left), min(top), max(right), max(bottom)


def _rules(ink: Pixels, length: int, *, level: bool) -> Pixels:
    """Straight runs, which may lean a little. A short one must be thin, which a word is not."""

    def box(along: int, across: int) -> Pixels:
        return np.ones((across, along) if level else (along, across), np.uint8)

    thin = ink & ~cv2.morphologyEx(ink, cv2.MORPH_OPEN, box(1, THIN_RULE))
    long, short = (
        _opened(cv2.dilate(marks, box(1, 3)), (run, 1) if level else (1, run))
        for marks, run in ((ink, 4 * length + 1), (thin, length))
    )
    return (long | short).view(np.uint8)


def _opened(mask: NDArray, size: tuple[int, int]) -> NDArray[np.bool_]:
    """An opening by running sums, whose time does not grow with the box's width and height."""
    full = cv2.boxFilter(mask, cv2.CV_16U, size, normalize=False) == size[0] * size[1]
    return cv2.boxFilter(full.view(np.uint8), cv2.CV_8U, size, normalize=False) > 0


def _faded(dark: Pixels, length: int) -> Pixels:
    """Less the darkness of straight runs. A letter that touches one is darker there, and so stays whole."""
    upright = cv2.morphologyEx(
        cv2.dilate(dark, np.ones((1, 3), np.uint8)), cv2.MORPH_OPEN, np.ones((length, 1), np.uint8)
    )
    level = cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((1, length), np.uint8))
    return dark - np.minimum(dark, np.maximum(upright, cv2.dilate(level, np.ones((3, 1), np.uint8))))


def _glyphs(ink: Pixels, tallest: float) -> Boxes:
    stats = cv2.connectedComponentsWithStats(np.ascontiguousarray(ink))[2][1:].astype(np.int64)
    sizes = stats[:, 2:4]
    kept = (sizes.min(1) <= tallest) & (sizes.max(1) <= 4 * tallest) & (stats[:, 4] >= 4)
    return np.column_stack([stats[:, :2], stats[:, :2] + sizes])[kept]


def _are_ticks(glyphs: Boxes, neatline: Neatline, large: float) -> NDArray[np.bool_]:
    """Thin marks that stand on the neatline, or above the digits beside them. They would be read as a 1."""
    sizes = glyphs[:, 2:] - glyphs[:, :2]
    beyond = neatline.beyond((glyphs[:, :2] + glyphs[:, 2:]) / 2)
    each, side = np.arange(len(glyphs)), beyond.argmax(0)
    across, along = sizes[each, 1 - side % 2], sizes[each, side % 2]
    thin = along < np.maximum(THIN * across, 4)
    standing = beyond.max(0) - across / 2 < 3 + neatline.size / 2000
    boxes = shapely.box(*glyphs.T)
    tick, other = shapely.STRtree(boxes).query(boxes[thin], "dwithin", across[thin] / 2)
    tick, beside = each[thin][tick], np.zeros(len(glyphs))
    np.maximum.at(beside, tick, sizes[other, 1 - side[tick] % 2] * (tick != other))
    # A 1 with only a sign beside it towers too, but it is no taller than the large letters.
    towering = (across > TOWERING * beside) & (
        (beside > SIGN * across) | ((across > 1.5 * large) & (beside > 0.35 * across))
    )
    return thin & (standing | towering)


def _rows(glyphs: Boxes, gap: float) -> list[NDArray[np.int64]]:
    """The glyphs that stand side by side. Small ones, such as ° and ', join the nearest."""
    if not len(glyphs):
        return []
    left, top, right, bottom = glyphs.T
    height = bottom - top
    reach = shapely.box(left - gap * height, top - RAISED * height, right + gap * height, bottom)
    a, b = shapely.STRtree(shapely.box(*glyphs.T)).query(reach)
    shared, size = np.minimum(bottom[a], bottom[b]) - np.maximum(top[a], top[b]), height[b] / height[a]
    peers = (size >= SIGN) & (size <= 1) & (shared >= 0.65 * height[b]) & (height[b] >= LOWEST)
    # A sign joins one neighbour only, or a speck between two lines would tie them together.
    signs = np.flatnonzero(((size < SIGN) | ((height[b] <= LOWEST) & (size < 0.7))) & (size >= 0.12))
    apart = np.maximum(left[a] - right[b], left[b] - right[a]).clip(0) + 2 * (-shared).clip(0)
    nearest = signs[np.argsort((apart + (left[b] < left[a]) * height[a] / 4)[signs], kind="stable")]
    nearest = nearest[np.unique(b[nearest], return_index=True)[1]]
    links = np.r_[np.flatnonzero(peers), nearest]
    return members(unite(a[links], b[links], len(glyphs)))
