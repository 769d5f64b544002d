"""A place that may hold a string, the looks that were taken at it, and what they come to."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.model import cap_line
from planrec_engine.recognize.text.ocr.ctc import Spelling
from planrec_engine.recognize.text.ocr.reading import Offer, Reading
from planrec_engine.recognize.text.ocr.strips import along_band, on_sheet, strip_height
from planrec_engine.recognize.text.reading.conventions import Conventions
from planrec_engine.recognize.text.separation.lift_letters import Letters

HALF_LETTER = 0.35  # capital heights from the middle of a letter to its edge, at least
MOST_SIGNS = 1.3  # capital heights by which signs may stand out beyond the middle of the last letter
SURE = 0.85  # the probability of a reading from which no other is tried
SPACED = 1.2  # capital heights from letter to letter, beyond which a name is spaced out
SLIP_COST = 2.5  # letters; a doubtful one at the end of a string is mostly graphics


def letters_gained(count: int, probability: float) -> float:
    """The letters of a reading, less the cost of those that it is expected to get wrong."""
    return count * (1 - SLIP_COST * (1 - probability ** (1 / count)))


@dataclass(eq=False)
class Look:
    """One strip, read."""

    band: Band
    reading: Reading
    is_tight: bool


@dataclass(eq=False)
class Choice:
    """One way to read a candidate."""

    look: Look
    offer: Offer
    probability: float  # among the candidate's choices, before calibration

    @cached_property
    def spelling(self) -> Spelling:
        return self.look.reading.spell(self.offer)

    @property
    def text(self) -> str:
        return self.spelling.text

    @property
    def places(self) -> np.ndarray:
        """Of the letters, in px from the start of the look's band."""
        return along_band(self.look.band, self.spelling.places)

    @cached_property
    def layout(self) -> "Layout":
        """Where the head saw the string in its strip."""
        band, (inside, baseline, capital) = self.look.band, self.look.reading.layout.T
        shares = (np.arange(len(inside)) + 0.5) / len(inside)
        along, places = along_band(band, shares), self.places
        weights = inside + 1e-3
        share = float(np.clip(np.average(capital, weights=weights), 0.2, 1))
        height = share * strip_height(band)
        own = along[
            (inside > 0.5)
            & (along > places[0] - MOST_SIGNS * height)
            & (along < places[-1] + MOST_SIGNS * height)
        ]
        half_frame = (along[1] - along[0]) / 2
        start = min([places[0] - HALF_LETTER * height, *(own - half_frame)])
        end = max([places[-1] + HALF_LETTER * height, *(own + half_frame)])
        above, below = cap_line(self.text)
        wanted = np.linspace(start, end, int((end - start) / height) + 2)
        # Between spaced letters and beyond the ends, the head's baseline is a guess.
        near = np.exp(-(((wanted[:, None] - along) / height) ** 2)) * weights + 1e-12
        depths = near @ baseline / near.sum(1) - (above - below) * share / 2
        points = on_sheet(band, np.interp(wanted, along, shares), depths)
        points[[0, -1]] += band.at([start, end]) - band.at(np.clip([start, end], along[0], along[-1]))
        return Layout(Band.through(points, (above + below) * height), height, start, end)

    @cached_property
    def place(self) -> Band:
        """The glyphs' own band where there is one and the head agrees, else the head's."""
        band, (seen, _, start, end) = self.look.band, self.layout
        if not self.look.is_tight or seen.height < 0.65 * band.height:
            return seen
        slack = 0.6 * band.height  # what sticks out further is graphics
        return band.between(start if start > slack else 0, end if end < band.length - slack else band.length)


class Layout(NamedTuple):
    band: Band  # tight around the letters
    capital: float  # px
    start: float  # px along the look's band
    end: float


@dataclass(kw_only=True, eq=False)
class Candidate:
    band: Band  # as proposed
    is_tight: bool = False  # the band was measured on the glyphs themselves
    looks: list[Look] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)  # the likeliest first
    letters: Letters | None = None
    lettered: float = 0.0  # the chance that it is text
    right: float = 0.0  # and that, if so, its best choice is right

    @property
    def best(self) -> Choice:
        return self.choices[0]

    @property
    def key(self) -> str:
        return self.best.offer.key if self.choices else ""

    @property
    def score(self) -> float:
        return self.lettered * self.right

    @property
    def is_settled(self) -> bool:
        """Whether it explains its ink, whichever way up it turns out to read."""
        return bool(self.choices) and self.lettered * self.best.offer.probability >= SURE

    @property
    def confidence(self) -> float:
        """Of an average letter."""
        return self.best.probability ** (1 / len(self.key)) if self.choices else 0.0

    @property
    def place(self) -> Band:
        """Its best known band."""
        return self.best.place if self.choices else self.band

    def weigh(self, conventions: Conventions) -> None:
        """Pool the looks into choices, each as far as it is upright, usual in direction, and legible."""
        ways = defaultdict(list)  # by quarter turns from the proposal
        for look in self.looks:
            if offers := conventions.offers(look.reading):
                usual = conventions.upright(look.reading) ** 0.5 * conventions.custom(look.band.angle) + 1e-9
                weight = usual * math.exp(letters_gained(len(offers[0].key), offers[0].probability))
                ways[round((look.band.angle - self.band.angle) / 90) % 4].append((weight, look, offers))
        parts, total = defaultdict(list), 0.0
        for looks in ways.values():
            # A direction counts as its best look, however often it was read.
            weights = [weight for weight, _, _ in looks]
            total += max(weights)
            for weight, look, offers in looks:
                for offer in offers:
                    share = weight / sum(weights) * max(weights)
                    parts[offer.key].append((share * offer.probability, look, offer))
        old = {(choice.look, choice.offer[:2]): choice for choice in self.choices}
        self.choices = []
        for same in parts.values():
            _, look, offer = max(same, key=lambda part: part[0])
            choice = old.get((look, offer[:2])) or Choice(look, offer, 0.0)
            choice.probability = sum(part[0] for part in same) / total
            self.choices.append(choice)
        self.choices.sort(key=lambda choice: -choice.probability)
