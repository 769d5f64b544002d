"""What the words in a margin may mean: angles, and the numbers of a grid.

A label is given every meaning that its text allows. The sheet's shape and the other labels choose among them.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.margins.words import ANY_SIGN, Word

DEGREES, GRADS, GRID = "degrees", "grads", "grid"
PERIOD = {DEGREES: 1.0, GRADS: 1.0, GRID: 100_000.0}  # what a shortened label leaves out multiples of
APART = 1.6  # letter heights between the words of one label
SIGNS = str.maketrans(
    dict.fromkeys("º˚*", "°")
    | dict.fromkeys("′’‘`´ʹ", "'")
    | dict.fromkeys("″”“", '"')
    | {"½": ".5"}
    | dict.fromkeys("|[(%", " ")  # what is left of a line through the label
    | dict.fromkeys("óòáé", "0'")
)
LOOK_ALIKES = str.maketrans("OoОоIl", "000011")
# For degrees, minutes and seconds: the sign, the digits that it is misread as, and the most that they count.
FIELDS = (("°", "0", 180), ("'", "17", 59.99), ('"', "", 59.99))
SIGNED, BARE, RUN_ON = 1.0, 0.7, 0.4  # what a field counts with its sign, without, and run into other digits


@dataclass(frozen=True)
class Meaning:
    unit: str
    value: float  # without its sign
    whole: bool  # False if the degrees or the hundreds of kilometres are left out
    weight: float  # about 1 for each field that was read cleanly
    signed: bool = False  # whether a degree, minute or grad sign was read
    hemisphere: int = 0  # 1 for N or E and -1 for S or W, where that is printed
    rounded: bool = False  # whether it has no minutes, which may then have been missed


@dataclass(frozen=True)
class Label:
    words: tuple[Word, ...]
    meaning: Meaning

    @cached_property
    def box(self) -> np.ndarray:
        """Its top left and its bottom right corner."""
        corners = np.array([(word.left, word.top, word.right, word.bottom) for word in self.words], float)
        return np.array([corners[:, :2].min(0), corners[:, 2:].max(0)])

    @property
    def height(self) -> int:
        return max(word.height for word in self.words)


def find_labels(words: list[Word]) -> list[Label]:
    """Each word with digits, alone and with the one or two that follow it or stand under it."""
    words = [word for word in words if re.search(r"\d", _plain(word.text))]
    boxes = shapely.box(*np.array([(w.left, w.top, w.right, w.bottom) for w in words]).reshape(-1, 4).T)
    near = shapely.STRtree(boxes).query(boxes, "dwithin", [APART * word.height for word in words])
    following: dict[Word, list[Word]] = {word: [] for word in words}
    for a, b in near.T.tolist():
        if _follows(words[a], words[b]):
            following[words[a]].append(words[b])
    runs: list[tuple[Word, ...]] = [(word,) for word in words]
    for run in runs:
        runs += [(*run, word) for word in following[run[-1]] if len(run) < len(FIELDS)]
    texts = (" ".join(_plain(word.text) for word in run) for run in runs)
    return [Label(run, meaning) for run, text in zip(runs, texts, strict=True) for meaning in meanings(text)]


def _follows(first: Word, second: Word) -> bool:
    (left, top, right, bottom), (left2, top2, right2, bottom2) = first.level_box, second.level_box
    if first.turn != second.turn or not 0.35 < second.height / first.height < 2.2:
        return False
    in_row = min(bottom, bottom2) - max(top, top2) > 0.4 * min(first.height, second.height)
    return left2 > (left + right) / 2 if in_row else top2 > top and left2 < right and right2 > left


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.translate(SIGNS)).replace("''", '"')
    return text.translate(LOOK_ALIKES) if not re.search("[a-km-np-z]{2}", text) else text


def meanings(text: str) -> Iterator[Meaning]:
    text = re.sub(r"\s+(?=[°'\"])|(?<=[°'\"])\^", "", text.strip(" .,:-−–_"))
    if grads := re.fullmatch(r"(\d{1,3})(?:[.,] ?(\d{1,3}))? ?[Gg]r?[ .,]*(\d\d)?['c]?", text):
        fraction = grads[2] or grads[3]
        yield Meaning(GRADS, float(f"{grads[1]}.{fraction or 0}"), True, 1 + bool(fraction), True)
    if grid := re.fullmatch(r"(\d[\d ,.'/]*?) ?(k?m|M)?[ .^°]*[ENXY]?", text):
        # Single digits side by side are more often scraps than a number that fell apart.
        yield from _grid_numbers(re.sub(r"\D", "", grid[1])) if re.search(r"\d\d$", grid[1]) else ()
    angles = list(_angles(text))
    # A neighbour may have run into it, as a grid number does at a corner.
    if not angles and (part := re.search(r"(?<!\d)\d{1,3}° ?\d\d'(?: ?\d\d\")?", text)):
        angles = list(_angles(part[0]))
    yield from angles


def _angles(text: str) -> Iterator[Meaning]:
    if angle := re.fullmatch(r"([NSEW]?) ?(\d[\d °'\"^.,]*)(?:([NSEWsw])(?:\W.*|ast.*|est.*)?)?", text):
        letter = angle[1] or angle[3]
        hemisphere = (1 if letter in "NE" else -1) if letter else 0
        for first in (0, 1):
            for values, weights in _fields(angle[2].strip(), first):
                signed = SIGNED in weights
                value = sum(part / 60 ** (first + k) for k, part in enumerate(values))
                if signed or (len(values) > 1 and not first):
                    rounded = not first and len(values) == 1 and value % 1 == 0
                    weight = sum(weights) + (len(values) == 1 and not first and not rounded)
                    yield Meaning(DEGREES, value, not first, weight, signed, hemisphere, rounded)


def _fields(text: str, field: int) -> Iterator[tuple[tuple[float, ...], tuple[float, ...]]]:
    """Each way to read all of `text` as this field and the finer ones: their values and their weights."""
    if not text:
        yield (), ()
    if not text or field == len(FIELDS):
        return
    sign, misread, most = FIELDS[field]
    digits = re.match(r"\d*", text)[0]  # type: ignore[index]
    numbers = [digits[:count] for count in range(1, min(len(digits), 2 if field else 3) + 1)]
    numbers += re.findall(rf"^\d{{1,3}}[.,]\d+(?={sign})", text)
    for number in numbers:
        value, rest = float(number.replace(",", ".")), text[len(number) :]
        endings = []
        if rest[:1] in (sign, ANY_SIGN) or (field == 2 and rest == "'"):
            endings.append((SIGNED, rest[1:]))
        elif rest[:1] in ("", " "):
            endings += [(BARE, rest)] * (len(number) > 1 or number == "0" or not field)
        elif len(number) > 1:
            endings += [(RUN_ON, rest)] * (len(re.match(r"\d*", rest)[0]) > 1)  # type: ignore[index]
            endings += [(RUN_ON, rest[1:])] * (rest[0] in misread + "°'\"" and field < 2)
        for weight, after in endings if value <= most else ():
            for values, weights in _fields(after.lstrip(" .,"), field + 1):
                yield (value, *values), (weight, *weights)


def _grid_numbers(digits: str) -> Iterator[Meaning]:
    """In kilometres, as 92 or 5692, or in full."""
    if 2 <= len(digits) <= 5:
        yield Meaning(GRID, int(digits) * 1000.0, len(digits) > 2, 1.0)
    if 5 <= len(digits) <= 8 and digits.endswith("0"):
        yield Meaning(GRID, float(digits), len(digits) > 5, 1.0)


def typed_coordinate(text: str) -> tuple[float, bool]:
    """The value of 78°30'E, 78 30, -78.5 or 612000, and whether it is an angle."""
    plain = unicodedata.normalize("NFKC", text.translate(SIGNS)).replace("−", "-").strip().upper()
    number = r"(\d{1,9}(?:\.\d+)?)"
    fields = rf"{number}(?:[°D: ] *(?:{number}(?:[': ] *(?:{number}(?:\"|'')?)?)?)?)?"
    match = re.fullmatch(rf"([-+NSEW]?) *{fields} *([NSEW]?)", plain)
    parts = [float(part or 0) for part in match.groups()[1:4]] if match else []
    if not match or max(parts[1:]) >= 60 or (match[1] and match[5]) or (parts[0] > 360 and match[3]):
        raise PlanrecError(f"{text[:30]!r} is not a coordinate. Write it as in 78°30'E, -78.5 or 612000.")
    value = parts[0] + parts[1] / 60 + parts[2] / 3600
    return -value if (match[1] or match[5]) in ("-", "S", "W") else value, value <= 360


def written(value: float, unit: str, axis: int) -> str:
    """As `typed_coordinate` reads it. `axis` is 0 for east and 1 for north."""
    if unit == GRID:
        return f"{value:.2f}".removesuffix(".00")
    minutes, seconds = divmod(round(abs(value) * 3600, 2), 60)
    text = f"{minutes // 60:.0f}°{minutes % 60:02.0f}'" + f'{seconds:02.4g}"' * bool(seconds)
    return text + ("EW", "NS")[axis][int(value < 0)]
