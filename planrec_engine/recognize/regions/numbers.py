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


def settle_numbers(texts: list[Text], numbering: Numbering) -> list[Ambiguity]:
    """Give each number the likeliest of its own readings, by the pattern and by its neighbours' sequence.

    No reading is made up. Returns questions on those that stay doubtful.
    """
    values = np.array([int(number[1]) if (number := parsed(text.text)) else np.nan for text in texts])
    centres = shapely.get_coordinates(shapely.centroid([text.geometry for text in texts]))
    near = values[cKDTree(centres).query(centres, min(NEIGHBOURS + 1, len(texts)))[1][:, 1:]]
    # How far this sheet keeps to a sequence at all. Some number their parcels at random.
    in_sequence = min((np.abs(near - values[:, None]) <= STRIDE).any(1).mean(), 0.97)
    spread, sure = (
        max(np.nanmax(values) - np.nanmin(values), 10 * STRIDE),
        Counter(t.text for t in texts if t.score >= SURE),
    )
    asked = []
    for text, others in zip(texts, near, strict=True):
        chances = {}
        for reading, chance in text.alternatives or ((text.text or "", text.score),):
            if (number := parsed(reading)) and (share := numbering.share(reading)):
                follows = np.nan_to_num(np.exp(-np.abs(others - int(number[1])) / STRIDE)).mean() / (
                    2 * STRIDE
                )
                is_taken = sure[reading] > (reading == text.text and text.score >= SURE)
                chances[reading] = (
                    chance * share * (in_sequence * follows + (1 - in_sequence) / spread) * TAKEN**is_taken
                )
        if not (total := sum(chances.values())):
            continue
        ranked = sorted(chances, key=lambda reading: -chances[reading])
        text.text, lead = ranked[0], chances[ranked[0]] / total
        is_odd = (
            in_sequence > SURE
            and not (np.abs(others - int((parsed(text.text) or ("", "0"))[1])) < spread / 5).any()
        )
        if (margin := lead * (0.5 if is_odd or sure[text.text] > 1 else 1)) < SURE:
            asked.append(
                Ambiguity(
                    geometry=text.geometry,
                    kind="text",
                    question="Which number has this parcel?",
                    options=json.dumps([*ranked[:3], None], ensure_ascii=False),
                    margin=round(max(0.0, 2 * margin - 1), 3),
                )
            )
    return asked
