"""Decoding a CTC model's output (Graves et al., 2006) by its letters and digits.

A *key* is a reading without case, accents, spaces and signs. Readings are searched and weighed as keys, so
that two ways to punctuate one name do not share its probability. `spell` then puts the rest back.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

import numba
import numpy as np
from numpy.typing import NDArray

FLOOR = 1e-4  # the odds of a character that the model does not offer in a frame
WORTH_TRYING = 0.004  # and those from which the search follows it
BEAM = 5
ACCENT_ODDS = 0.05  # against the plain letter; on a map, what looks like an accent is mostly a line
DIAMETER_SIGNS = "∅ØøΦφϕ⌀"


@cache
def key_of(character: str) -> str:
    """What a character counts as; nothing, if it is a sign or a space."""
    character = character.replace("×", "x")
    plain = unicodedata.normalize("NFKD", character)[:1]
    if not character.isalnum() or character in DIAMETER_SIGNS:
        return ""
    return (plain if plain.isascii() else character).lower()[:1]


def key(text: str) -> str:
    return "".join(map(key_of, text))


@dataclass(frozen=True)
class Spelling:
    """A key written out."""

    letters: tuple[str, ...]
    gaps: tuple[str, ...]  # the signs and spaces before each letter, and after the last
    odds: tuple[float, ...]  # of each letter
    places: tuple[float, ...]  # of each letter, from 0 to 1 along the strip

    @property
    def text(self) -> str:
        return "".join(gap + letter for gap, letter in zip(self.gaps, (*self.letters, ""), strict=True))


class Frames:
    """The odds of each character in each frame of one strip. The alphabet's first entry is the blank."""

    def __init__(self, odds: NDArray[np.float32], alphabet: Sequence[str]) -> None:
        offered = np.union1d(0, np.flatnonzero(odds.max(0) > FLOOR))
        self._odds, self._characters = odds[:, offered], [alphabet[k] for k in offered.tolist()]
        keys = [key_of(character) for character in self._characters]
        self._keys = list(dict.fromkeys(keys))
        self._column = {letter: k for k, letter in enumerate(self._keys)}
        # The last column stands for all that is not offered.
        self._folding = np.eye(len(self._keys) + 1)[[self._column[letter] for letter in keys]]
        self._folded = np.maximum(self._odds @ self._folding, FLOOR)

    @cached_property
    def _offers(self) -> list[tuple[float, list[tuple[str, float]]]]:
        """By frame, the odds of a blank, and the letters worth trying with theirs."""
        letters: list[list[tuple[str, float]]] = [[] for _ in self._folded]
        for frame, column in np.argwhere(self._folded[:, 1:] > WORTH_TRYING).tolist():
            letters[frame].append((self._keys[column + 1], float(self._folded[frame, column + 1])))
        return list(zip(self._folded[:, 0].tolist(), letters, strict=True))

    def best_path(self) -> str:
        """The likeliest character of each frame, with repeats and blanks dropped."""
        return "".join(self._characters[column] for column, _ in groupby(self._odds.argmax(1).tolist()))

    def search(self, only: str | None = None) -> list[str]:
        """The likeliest keys, the best first, by prefix beam search. `only` lists the letters allowed."""
        beam = {"": (1.0, 0.0)}  # the odds of each prefix ending in a blank, and in its last letter
        for blank, offered in self._offers:
            offers = offered if only is None else [offer for offer in offered if offer[0] in only]
            if not offers:
                beam = {prefix: (closed + open_, 0.0) for prefix, (closed, open_) in beam.items()}
                continue
            grown: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
            for prefix, (closed, open_) in beam.items():
                grown[prefix][0] += (closed + open_) * blank
                for letter, p in offers:
                    repeats = prefix.endswith(letter)
                    grown[prefix][1] += open_ * p * repeats
                    grown[prefix + letter][1] += (closed if repeats else closed + open_) * p
            best = sorted(grown.items(), key=lambda item: -item[1][0] - item[1][1])[:BEAM]
            lead = sum(best[0][1])
            beam = {prefix: (closed / lead, open_ / lead) for prefix, (closed, open_) in best}
        return list(beam)

    def probability(self, wanted: str) -> float:
        return min(float(_paths(self._folded, self._states(wanted), False)[-1, -2:].sum()), 1.0)

    def spell(self, wanted: str) -> Spelling:
        """The key as the likeliest path through the frames writes it."""
        states = self._states(wanted)
        path = _best_path(_paths(self._folded, states, True), states)
        usual = [
            ACCENT_ODDS if key_of(c).isascii() and c.isalpha() and not c.isascii() else 1
            for c in self._characters
        ]
        shown = (self._odds * usual * self._folding[:, states[path]].T).argmax(1).tolist()
        letters, odds, places = list(wanted), [0.0] * len(wanted), [0.0] * len(wanted)
        gaps = [""] * (len(wanted) + 1)
        for frame, (state, column) in enumerate(zip(path.tolist(), shown, strict=True)):
            k, p = state // 2, float(self._folded[frame, states[state]])
            if state % 2 == 0:
                gaps[k] += self._characters[column] * (frame == 0 or shown[frame - 1] != column)
            elif p > odds[k]:
                letters[k] = self._characters[column] or wanted[k]
                odds[k], places[k] = p, (frame + 0.5) / len(path)
        return Spelling(tuple(letters), tuple(gaps), tuple(odds), tuple(places))

    def _states(self, wanted: str) -> NDArray[np.int64]:
        """The column of each letter, with blanks between and around them."""
        states = np.zeros(2 * len(wanted) + 1, np.int64)
        states[1::2] = [self._column.get(letter, len(self._keys)) for letter in wanted]
        return states


@numba.njit(cache=True, nogil=True)
def _paths(odds: NDArray[np.float64], states: NDArray[np.int64], best_only: bool) -> NDArray[np.float64]:
    """By frame and state, the probability of all paths that lead there, or of the best."""
    reach = np.zeros((len(odds), len(states)))
    for state in range(min(2, len(states))):
        reach[0, state] = odds[0, states[state]]
    for frame in range(1, len(odds)):
        for state in range(len(states)):
            stay = reach[frame - 1, state]
            step = reach[frame - 1, state - 1] if state else 0.0
            skip = reach[frame - 1, state - 2] if state > 1 and states[state] != states[state - 2] else 0.0
            before = max(stay, step, skip) if best_only else stay + step + skip
            reach[frame, state] = before * odds[frame, states[state]]
    return reach


@numba.njit(cache=True, nogil=True)
def _best_path(reach: NDArray[np.float64], states: NDArray[np.int64]) -> NDArray[np.int64]:
    path = np.empty(len(reach), np.int64)
    state, back = len(states) - 1, 1
    for frame in range(len(reach) - 1, -1, -1):
        first = max(state - back, 0)
        state = first + int(np.argmax(reach[frame, first : state + 1]))
        path[frame] = state
        back = 2 if state > 1 and states[state] != states[state - 2] else 1
    return path
