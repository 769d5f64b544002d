"""Writing down the strings that won, and asking about the closest calls."""

import json
from dataclasses import replace

import numpy as np

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.model import MARGIN, Lettering, Text, cap_line
from planrec_engine.recognize.text.ocr.spelling import respaced, without_accents
from planrec_engine.recognize.text.reading.candidates import SPACED, Candidate, Choice
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.word_list import WordList

LEGIBLE = 0.45  # the confidence in an average letter, under which a reading is a guess and is left out
SIGNED = 0.65  # capital heights from the start of a string to the middle of a digit after a sign
ALTERNATIVES = 5
CLOSE = 0.38  # times the kept reading's probability, from which another is worth a question
DOUBTFUL = 0.7  # the chance of being text under which a lone character is asked about
STRINGS_PER_QUESTION = 20
FEWEST_QUESTIONS = 3


def transcribe(strings: list[Candidate], ink: Flags, listed: WordList | None) -> Lettering:
    lettering = Lettering(mask=np.zeros_like(ink))
    # Unless some string that stands clear has an accent, one among lines is a piece of a line.
    accents = any(c.best.text != without_accents(c.best.text) and _stands_clear(c, ink) for c in strings)
    for string in strings:
        ranked = _ranked(string, listed)
        string.choices = [choice for choice, _ in ranked]
        band, height = _measured(string)
        alternatives = [(_written(c, band, height, accents=accents), round(p, 4)) for c, p in ranked]
        is_read = max(string.confidence, ranked[0][1]) >= LEGIBLE
        text = Text(
            geometry=band.box.grown(MARGIN * height, MARGIN * height).polygon,
            text=alternatives[0][0] if is_read else None,
            angle=band.angle,
            height=height,
            score=round(string.lettered * (ranked[0][1] if is_read else 1), 3),
            alternatives=tuple(alternatives),
        )
        lettering.texts.append(text)
        if string.letters:
            lettering.mask[string.letters.window] |= string.letters.mask
        if is_read and (question := _question(text, string)):
            lettering.ambiguities.append(question)
    lettering.ambiguities.sort(key=lambda ambiguity: ambiguity.margin)
    del lettering.ambiguities[max(FEWEST_QUESTIONS, len(lettering.texts) // STRINGS_PER_QUESTION) :]
    return lettering


def _written(choice: Choice, band: Band, capital: float, *, accents: bool) -> str:
    """Its text, less a sign that is not of the string's own ink, as is the contour before a height."""
    room = np.hypot(*(choice.look.band.at(choice.places[0]) - band.spine[0]))
    is_spaced = len(choice.places) > 2 and np.median(np.diff(choice.places)) > SPACED * capital
    text = respaced(choice.spelling).text if is_spaced and choice.offer.key.isalpha() else choice.text
    text = text if room > SIGNED * capital else text.lstrip("-+")
    return text if accents else without_accents(text)


def _stands_clear(string: Candidate, ink: Flags) -> bool:
    if not (letters := string.letters) or letters.cut:
        return False
    around = letters.box.grown(0, 0.3 * letters.box.height).paint(letters.window)
    return bool(np.count_nonzero(ink[letters.window] & around) < letters.area + letters.box.height)


def _ranked(string: Candidate, listed: WordList | None) -> list[tuple[Choice, float]]:
    """The few best choices, and the best number, with their calibrated probabilities."""
    best, others = string.best, string.choices[1 : 3 * ALTERNATIVES]
    rest = (1 - string.right) / max(1 - best.probability, sum(c.probability for c in others), 1e-9)
    ranked = [(best, string.right), *((c, min(c.probability * rest, string.right)) for c in others)]
    if listed:
        weighed = listed.weigh([(choice.text, p) for choice, p in ranked])
        ranked = sorted(zip((best, *others), weighed, strict=True), key=lambda item: -item[1])
    numbers = [item for item in ranked if item[0].offer.key.isdigit()][:1]
    return ranked[:ALTERNATIVES] + [item for item in numbers if item not in ranked[:ALTERNATIVES]]


def _measured(string: Candidate) -> tuple[Band, float]:
    """Its band and a capital's height, from the lifted ink where that fits the reading."""
    band, letters = string.place, string.letters
    if letters and letters.area and band.is_straight:
        box = letters.box.turned(round((band.angle - letters.box.angle) / 90))
        least = 0.75 if letters.cut else 0.55
        if abs(box.length - band.length) < band.height and least < box.height / band.height < 1.3:
            return Band.of(box), box.height / sum(cap_line(string.best.text))
    return band, string.best.layout.capital


def _question(text: Text, string: Candidate) -> Ambiguity | None:
    """No one spots a slip in a number, while a misspelt name shows itself."""
    (kept, p), (other, its_p) = (*text.alternatives, ("", 0.0))[:2]
    if len(string.key) == 1 and string.lettered < DOUBTFUL:
        return _ask(text, f"Is this the character {kept}, or a line?", [kept, None], 2 * string.lettered - 1)
    numbers = [choice for choice in string.choices[:2] if choice.offer.key.isdigit()]
    if len(numbers) < 2 or numbers[1].probability < CLOSE * numbers[0].probability or its_p < CLOSE * p:
        return None
    if abs((string.choices[1].look.band.angle - text.angle) % 360 - 180) < 45:
        doubt = _ask(text, "Which way up does this read?", [kept, other], p - its_p)
        return replace(doubt, readings=json.dumps([{}, {"turn": 180}]))
    return _ask(text, "Which reading is right?", [kept, other, None], p - its_p)


def _ask(text: Text, question: str, options: list[str | None], margin: float) -> Ambiguity:
    listed = json.dumps(options, ensure_ascii=False)
    return Ambiguity(
        geometry=text.geometry, kind="text", question=question, options=listed, margin=round(margin, 3)
    )
