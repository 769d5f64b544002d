"""A cadastre's parcel numbers: what they look like on this sheet, and which reading each most likely has."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.text.model import Text

# Letters that name a district, the number itself, and what follows it when a parcel was divided.
NUMBER = re.compile(
    r"(?P<prefix>[^\W\d_]{0,3})[. -]{0,2}(?P<value>\d{1,6})(?: ?[a-z]| ?/ ?\d+| \d/\d| ?½| bis)?\.?"
)
LEAST_NUMBERS = 6  # on a cadastre
NUMBERED = 0.15  # the share of the regions with room for a number that hold one, on a cadastre
SINGLE = 0.6  # the share of the regions with numbers that hold just one; spot heights come in crowds
ROOM = 12.0  # square text heights; a smaller region has no room for a number
LOWER, HIGHER = 0.55, 2.2  # times the usual height; beyond lie house numbers and sheet numbers
RARE = 0.1  # the share of the numbers under which a prefix or a length is not of the pattern
NEIGHBOURS = 8  # numbers nearby, whose sequence a number is likely to carry on
STRIDE = 6.0  # the usual difference between neighbours' numbers
TAKEN = 0.1  # how much less likely a reading is if another parcel surely has it
ORDERLY = 0.5  # the share of the numbers that follow a neighbour's, under which that is chance
SURE = 0.8  # the chance under which a number is asked about


def parsed(reading: str | None) -> tuple[str, str] | None:
    """The prefix and the digits of what could be a parcel's number."""
    match = NUMBER.fullmatch(reading or "")
    return match and (match["prefix"], match["value"])


@dataclass(frozen=True)
class Numbering:
    """The pattern of a sheet's numbers."""

    prefixes: dict[str, float]  # the share of the numbers that have each
    lengths: dict[int, float]  # likewise, of their digits
    height: float | None = None  # px

    @classmethod
    def of(cls, readings: Iterable[str | None], height: float | None = None) -> "Numbering":
        found = [number for number in map(parsed, readings) if number]
        prefixes, lengths = (
            Counter(prefix for prefix, _ in found),
            Counter(len(digits) for _, digits in found),
        )
        return cls(
            {k: n / len(found) for k, n in prefixes.items()},
            {k: n / len(found) for k, n in lengths.items()},
            height,
        )

    @classmethod
    def of_labels(cls, labels: list[str]) -> "Numbering | None":
        """The pattern of a result's labels, if nearly all are numbers, as on a cadastre."""
        numbers = [label for label in labels if parsed(label)]
        return cls.of(numbers) if len(numbers) >= max(LEAST_NUMBERS, (1 - RARE) * len(labels)) else None

    def share(self, reading: str | None) -> float:
        """How usual the form of a reading is here. 0 if it is no number of this sheet's kind."""
        if not (number := parsed(reading)):
            return 0.0
        has_prefix = self.prefixes.get("", 0) < 0.5
        if bool(number[0]) != has_prefix:
            return 0.0
        shares = self.prefixes.get(number[0], 0), self.lengths.get(len(number[1]), 0)
        return max(shares[0], RARE**2) * max(shares[1], RARE**2) if max(shares) > RARE else 0.0

    def fits(self, text: Text) -> bool:
        """Whether a text is a parcel's number, by one of its likely readings."""
        readings = [text.text, *(reading for reading, chance in text.alternatives if chance > RARE**2)]
        is_sized = self.height is None or LOWER < text.height / self.height < HIGHER
        return is_sized and any(self.share(reading) for reading in readings)


def find_numbering(texts: list[Text], region: NDArray[np.int64], areas: NDArray) -> Numbering | None:
    """The pattern, if the sheet is a cadastre. `region` has each text's place in `areas`."""
    kinds: dict[bool, list[int]] = {False: [], True: []}
    for index, text in enumerate(texts):
        if number := parsed(text.text):
            kinds[bool(number[0])].append(index)
    # Parcel numbers are the most prominent: house numbers and measurements are smaller.
    chosen = max(kinds.values(), key=lambda kind: sum(texts[k].height ** 4 for k in kind))
    if len({texts[k].text for k in chosen}) < max(LEAST_NUMBERS, len(chosen) / 2):
        return None
    heights = np.array([texts[k].height for k in chosen])
    height = float(
        np.median(np.repeat(heights, np.ceil(4 * (heights / np.median(heights)).clip(0, 2) ** 2).astype(int)))
    )
    chosen = [k for k, own in zip(chosen, heights, strict=True) if LOWER < own / height < HIGHER]
    counts = np.bincount(region[chosen], minlength=len(areas))
    single = (counts == 1).sum()
    if single < max(LEAST_NUMBERS, SINGLE * (counts > 0).sum(), NUMBERED * (areas > ROOM * height**2).sum()):
        return None
    return Numbering.of((texts[k].text for k in chosen), height)


def _value(reading: str | None) -> float:
    return int(number[1]) if (number := parsed(reading)) else np.nan


def _centres(texts: list[Text]) -> NDArray[np.float64]:
    return shapely.get_coordinates(shapely.centroid(np.array([text.geometry for text in texts], object)))


def _question(text: Text, readings: list[str], margin: float) -> Ambiguity:
    options = json.dumps([*dict.fromkeys([text.text, *readings[:3], None])], ensure_ascii=False)
    question = "Which number has this parcel?"
    return Ambiguity(
        geometry=text.geometry, kind="text", question=question, options=options, margin=round(margin, 3)
    )


class Sequence:
    """How a sheet's parcels follow their neighbours' numbers. Some sheets number them at random."""

    def __init__(self, numbers: list[Text]) -> None:
        self.values, self.tree = np.array([_value(text.text) for text in numbers]), cKDTree(_centres(numbers))
        self.spread = max(np.nanmax(self.values) - np.nanmin(self.values), 10 * STRIDE)
        self.sure = Counter(text.text for text in numbers if text.score >= SURE)
        follows = np.abs(self.around(numbers)[:, 1:] - self.values[:, None]) <= STRIDE
        self.kept = min(float(follows.any(1).mean()), 1 - RARE / 3)  # the share of the numbers that follow

    def around(self, texts: list[Text]) -> NDArray[np.float64]:
        """The values of the numbers nearest to each text. A number is its own nearest."""
        return self.values[self.tree.query(_centres(texts), min(NEIGHBOURS + 1, len(self.values)))[1]]

    def chance(self, reading: str, others: NDArray) -> float:
        follows = np.nan_to_num(np.exp(-np.abs(others - _value(reading)) / STRIDE)).mean() / (2 * STRIDE)
        return self.kept * follows + (1 - self.kept) / self.spread


def settle_numbers(numbers: list[Text], numbering: Numbering) -> list[Ambiguity]:
    """Give each number the likeliest of its own readings, by the pattern and by its neighbours' sequence.

    No reading is made up. Returns questions on those that stay doubtful.
    """
    sequence, asked = Sequence(numbers), []
    for text, others in zip(numbers, sequence.around(numbers)[:, 1:], strict=True):
        chances = {}
        for reading, chance in text.alternatives or ((text.text or "", text.score),):
            if share := numbering.share(reading):
                is_taken = sequence.sure[reading] > (reading == text.text and text.score >= SURE)
                fits = sequence.chance(reading, others) * TAKEN**is_taken if sequence.kept > ORDERLY else 1.0
                chances[reading] = chance * share * fits
        if not (total := sum(chances.values())):
            continue
        ranked = sorted(chances, key=lambda reading: -chances[reading])
        text.text, lead = ranked[0], chances[ranked[0]] / total
        is_astray = (
            sequence.kept > SURE and not (np.abs(others - _value(text.text)) < sequence.spread / 5).any()
        )
        is_odd = is_astray or sequence.sure[text.text] > 1 or numbering.share(text.text) < RARE / 3
        if (margin := lead / (1 + is_odd)) < SURE:
            asked.append(_question(text, ranked, max(0.0, 2 * margin - 1)))
    return asked


def stray_numbers(
    texts: list[Text], numbers: list[Text], numbering: Numbering
) -> tuple[list[Text], list[Ambiguity]]:
    """Of the `texts` in parcels that have no number, those that are one after all, and questions on others.

    A number may be written small to fit, or have taken in a speck as a stop. It counts if its digits carry
    on its neighbours' sequence. Any other text with a digit in it is asked about.
    """
    sequence, found, asked = Sequence(numbers), [], []
    for text, others in zip(texts, sequence.around(texts) if texts else (), strict=True):
        readings = [text.text or "", *(reading for reading, _ in text.alternatives)]
        bare = [
            word for word in (re.sub(r"\W", "", reading) for reading in readings) if numbering.share(word)
        ]
        following = [
            word
            for word in bare
            if not sequence.sure[word] and (np.abs(others - _value(word)) <= STRIDE).any()
        ]
        if following and sequence.kept > SURE:
            text.text = following[0]
            found.append(text)
        elif re.search(r"\d", readings[0]):
            asked.append(_question(text, bare, 0.5))
    return found, asked
