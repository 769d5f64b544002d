"""Noticing a script that the model does not know.

Shown Cyrillic, a model without it is sure that "стр." is "cmp." No single reading gives that away, but a
sheet's readings together do: they lack the Latin letters that resemble no Cyrillic one.
"""

import re
import unicodedata

LATIN_ONLY = set("fhijlqstvzDFGIJLQRSUVZ")  # about a third of the letters in a European language
LEAST_LATIN_SHARE = 0.13
LEAST_WORDS = 4  # different ones, to judge a sheet by
WORD = re.compile(r"[^\W\d_]{3,}")
OPERATORS = "∂∏∑∩∪∧"
UNITS = set("µμΩΦφϕπΔαβγ")  # Greek letters that Latin technical text uses


def _script(character: str) -> str:
    return unicodedata.name(character, "?").split()[0]


def mixes_scripts(text: str) -> bool:
    """Whether a word is pieced together from Latin and Greek letters, or from letters and operators."""
    for word in re.findall(rf"(?:[^\W\d_]|[{OPERATORS}])+", text):
        scripts = {_script(c) for c in word if c not in UNITS}
        if "LATIN" in scripts and ("GREEK" in scripts or not set(word).isdisjoint(OPERATORS)):
            return True
    return False


def is_foreign(readings: list[str], mute: int, alphabet: list[str]) -> bool:
    """Whether these readings of a sheet's strings are look-alikes for letters that `alphabet` lacks.

    `mute` counts the clean words of which the model read next to nothing.
    """
    if "ж" in alphabet:
        return False
    words = {
        word
        for text in readings
        for word in WORD.findall(text)
        if word.isalpha() and _script(word[0]) in ("LATIN", "GREEK")
    }
    letters = [c for word in words for c in word if _script(c) == "LATIN"]
    if len(words) < LEAST_WORDS or not letters:
        return mute >= max(2, len(words))
    return sum(c in LATIN_ONLY for c in letters) < LEAST_LATIN_SHARE * len(letters)
