"""Strings on trial: each is read in the directions that its shape allows, until one reading is sure."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.model import characters
from planrec_engine.recognize.text.ocr.reader import STRIP_HEIGHT, Reader, Reading, upside_down
from planrec_engine.recognize.text.ocr.strips import as_scanned, letters_alone, pixel_span
from planrec_engine.recognize.text.separation.lift_letters import Letters
from planrec_engine.scan.scan import Scan

SURE = 0.95  # no other way of reading is tried above this score
MAIMED = 0.035  # the handicap of letters that lines were taken from, against the scan itself
SHORT = 8  # characters, too few for the model to mend a maimed one from its neighbours
HOPELESS = 0.4
SQUAT = 1.45  # a box no longer than so many heights may be read crosswise
OVERTURNED = 0.06  # the handicap of a reading that stands on its head, as 68 does to 89
TWO_WAY = set("01689 .-")  # numbers of these read both ways
FIRST_FEW = 24  # strings
SPLIT_NUMBER = re.compile(r"\d+ \d{1,2}")  # its decimal point may have been too small to count as ink
PLUMB = 20  # degrees from the vertical within which both directions are usual


@dataclass(frozen=True)
class Attempt:
    box: Box
    reading: Reading
    places: list[float]  # of the characters, in px along the box from its centre
    alone: bool  # read without the ink around it
    shortened: bool  # by a character that was not one

    @cached_property
    def merit(self) -> float:
        """Upright and long readings beat overturned and partial ones."""
        tilt = abs(self.box.angle)
        handicap = 0 if tilt < 90 - PLUMB else OVERTURNED if tilt > 90 + PLUMB else OVERTURNED / 3
        if abs(self.box.angle + 90) <= PLUMB:
            handicap += 0.01
        text = self.reading.text
        if (
            len(text) == 1
            and text.isascii()
            and text not in "MWmw"
            and self.box.length > 1.1 * self.box.height
        ):
            handicap += OVERTURNED  # the model also reads a digit that lies on its side
        handicap += 0.05 * self.shortened + MAIMED * self.alone
        letters = sum(c.isalnum() for c in self.reading.text)
        return self.reading.score - handicap + 0.04 * min(letters, 5) - 0.3 * (not letters)


@dataclass(kw_only=True, eq=False)
class Candidate:
    letters: Letters
    shape: float = 0.0  # how much its glyphs look like text, from 0 to 1
    detected: float = 0.0  # the detector's odds
    outline: Box | None = None  # the detector's box, if it holds this string only
    joined: bool = False  # made of readings that overlapped
    aligned: bool = False  # in line with a string that was read, and next to it
    displayed: bool = False  # a large capital of a spaced name
    repeats: bool = False  # one shape over and over
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def best(self) -> Attempt:
        return max(self.attempts, key=lambda attempt: attempt.merit)

    @property
    def text(self) -> str:
        return self.best.reading.text

    @property
    def score(self) -> float:
        return self.best.reading.score

    @property
    def is_confirmed(self) -> bool:
        """Whether it reads the same without its lines and with them."""
        read = characters(self.text)
        agreeing = [
            a for a in self.attempts if a.reading.score >= 0.85 and characters(a.reading.text) == read
        ]
        return len({attempt.alone for attempt in agreeing}) == 2


@dataclass(frozen=True)
class Examiner:
    """Reads the candidates of one sheet."""

    scan: Scan
    ink: Ink
    reader: Reader

    def examine(self, candidates: list[Candidate], known: list[float]) -> None:
        """Fill in each candidate's attempts. `known` lists the angles of the sheet's sure strings so far."""
        if len(known) < FIRST_FEW < len(candidates):  # they show which way the others are likely to run
            first, candidates = candidates[:FIRST_FEW], candidates[FIRST_FEW:]
            self.examine(first, known)
            known = known + [c.best.box.angle for c in first if c.score >= SURE and len(c.text) > 2]
        self._attempt([(c, _usual_way(c.letters.box, known)) for c in candidates])
        likely = [c for c in candidates if c.shape or c.detected >= 0.8 or c.score > 0.5]
        known = known + [c.best.box.angle for c in likely if c.score >= SURE and len(c.text) > 2]
        odds = upside_down([letters_alone(self.ink, c.letters, c.best.box, STRIP_HEIGHT) for c in likely])
        overturned = [c for c, p in zip(likely, odds, strict=True) if _may_be_overturned(c, p, known)]
        self._attempt([(c, c.best.box.turned(2)) for c in overturned])
        squat = [
            c for c in likely if c.letters.box.length <= SQUAT * c.letters.box.height and not c.letters.cut
        ]
        for turn in (0, 2):
            unsure = [c for c in squat if c.score < SURE or (turn == 0 and abs(c.best.box.angle) > 45)]
            boxes = [(c, _usual_way(c.letters.box.turned(1), known).turned(turn)) for c in unsure]
            self._attempt([(c, box) for c, box in boxes if _is_usual(box.angle, known)])
        self.look_again(likely)

    def look_again(self, candidates: list[Candidate]) -> None:
        """Read as scanned those that are unsure or were cut from lines, which the model reads through."""
        boxes = []
        for c in candidates:
            entangled = c.letters.cut and (c.score < SURE or len(c.text) <= SHORT)
            faint = c.outline and c.outline.length > c.letters.box.length + 0.9 * c.letters.box.height
            faint = faint or bool(SPLIT_NUMBER.fullmatch(c.text))
            if ((entangled or faint) and c.score > HOPELESS) or (
                c.detected >= 0.85 and c.score < 0.9 and len(c.text) > 1
            ):
                boxes.append((c, _facing(c.outline or c.best.box, c.best.box.angle)))
        self._attempt(boxes, alone=False)

    def read_on(self, candidates: list[tuple[Candidate, float]]) -> None:
        """Read entangled candidates whose angle is known."""
        boxes = [(c, _facing(c.letters.box, angle)) for c, angle in candidates]
        self._attempt(boxes)
        self._attempt(
            [(c, box) for c, box in boxes if HOPELESS < c.score < 0.99 and c.letters.cut], alone=False
        )

    def read_level(self, candidates: list[Candidate], least: float) -> None:
        """Read lone letters as level, and as scanned too where that scores `least` or more."""
        self._attempt([(c, c.letters.box) for c in candidates])
        self._attempt(
            [(c, c.letters.box) for c in candidates if c.letters.cut and c.score >= least], alone=False
        )

    def _attempt(self, boxes: list[tuple[Candidate, Box]], *, alone: bool = True) -> None:
        height = self.reader.height
        strips = [
            letters_alone(self.ink, c.letters, box, height)
            if alone
            else as_scanned(self.scan.pixels, box, height)
            for c, box in boxes
        ]
        for (candidate, box), full in zip(boxes, self.reader.read(strips), strict=True):
            reading = full.without_weak_end()
            tight = _facing(candidate.letters.box, box.angle)
            shift = tight.axes[0] @ (box.x - tight.x, box.y - tight.y)
            places = [place * pixel_span(box, height) + shift for place in reading.places]
            candidate.attempts.append(Attempt(tight, reading, places, alone, reading is not full))


def _facing(box: Box, angle: float) -> Box:
    return box.turned(round((angle - box.angle) / 90))


def _running(angle: float, known: list[float]) -> int:
    """How many of the sheet's strings run about this way."""
    return int(np.count_nonzero(np.abs((angle - np.array(known) + 180) % 360 - 180) <= PLUMB))


def _is_usual(angle: float, known: list[float]) -> bool:
    """Whether a fair share of the sheet's strings runs about this way. Of too few, nothing can be said."""
    return len(known) < 8 or _running(angle, known) >= len(known) / 25


def is_against_the_sheet(angle: float, known: list[float]) -> bool:
    """Whether nearly all the strings on this axis run the other way, as on a sheet scanned on its side."""
    return _running(angle + 180, known) >= 5 * (_running(angle, known) + 1)


def _usual_way(box: Box, known: list[float]) -> Box:
    return box.upright().turned(2 * is_against_the_sheet(box.upright().angle, known))


def _may_be_overturned(candidate: Candidate, odds: float, known: list[float]) -> bool:
    """`odds` are the classifier's, which is unsure of short strings."""
    angle = candidate.best.box.angle
    plumb = abs(abs(angle) - 90) <= PLUMB
    if is_against_the_sheet(angle + 180, known):
        return odds > 0.9 and candidate.score < SURE
    if candidate.score >= SURE:
        two_way = set(candidate.text) <= TWO_WAY and (plumb or not _is_usual(angle, known))
        return two_way or odds > (0.1 if plumb else 0.9 if _is_usual(angle + 180, known) else 0.99)
    if _is_usual(angle + 180, known):
        return odds > 0.1 or (candidate.shape > 0 and plumb)
    return odds > (0.3 if plumb else 0.7 if candidate.shape else 0.95)
