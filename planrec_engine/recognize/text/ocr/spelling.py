"""Mending a reading: the model drops diameter and degree signs, or takes them for noughts."""

import re
import unicodedata
from dataclasses import replace

import cv2
import numpy as np

from planrec_engine.recognize.text.ocr.reader import Reading
from planrec_engine.recognize.text.reading.candidates import Attempt
from planrec_engine.recognize.text.separation.lift_letters import Letters

DIAMETER = re.compile(r"(?<![^\W\dxX×])[∅ØøΦφϕ](?= ?\d)|(?<=\d[xX×])[∅ØøΦφϕ]")
NUMBER = re.compile(r"[⌀R±+-]?[\d|.,]*\d[\d|.,]*|\d+[Ol][\dOl]*\d")
DIGITS = str.maketrans("|lO", "110")
LOOSE_ENDS = re.compile(
    r"^(?:[—_、。|~'·,\s]|\.(?!\d)|-(?![\d. ])|一(?=[A-Za-z\d]))+|(?:[—_、|~\s]| -)+$|(?<=[^.]\.)\.$"
)  # stubs of lines, and dots
STRAY_DIGIT = re.compile(r"(?<=[a-z]{2})\d(?!\d)|(?<=[A-Za-z])\d(?=[a-z]{2})")
RUNNER_UP = 0.03  # the least odds of a letter that is preferred to such a digit
SURE_ACCENT = 0.85
ROUND = "0OoQ∅ØøΦφϕ⌀°º。"  # what the model may have made of either sign


def spell(letters: Letters, attempt: Attempt) -> str:
    """The reading, with the signs that the ink shows."""
    attempt = replace(attempt, reading=_without_stray_digits(attempt.reading))
    text = attempt.reading.text
    if any(c.isdigit() for c in text):
        text = _with_signs(letters, attempt)
        if NUMBER.fullmatch(text):
            text = text.translate(DIGITS)
    return LOOSE_ENDS.sub("", text) or text


def without_stray_accents(reading: Reading) -> Reading:
    """On a sheet with no sure accent, a doubtful one is a dot or a line above the letter."""
    text = "".join(
        unicodedata.normalize("NFD", c)[0] if is_accented(c) and odds < SURE_ACCENT else c
        for c, odds in zip(reading.text, reading.odds, strict=True)
    )
    return replace(reading, text=text)


def _without_stray_digits(reading: Reading) -> Reading:
    """A doubtful digit among small letters is its runner-up, if that is a small letter: Butts, not Butt8."""
    text = list(reading.text)
    for match in STRAY_DIGIT.finditer(reading.text):
        second, odds = reading.seconds[match.start()]
        if len(second) == 1 and second.islower() and odds >= RUNNER_UP:
            text[match.start()] = second
    return replace(reading, text="".join(text))


def is_accented(character: str) -> bool:
    return not character.isascii() and unicodedata.normalize("NFD", character)[0].isascii()


def _with_signs(letters: Letters, attempt: Attempt) -> str:
    text = attempt.reading.text
    spelt = list(zip(attempt.places, text, strict=True))
    for place, width, sign in _signs(letters, attempt):
        if sign == "·":
            for dash in (
                match.start() for match in re.finditer(r"(?<=\d)-(?=\d)", "".join(c for _, c in spelt))
            ):
                if abs(spelt[dash][0] - place) < 0.4 * attempt.box.height:
                    spelt[dash] = spelt[dash][0], sign
            continue
        others = [(p, c) for p, c in spelt if abs(p - place) > width / 2 + 1 or c not in ROUND]
        if any(abs(p - place) < 0.3 * width and c.isalnum() for p, c in others):
            continue
        before = "".join(c for p, c in others if p <= place)
        after = "".join(c for p, c in others if p > place)
        if sign == "⌀":
            fits = bool(re.match(r" ?\d", after)) and not re.search(r"[^\WxXS]$|[.,]$", before)
        else:
            fits = bool(re.search(r"\d ?$", before))
        if fits:
            spelt = sorted([*others, (place, sign)], key=lambda item: item[0])
    return DIAMETER.sub("⌀", "".join(c for _, c in spelt))


def _signs(letters: Letters, attempt: Attempt) -> list[tuple[float, float, str]]:
    """Place along the string, width and meaning of each slashed circle, raised ring and raised point."""
    box = attempt.box
    contours, tree = cv2.findContours(letters.mask.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    origin = np.array([box.x - letters.window[1].start, box.y - letters.window[0].start]) - 0.5
    outlines = [(contour[:, 0] - origin) @ box.axes.T for contour in contours]
    signs = []
    for index, outline in enumerate(outlines):
        holes = [outlines[k] for k in np.flatnonzero(tree[0, :, 3] == index) if len(outlines[k]) >= 4]
        (left, top), (right, bottom) = outline.min(0), outline.max(0)
        width, height = right - left + 1, bottom - top + 1
        if not 0.75 <= width / height <= 1.3:
            continue
        if len(holes) == 2 and height >= 0.6 * box.height:
            along, down = holes[0].mean(0) - holes[1].mean(0)
            # An 8 has one hole above the other, and two noughts that touch have them side by side.
            if along * down > 0 and 0.6 <= along / down <= 6 and abs(along) <= 0.42 * width:
                signs.append(((left + right) / 2, width, "⌀"))
        elif len(holes) == 1 and height <= 0.55 * box.height and bottom < 0.08 * box.height:
            signs.append(((left + right) / 2, width, "°"))
        elif not holes and height <= 0.35 * box.height and abs(top + bottom) < 0.5 * box.height:
            signs.append(((left + right) / 2, width, "·"))
    return signs
