"""A drawing's scale, as people write and say it."""

import math
import re
import unicodedata
from typing import NamedTuple

from planrec_engine.common.errors import PlanrecError

INCH = 0.0254  # m
IMPERIAL = {  # in inches
    r'"|in(?:ch(?:es)?)?': 1,
    r"'|ft|foot|feet": 12,
    r"yds?|yards?": 36,
    r"links?": 7.92,
    r"rods?|poles?|perch(?:es)?": 198,
    r"ch|chs|chains?": 792,
    r"furlongs?": 7920,
    r"mi|(?:statute )?miles?": 63_360,
}
METRIC = {  # in metres
    r"mm|millimet(?:re|er)s?": 0.001,
    r"cm|centimet(?:re|er)s?": 0.01,
    r"m|met(?:re|er)s?": 1.0,
    r"km|kilomet(?:re|er)s?": 1000.0,
}
UNITS = {name: size * INCH for name, size in IMPERIAL.items()} | METRIC
COUNTING = "one two three four five six seven eight nine ten eleven twelve"
WORDS = {word: str(count) for count, word in enumerate(COUNTING.split(), 1)}
WORDS |= {"half": "1/2", "quarter": "1/4", "eighth": "1/8"}
MARKS = str.maketrans(dict.fromkeys("“”″", '"') | dict.fromkeys("‘’′´`", "'") | {"∶": ":"})

TITLE = r"^(?:scale|ma(?:ß|ss)stab|[ée]chelle|escala|scala|schaal|skala|m)(?![a-z])(?: of)?[\s.:=]*"
NUMBER = r"\d+(?:[ ,.']\d{3}(?![\d/]))*(?:[.,]\d+)?|\.\d+"
AMOUNT = rf"(?:\d+[ -])?\d+/\d+|{NUMBER}"
TERM = re.compile(rf"[ -]*({AMOUNT})?[ -]*(?:an? |the )?({'|'.join(UNITS)})(?![a-z])\.?")
RELATION = r"[=:]|\b(?:equals?(?: to)?|represents?|is|to|per)\b|/(?= ?[a-z])"


class Length(NamedTuple):
    metres: float
    unit: float  # the metres in its first unit


def scale_denominator(scale: str) -> float:
    """How many times longer a thing is than its drawing: 1200 for `1:1,200`, `1200` and `1" = 100'`.

    Two lengths may come in either order, as in `6 inches to the mile` and `100 feet to the inch`.
    Raises PlanrecError for any other text.
    """
    text = _normalised(scale)
    try:
        denominator = _ratio(text) or _spoken(text)
    except (ValueError, ZeroDivisionError, OverflowError):
        denominator = math.nan
    if not 0 < denominator < math.inf:
        raise PlanrecError(
            f"The scale {scale[:60]!r} is not a ratio or two lengths. "
            'Write it as in --scale 1:100, or with both units, as in "1 in = 100 ft".'
        )
    return denominator


def _normalised(scale: str) -> str:
    text = re.sub("(?=[¼-¾⅐-⅞])", " ", scale.translate(MARKS))  # or 1½ would become 11/2
    text = unicodedata.normalize("NFKC", text).lower().replace("⁄", "/").replace("''", '"')
    text = re.sub("[a-z]+", lambda word: WORDS.get(word[0], word[0]), " ".join(text.split()))
    return re.sub(TITLE, "", text)


def _ratio(text: str) -> float | None:
    match = re.fullmatch(rf"(?:({NUMBER}) ?(?:[:/]|to|in(?= \d)) ?)?({NUMBER}) ?(k?)", text)
    return _number(match[2]) * (1000 if match[3] else 1) / _number(match[1] or "1") if match else None


def _spoken(text: str) -> float:
    paper, ground = map(_length, re.split(RELATION, text))
    if paper.unit > ground.unit and paper.metres > ground.metres:
        paper, ground = ground, paper
    return float(f"{ground.metres / paper.metres:.12g}")


def _length(text: str) -> Length:
    """A sum of terms, as in 1'-6"."""
    terms, text = [], text.strip()
    while match := TERM.match(text):
        name = next(name for name in UNITS if re.fullmatch(name, match[2]))
        terms.append(Length(_amount(match[1] or "1", metric=name in METRIC) * UNITS[name], UNITS[name]))
        text = text[match.end() :]
    if text or not terms:
        raise ValueError(text)
    return Length(sum(term.metres for term in terms), terms[0].unit)


def _amount(text: str, *, metric: bool) -> float:
    if fraction := re.fullmatch(r"(?:(\d+)[ -])?(\d+)/(\d+)", text):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    if metric and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise PlanrecError(f"{text} in the scale can be read two ways. Write the scale as a ratio, 1:N.")
    # Imperial lengths have a decimal point, as in 25.344 inches to the mile.
    return float(text) if re.fullmatch(r"\d+\.\d+", text) else _number(text)


def _number(text: str) -> float:
    if not re.match(r"0?[.,]", text):
        text = re.sub(r"[ ,.'](?=\d{3}(?!\d))", "", text)
    return float(text.replace(",", "."))
