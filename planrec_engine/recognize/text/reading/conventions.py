"""What a sheet's sure strings say about its others: their scripts, directions and heights."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import circulant

from planrec_engine.recognize.text.ocr.reading import Offer, Reading

NEAR = 8.0  # degrees over which one string's example loses most of its weight
# The weight that a direction has by custom, by its angle: plumb text reads from below more
# often than from above, and little stands on its head.
CUSTOM = ((-180, -105, -95, -85, -70, 75, 95, 110, 180), (0.08, 0.08, 0.7, 0.7, 2.0, 2.0, 1.0, 0.08, 0.08))
EXAMPLE = 2.0  # the weight of a sure string, on that scale
MOST_CUSTOM = 6.0  # so that a clear reading still beats the sheet's habit
SAME_HEIGHT = 0.15  # the natural logarithm of the ratio by which letters of one size differ
# The strings' worth of weight that a script has before any is read. Latin is the commoner in archives.
FIRST_SCRIPT, LATER_SCRIPTS = 2.0, 0.8
SURE_FOREIGN, LIKELY_FOREIGN = (
    0.93,
    0.5,
)  # the recogniser's probability, on any sheet and on one with such strings
FOREIGN_SHARE = 0.02  # of the strips, from which a sheet has such strings


class Conventions:
    def __init__(self, scripts: Sequence[str]) -> None:
        self._prior = np.array([FIRST_SCRIPT, *[LATER_SCRIPTS] * (len(scripts) - 1)])
        self.shares = dict(zip(scripts, self._prior / self._prior.sum(), strict=True))
        self.heights = np.empty(0)  # px, in order
        self._foreign = False
        self._votes = np.interp(np.arange(-180, 180), *CUSTOM)

    def learn_scripts(self, readings: Sequence[Reading]) -> None:
        """The shares that best explain the readings, by expectation-maximisation. A sheet may mix scripts."""
        self._foreign = False
        self._foreign = sum(map(self.is_foreign, readings)) > FOREIGN_SHARE * len(readings)
        words = [r for r in readings if r.is_word]
        odds = np.reshape([list(r.script_odds.values()) for r in words], (-1, len(self.shares)))
        shares = np.ones(len(self.shares))
        for _ in range(20):
            shares = (odds * shares / (odds @ shares)[:, None]).sum(0) + self._prior
        # Squared, since a few strings of a rare script are more often misread than real.
        self.shares = dict(zip(self.shares, shares**2 / (shares**2).sum(), strict=True))

    def learn_layout(self, angles: Sequence[float], heights: Sequence[float]) -> None:
        degrees = np.arange(-180, 180)
        counts = np.bincount(np.round(np.add(angles, 180)).astype(int) % 360, minlength=360)
        near = circulant(np.exp(-np.abs(np.roll(degrees, 180)) / NEAR))
        self._votes = np.interp(degrees, *CUSTOM) + near @ counts * EXAMPLE
        self.heights = np.sort(heights)

    def custom(self, angle: float) -> float:
        """How usual it is to write in this direction."""
        own, opposite = self._votes[round(angle + 180) % 360], self._votes[round(angle) % 360]
        return float(own / max(own, opposite, MOST_CUSTOM) * MOST_CUSTOM)

    def of_height(self, height: float) -> int:
        """How many sure strings are about this high."""
        low, high = np.searchsorted(self.heights, height * np.exp([-SAME_HEIGHT, SAME_HEIGHT]))
        return int(high - low)

    def is_foreign(self, reading: Reading) -> bool:
        """Whether it is in a script that only the recogniser knows. A row of tufts reads as one ideograph."""
        key, _, probability = reading.plain
        unknown = {letter for letter in key if letter not in reading.known}
        least, fewest = (LIKELY_FOREIGN, 1) if self._foreign else (SURE_FOREIGN, 2)
        if len(unknown) < max(fewest, len(key) / 3) or probability < least:
            return False
        return all(probability > offer.probability for offer in reading.offers(self.shares))

    def offers(self, reading: Reading) -> list[Offer]:
        return [reading.plain] if self.is_foreign(reading) else reading.offers(self.shares)

    def upright(self, reading: Reading) -> float:
        """The chance that a strip holds text the right way up."""
        if self.is_foreign(reading):
            return reading.plain.probability
        return max(1 - sum(reading.kinds[kind] for kind in ("graphics", "overturned", "crosswise")), 1e-6)
