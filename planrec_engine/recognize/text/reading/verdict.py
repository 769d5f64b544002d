"""What a reading says about the ink: text, unreadable text, or graphics."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

from planrec_engine.recognize.text.model import cap_line, characters
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.separation.heights import has_height
from planrec_engine.recognize.text.separation.rows import MOST_PENS, TALL

READABLE = 0.78  # below this score the characters are guesses
CONVINCING = 0.93
BOLDEST = 0.2  # pen over height; anything more solid that does not read is a building or an arrowhead
# What the model makes of rings, dashes, hatching, crosses, tufts, arrows and frames.
RINGS = set("oO0QDCcUuοΟоО〇口囗回")
STROKES = set("1lIiıjJLTtrΓxXvVΛ一二三十丨川山卜工土王井田日目曰中人八入丁士厂")
ABBREVIATION = re.compile(r"[A-Z]\. ?[A-Z]")


class Verdict(Enum):
    READ = auto()
    UNREADABLE = auto()
    DOUBTFUL = auto()  # read, but it may be a stroke of the drawing
    GRAPHICS = auto()


@dataclass(frozen=True)
class Context:
    """What the sheet's beyond-doubt strings are like."""

    heights: list[float]
    numbers: list[float]  # the heights of those that are all digits
    ideographs: bool


def is_ideograph(character: str) -> bool:
    return unicodedata.east_asian_width(character) == "W"


def letter_height(candidate: Candidate) -> float:
    """The height of a capital, from that of the box and the letters that fill it."""
    height = candidate.best.box.height / sum(cap_line(candidate.text))
    return 1.5 * _pitch(candidate) if is_overgrown(candidate) else height


def _pitch(candidate: Candidate) -> float:
    places = candidate.best.places
    return (places[-1] - places[0]) / (len(places) - 1)


def is_overgrown(candidate: Candidate) -> bool:
    """Whether the box is far too high for the spacing of what was read in it, and so holds graphics."""
    count = len(characters(candidate.text))
    return (
        count >= 3 and candidate.letters.cut > 0.2 and candidate.best.box.height > 2.9 * _pitch(candidate) > 0
    )


def is_beyond_doubt(candidate: Candidate) -> bool:
    """Text, whatever else is on the sheet."""
    read = characters(candidate.text)
    telling = {c for c in read if c not in RINGS and c not in STROKES}
    if candidate.score < CONVINCING or len(set(read)) < 2 or candidate.repeats:
        return False
    if any(map(is_ideograph, read)) and len(set(read)) < 0.6 * len(read):
        return False  # a row of tufts
    if len(read) == 2:  # two strokes of any sketch may pass for a pair of characters
        height = candidate.best.box.height
        broad = height <= max(MOST_PENS * candidate.letters.pen, TALL)
        return len(telling) == 2 and broad and candidate.score >= 0.97 and candidate.letters.cut < 0.1
    if candidate.letters.cut > 0.5 and not candidate.detected:
        return len(telling) >= 2 and len(read) >= 3
    return len(telling) >= 2 or (len(read) + len(telling) >= 3 and (bool(telling) or candidate.shape >= 0.5))


def context_of(candidates: list[Candidate]) -> Context:
    sure = [c for c in candidates if is_beyond_doubt(c)]
    return Context(
        heights=sorted({round(letter_height(c)) or 1 for c in sure}),
        numbers=sorted({round(letter_height(c)) or 1 for c in sure if c.text.isdigit()}),
        ideographs=any(sum(map(is_ideograph, c.text)) >= 2 for c in sure),
    )


def judge(candidate: Candidate, context: Context) -> Verdict:
    if candidate.displayed or is_beyond_doubt(candidate):
        return Verdict.READ
    read, score = characters(candidate.text), candidate.score
    usual = has_height(letter_height(candidate), context.heights)
    foreign = any(map(is_ideograph, read)) and not context.ideographs
    free = candidate.letters.cut < 0.2 and candidate.letters.area > 0
    telling = sum(c not in RINGS and c not in STROKES for c in read)
    if len(read) == 1 and not foreign and score >= READABLE:
        return _judge_single(candidate, context, usual=usual, free=free)
    backing = sum([candidate.shape >= 0.5 and free, candidate.detected > 0 or candidate.aligned, usual])
    if len(read) >= 2 and score >= READABLE and not foreign:
        backing += candidate.shape >= 0.5 and not free and score >= 0.97
        # Nothing in the shape of 111 tells it from ticks, but it is as high as the sheet's other numbers.
        backing += (
            read.isdigit()
            and free
            and score >= 0.97
            and has_height(letter_height(candidate), context.numbers, 0.1)
        )
        if telling:
            backing += bool(ABBREVIATION.search(candidate.text)) or candidate.is_confirmed
        if telling and not candidate.repeats:
            enough = 1 if telling >= 2 and (free or (len(set(read)) >= 4 and score >= 0.85)) else 2
        elif set(read) <= RINGS and len(set(read.lower())) == 1:
            enough = 3
        else:
            enough = (
                2
                if score >= CONVINCING and usual and (free or len(set(read)) > 1 or candidate.detected >= 0.8)
                else 3
            )
        enough += len(read) == 2 and not free and not usual  # as a valve does on its pipe
        enough += len(read) == 2 and not free and score < CONVINCING
        if backing >= enough and (
            context.heights or (free and score >= CONVINCING and candidate.shape >= 0.5)
        ):
            return Verdict.READ
    box = candidate.best.box
    wordy = len(read) >= 2 and not candidate.repeats and box.length >= 1.5 * box.height
    if candidate.letters.pen > BOLDEST * box.height or (
        len(read) > 2 and len(set(read)) <= min(2, len(read) / 2.5)
    ):
        return Verdict.GRAPHICS
    wordy &= free or (score >= 0.35 + 0.4 * candidate.letters.cut and not foreign)
    if wordy and (backing >= 3 or (candidate.detected >= 0.8 and telling >= 2 and backing >= 2)):
        return Verdict.UNREADABLE
    # Of a script that is like none it knows, the model reads nothing at all.
    lettered = candidate.shape >= 0.9 and free and box.length >= 2 * box.height
    backed = (
        candidate.detected or (usual and telling >= 3) or (context.heights and box.length >= 4 * box.height)
    )
    return Verdict.UNREADABLE if lettered and backed else Verdict.GRAPHICS


def in_a_line_ink(strings: list[Candidate], sheet: Flags) -> list[Candidate]:
    """Those that hold up in a second ink, whose contours the other inks break into C's and J's."""
    own = context_of(strings)

    def holds_up(string: Candidate) -> bool:
        read, letters = characters(string.text), string.letters
        if is_beyond_doubt(string) or string.displayed:
            return True
        if has_height(letter_height(string), own.heights) and judge(string, own) is Verdict.READ:
            return not set(read) <= RINGS | STROKES or (
                len(read) > 1 and string.shape > 0 and not letters.cut
            )
        around = letters.box.paint(letters.window) & sheet[letters.window]
        return len(read) >= 3 and string.score >= CONVINCING and int(around.sum()) <= 1.05 * letters.area

    return list(filter(holds_up, strings))


def _judge_single(candidate: Candidate, context: Context, *, usual: bool, free: bool) -> Verdict:
    """Any small drawing reads as some character, so one alone has to resemble the sheet's lettering."""
    character, box = characters(candidate.text), candidate.best.box
    upright = candidate.aligned or abs((box.angle + 45) % 90 - 45) <= 10
    narrow = box.length <= 0.85 * box.height
    if (
        not context.heights
        or box.height < 0.6 * min(context.heights)
        or candidate.repeats
        or not (character.isascii() or context.ideographs or free)
        or box.length > (0.9 + 0.6 * len(candidate.text)) * box.height
    ):
        return Verdict.GRAPHICS
    if character in RINGS or character in STROKES:
        if not (usual and free and upright) or (character in "oO0οΟ" and not narrow) or character.islower():
            return Verdict.GRAPHICS
        if character in "1I" and not narrow:
            return Verdict.GRAPHICS  # a slanting dash
        if box.length <= 1.6 * candidate.letters.pen + 1:  # a bare stroke
            return Verdict.DOUBTFUL if candidate.shape else Verdict.GRAPHICS
        backed = candidate.detected or candidate.shape or character in "10CD"
        return Verdict.READ if candidate.score >= CONVINCING and backed else Verdict.GRAPHICS
    is_clear = free or (candidate.is_confirmed and candidate.score >= CONVINCING and character.isupper())
    backing = sum([usual, is_clear, candidate.detected > 0, candidate.score >= CONVINCING and upright])
    backing += free and candidate.text == character.upper() + "."
    return Verdict.READ if backing >= 3 and candidate.score >= 0.85 else Verdict.GRAPHICS
