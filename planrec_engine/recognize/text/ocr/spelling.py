"""Settling the case, accents, signs and spaces of a reading."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from planrec_engine.recognize.text.ocr.ctc import DIAMETER_SIGNS, Spelling

SEEN = 0.2  # the odds of a letter from which the recogniser's form of it, and the signs after it, are taken
HEADS_SIGNS = set("⌀°·")  # which the recogniser drops, or takes for others
DIAMETER = re.compile(rf"[{DIAMETER_SIGNS}] ?$")
# Stubs of lines, and dots.
LOOSE_START = re.compile(r"^(?:[—_、。|~'·,:;/\\!°)\]\s]|[.-](?=.))+")
LOOSE_END = re.compile(r"(?:[—_、。|~·,/\\!(\[\s]| -)+$|(?<=\.)\.$")
WORD_SPACE = 1.45  # times the pitch of spaced letters
BRACKETS = ("()", "[]")


def merged(recogniser: Spelling, head: Spelling) -> Spelling:
    """The recogniser's spelling, with the head's where that saw more."""
    seen = [odds >= min(SEEN, other) for odds, other in zip(recogniser.odds, head.odds, strict=True)]
    sources = [recogniser if sure else head for sure in seen]
    gaps = [
        theirs if HEADS_SIGNS & set(theirs) or not all(seen[max(k - 1, 0) : k + 1]) else ours
        for k, (ours, theirs) in enumerate(zip(recogniser.gaps, head.gaps, strict=True))
    ]
    for k in range(1, len(seen)):
        if (
            head.letters[k - 1].isdigit() and head.letters[k].isdigit()
        ):  # the head knows a symbol from a space
            gaps[k] = gaps[k].strip() or head.gaps[k]
    return Spelling(
        tuple(source.letters[k] for k, source in enumerate(sources)),
        tuple(gaps),
        tuple(map(max, recogniser.odds, head.odds)),
        tuple(source.places[k] for k, source in enumerate(sources)),
    )


def tidied(spelling: Spelling) -> Spelling:
    letters = tuple(letter.replace("×", "x") for letter in spelling.letters)
    gaps = [re.sub(r"\s+", " ", gap) for gap in spelling.gaps]
    for k, letter in enumerate(letters):
        gaps[k] = DIAMETER.sub("⌀", gaps[k]) if letter.isdigit() else gaps[k].replace("⌀", "")
    gaps[0], gaps[-1] = LOOSE_START.sub("", gaps[0]), LOOSE_END.sub("", gaps[-1])
    for opening, closing in map(tuple, BRACKETS):
        if not all(bracket in "".join(gaps) for bracket in (opening, closing)):
            gaps[0], gaps[-1] = gaps[0].replace(opening, ""), gaps[-1].replace(closing, "")
    if letters and not letters[0].isdigit():
        gaps[0] = gaps[0].lstrip(".-")
    if letters and not letters[-1].isdigit():
        gaps[-1] = gaps[-1].replace("°", "")  # a town's ring
    return replace(spelling, letters=letters, gaps=tuple(gaps))


def without_accents(text: str) -> str:
    """Of Latin letters."""
    return "".join(plain if (plain := unicodedata.normalize("NFD", c)[0]).isascii() else c for c in text)


def respaced(spelling: Spelling) -> Spelling:
    """Of widely spaced letters: with a space only where the gap is wider than the others."""
    steps, gaps = np.diff(spelling.places), spelling.gaps
    wide = steps > WORD_SPACE * np.median(steps)
    inner = [gap.strip() + " " * bool(is_wide) for gap, is_wide in zip(gaps[1:-1], wide, strict=True)]
    return replace(spelling, gaps=(gaps[0], *inner, gaps[-1]))
