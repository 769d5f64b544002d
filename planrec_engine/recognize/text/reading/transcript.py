"""Writing down the strings that held up, and asking about the closest calls."""

import json
from dataclasses import replace

import numpy as np

from planrec_engine.common.features import Ambiguity
from planrec_engine.common.report import Report
from planrec_engine.recognize.text.model import MARGIN, Lettering, Text, characters
from planrec_engine.recognize.text.ocr.script import is_foreign, mixes_scripts
from planrec_engine.recognize.text.ocr.spelling import SURE_ACCENT, is_accented, spell, without_stray_accents
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.reading.direction import follow_the_sheet
from planrec_engine.recognize.text.reading.verdict import Verdict, is_overgrown, letter_height

SURE_NUMBER = 0.96  # the score that tells digits from foreign letters
SHAKY = 0.6  # the confidence in one digit below which a number is worth a question
STRINGS_PER_QUESTION = 20
FEWEST_QUESTIONS = 3


def transcribe(
    judged: list[tuple[Candidate, Verdict]], shape: tuple[int, int], alphabet: list[str], report: Report
) -> Lettering:
    doubts = dict(follow_the_sheet([c for c, verdict in judged if verdict is not Verdict.UNREADABLE]))
    mute = sum(c.score < 0.6 and c.shape >= 0.9 and c.detected > 0 and not c.letters.cut for c, _ in judged)
    foreign = is_foreign([c.text for c, _ in judged if c.score >= 0.6], mute, alphabet)
    if foreign:
        report.warn(
            "The lettering seems to be in a script that the OCR model does not know, such as Cyrillic, "
            "so only numbers were read. Name a model for that script with --ocr-model."
        )
    readings = [candidate.best.reading for candidate, _ in judged]
    accents = any(
        is_accented(c) and p >= SURE_ACCENT for r in readings for c, p in zip(r.text, r.odds, strict=True)
    )
    lettering = Lettering(mask=np.zeros(shape, bool))
    for candidate, verdict in judged:
        best = candidate.best
        spelling = spell(
            candidate.letters, best if accents else replace(best, reading=without_stray_accents(best.reading))
        )
        invented = mixes_scripts(spelling) or (foreign and not _is_number(spelling, candidate.score))
        if invented and verdict is not Verdict.UNREADABLE and len(characters(spelling)) < 2:
            continue  # only its reading spoke for it
        height, box = letter_height(candidate), candidate.best.box
        text = Text(
            geometry=box.grown(MARGIN * height, MARGIN * height).polygon,
            text=None if invented or verdict is Verdict.UNREADABLE else spelling,
            angle=box.angle,
            height=height,
            score=round(candidate.score, 3),
        )
        lettering.texts.append(text)
        if not is_overgrown(candidate):  # letters left among the lines do less harm than a line that is lost
            lettering.mask[candidate.letters.window] |= candidate.letters.mask
        if text.text is None:
            continue
        if verdict is Verdict.DOUBTFUL:
            question = f"Is this the character {spelling}, or a line?"
            lettering.ambiguities.append(_ask(text, question, [spelling, None], 0.2))
        elif candidate in doubts:
            other = spell(candidate.letters, doubts[candidate])
            doubt = _ask(text, "Which way up does this read?", [spelling, other], 0.1)
            lettering.ambiguities.append(replace(doubt, readings=json.dumps([{}, {"turn": 180}])))
        elif shaky := _shaky_digit(candidate):
            other, margin = shaky
            lettering.ambiguities.append(
                _ask(text, "Which reading is right?", [spelling, other, None], margin)
            )
    lettering.ambiguities.sort(key=lambda ambiguity: ambiguity.margin)
    del lettering.ambiguities[max(FEWEST_QUESTIONS, len(lettering.texts) // STRINGS_PER_QUESTION) :]
    return lettering


def _is_number(text: str, score: float) -> bool:
    return characters(text).isdigit() and score >= SURE_NUMBER


def _shaky_digit(candidate: Candidate) -> tuple[str, float] | None:
    """The reading with its weakest digit's runner-up, and the lead. No one spots a slip in a number."""
    reading = candidate.best.reading
    for odds, index in sorted((odds, index) for index, odds in enumerate(reading.odds) if odds < SHAKY):
        second, its_odds = reading.seconds[index]
        if reading.text[index].isdigit() and second.isdigit() and its_odds >= 0.4 * odds:
            return reading.text[:index] + second + reading.text[index + 1 :], round(odds - its_odds, 3)
    return None


def _ask(text: Text, question: str, options: list[str | None], margin: float) -> Ambiguity:
    listed = json.dumps(options, ensure_ascii=False)
    return Ambiguity(geometry=text.geometry, kind="text", question=question, options=listed, margin=margin)
