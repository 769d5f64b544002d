"""What the recogniser and the head made of one strip, pooled into readings with probabilities."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from string import digits
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.text.ocr.ctc import Frames, Spelling
from planrec_engine.recognize.text.ocr.ctc import key as key_of_text
from planrec_engine.recognize.text.ocr.spelling import merged, tidied

OTHER = "other"  # the script of letters that only the recogniser knows, such as Chinese and Greek
# The powers of the two models' probabilities in their product; under 1, as they share features.
RECOGNISER_SAY, HEAD_SAY = 0.7, 0.6
AGREEMENT_SAY = 0.25  # the power of what the two have in common; of graphics, each makes something else
SCRIPT_SAY = 0.6  # the power of the head's odds of a script; on scans it is surer than it should be
MIXING = 0.05  # the odds of each change between letters and digits, as in 26g1; the first counts half
NEGLIGIBLE = 0.01  # the share of a script that is not worth decoding


class Offer(NamedTuple):
    key: str
    script: str
    probability: float


@dataclass(kw_only=True, eq=False)
class Reading:
    kinds: dict[str, float]  # the head's odds of graphics, overturned, crosswise, number and each script
    layout: NDArray[np.float32]  # by frame: the odds of lying in the string; baseline and capital, in heights
    recogniser: Frames
    head: dict[str, Frames]  # by script
    shared: set[str]  # the scripts that the recogniser knows too
    known: set[str]  # the letters of those scripts
    _pooled: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """What the recogniser alone reads, with every sign. It suits clean print, such as a collar's."""
        return " ".join(self.recogniser.best_path().split())

    @cached_property
    def plain(self) -> Offer:
        """The recogniser's own best reading."""
        best = self.recogniser.search()[0]
        return Offer(best, OTHER, self.recogniser.probability(best))

    @cached_property
    def script_odds(self) -> dict[str, float]:
        """How well each script explains the strip.

        A number fits all alike. So does what the recogniser reads surely, as it cannot tell "стр" from "cmp".
        """
        odds = {s: (self.kinds[s] + self.kinds["number"] + 1e-9) ** SCRIPT_SAY for s in self.head}
        key, _, probability = self.plain
        best = max(odds.values())
        for script in self.shared if key else ():
            odds[script] = max(odds[script], best * probability * self.head[script].probability(key) ** 0.1)
        return odds

    @cached_property
    def is_word(self) -> bool:
        """Whether it is long and clear enough to show its script."""
        script = max(self.script_odds, key=self.script_odds.__getitem__)
        return self.kinds[script] > 0.5 and any(len(k) > 2 and p > 0.5 for k, p in self._pool(script).items())

    def offers(self, shares: dict[str, float]) -> list[Offer]:
        """The readings, the likeliest first, on a sheet whose scripts have these shares."""
        weights = {script: odds * shares[script] for script, odds in self.script_odds.items()}
        weights = {s: weight for s, weight in weights.items() if weight > NEGLIGIBLE * max(weights.values())}
        total = sum(weights.values())
        by_key: dict[str, dict[str, float]] = defaultdict(dict)
        for script, weight in weights.items():
            for key, p in self._pool(script).items():
                by_key[key][script] = p * weight / total
        offers = [
            Offer(key, max(parts, key=parts.__getitem__), sum(parts.values()))
            for key, parts in by_key.items()
        ]
        return sorted(offers, key=lambda offer: -offer.probability)

    def _pool(self, script: str) -> dict[str, float]:
        if script not in self._pooled:
            head = self.head[script]
            models = [head]
            if script in self.shared or self.kinds["number"] > 0.5:
                models.append(self.recogniser)
            searches = [(model, None) for model in models] + [(model, digits) for model in models]
            keys = [key for key in dict.fromkeys(k for m, only in searches for k in m.search(only)) if key]
            odds = np.array([[model.probability(key) for key in keys] for model in models])
            pooled, mass = odds[0], odds.sum(1).max()  # the rest lies outside the beams
            if len(models) > 1 and keys:
                self._forgive_signs(head, keys, odds)
                pooled = odds[0] ** HEAD_SAY * odds[1] ** RECOGNISER_SAY
                mass *= min(np.sqrt(odds[0] * odds[1]).sum(), 1) ** AGREEMENT_SAY
            pooled = pooled * [MIXING ** max(_switches(key) - 0.5, 0) for key in keys]
            pooled = pooled * mass / max(pooled.sum(), 1e-300)
            self._pooled[script] = dict(zip(keys, pooled.tolist(), strict=True))
        return self._pooled[script]

    def _forgive_signs(self, head: Frames, keys: list[str], odds: NDArray[np.float64]) -> None:
        """Where the head sees a diameter or degree sign, the recogniser's nought is a vote for it."""
        best = int(odds[0].argmax())
        if not keys[best].isalpha():
            with_noughts = key_of_text(re.sub("[⌀°]", "0", head.spell(keys[best]).text))
            if with_noughts != keys[best]:
                odds[1, best] += self.recogniser.probability(with_noughts)

    def spell(self, offer: Offer) -> Spelling:
        if offer.script == OTHER:
            return tidied(self.recogniser.spell(offer.key))
        own = self.head[offer.script].spell(offer.key)
        if offer.script not in self.shared and not offer.key.isdigit():
            return tidied(own)
        return tidied(merged(self.recogniser.spell(offer.key), own))


def _switches(key: str) -> int:
    return sum(a.isdigit() != b.isdigit() for a, b in pairwise(key))
