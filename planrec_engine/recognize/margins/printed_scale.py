"""The scale that a sheet prints, as a ratio or in words, or draws as a bar."""

import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.margins.words import Word
from planrec_engine.scan.scale import UNITS, scale_denominator

RATIO = re.compile(r"(?<![\d.,])1 ?[:：] ?(\d{1,3}(?:[ ,.']\d{3})+|\d{2,7})(?![\d:])")
TITLE = re.compile(r"(?i)\b(?:scale|ma(?:ß|ss|b)stab|[ée]chelle|escala|scala|schaal)\b(?: of)?[\s.:]*(.+)")
UNIT_WORDS = UNITS | {r"m[eè]t(?:re|er|ro|ri)[sn]?": 1.0, r"kilom[eè]t(?:re|er|ro)[sn]?": 1000.0}
LEAST_NUMBERS = 3  # along a bar
CROOKED = 0.015  # of a bar's length, by which a number may be off its place


class PrintedScale(NamedTuple):
    denominator: float | None = None
    pixel_size: float | None = None  # m on the ground, by the bar


def printed_scale(lines: list[Word], words: list[Word]) -> PrintedScale:
    """From a sheet's lines of text, and from its single words."""
    return PrintedScale(_stated(lines), _measured(words))


def _stated(lines: list[Word]) -> float | None:
    """The commonest, where a line that is headed as a scale counts double."""
    votes: Counter[float] = Counter()
    for line in lines:
        title, ratio = TITLE.search(line.text), RATIO.search(line.text)
        with suppress(PlanrecError):
            if ratio or title:
                denominator = scale_denominator(ratio[0] if ratio else title[1].rstrip("."))  # type: ignore[index]
                votes[denominator] += 2 if title else denominator % 5 == 0
    return next((denominator for denominator, count in votes.most_common(1) if count), None)


def _measured(words: list[Word]) -> float | None:
    """The longest row of numbers that starts at 0, grows evenly, and has a unit at its end."""
    numbers = {
        word: float(word.text.replace("O", "0"))
        for word in words
        if re.fullmatch(r"[\dO]{1,5}(\.\d+)?", word.text)
    }
    bars = []
    for zero in (word for word, value in numbers.items() if value == 0):
        row = [
            w for w in words if w.left > zero.right and abs(w.centre[1] - zero.centre[1]) < 2 * zero.height
        ]
        marks = np.array([(w.centre[0] - zero.centre[0], numbers[w]) for w in row if numbers.get(w)]).reshape(
            -1, 2
        )
        for length, value in marks.tolist():
            even = np.abs(marks[:, 1] * length / value - marks[:, 0]) < CROOKED * length + 1
            after = sorted((w for w in row if w.centre[0] - zero.centre[0] > length), key=lambda w: w.left)
            reach = zero.centre[0] + 2 * length
            unit = next((size for w in after[:2] if w.left < reach and (size := _unit(w.text))), None)
            if unit and even.sum() + 1 >= LEAST_NUMBERS:
                places, values = np.vstack([(0, 0), marks[even]]).T
                bars.append((even.sum(), length, float(np.polyfit(places, values, 1)[0]) * unit))
    return max(bars)[2] if bars else None


def _unit(text: str) -> float | None:
    name = text.lower().strip("0123456789. ")
    return next(
        (size for word, size in UNIT_WORDS.items() if name.isalpha() and re.fullmatch(word, name)), None
    )
