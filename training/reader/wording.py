"""What generated strings say: names, abbreviations and numbers in each script."""

import string
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from training.drawings.chance import Chance

COMMON = string.digits + " .,-'()/&+±°⌀·×="  # read in every script
WORD_STEP = 7  # every so many words of a list are kept, which is plenty


@dataclass(frozen=True)
class Script:
    """One writing system. To teach the head another, add it to `SCRIPTS`."""

    letters: str  # small ones; their capitals are read too
    rare: str  # those of other languages, which a font may lack
    word_lists: dict[str, str]  # by Debian package, a file with one word a line
    share: float  # of the strings generated

    @property
    def alphabet(self) -> str:
        small = self.letters + self.rare
        return COMMON + small + "".join(c.upper() for c in small if len(c.upper()) == 1 and c.upper() != c)

    @cached_property
    def words(self) -> list[list[str]]:
        known, lists = set(self.letters + self.rare), []
        for package, name in self.word_lists.items():
            if not Path(name).is_file():
                raise SystemExit(f"A word list is missing. Run: apt-get install {package}")
            lines = Path(name).read_text(encoding="utf-8").lower().splitlines()[::WORD_STEP]
            lists.append([word for line in lines if (word := line.split("/")[0]) and set(word) <= known])
        return lists


SCRIPTS = {
    "Latin": Script(
        string.ascii_lowercase,
        "àâäçèéêëîïñôöùûüßáíóú",
        {
            "wamerican": "/usr/share/dict/american-english",
            "witalian": "/usr/share/dict/italian",
            "wfrench": "/usr/share/dict/french",
            "wngerman": "/usr/share/dict/ngerman",
        },
        0.22,
    ),
    "Cyrillic": Script(
        "абвгдежзийклмнопрстуфхцчшщъыьэюя",
        "ёіїєґўђјљњћџ",
        {
            "hunspell-ru": "/usr/share/hunspell/ru_RU.dic",
            "hunspell-uk": "/usr/share/hunspell/uk_UA.dic",
            "wbulgarian": "/usr/share/dict/bulgarian",
        },
        0.36,
    ),
}


def number(chance: Chance) -> str:
    """A parcel number, a height or a dimension."""
    whole = str(chance.count(0, 10 ** chance.pick([1, 2, 2, 3, 3, 3, 4, 4, 5]) - 1))
    if chance.maybe(0.06):
        whole = "".join(chance.pick("110") for _ in whole)
    if chance.maybe(0.3):
        whole = whole[:3] + chance.pick("...,,,·-/") + str(chance.count(0, chance.pick([9, 9, 99])))
    if chance.maybe(0.15):
        return chance.pick(
            ["⌀{}", "⌀{}", "{}°", "{}±0.1", "({})", "+{}", "-{}", "{}.", "2×{}", "{}'"]
        ).format(whole)
    return whole


def _word(chance: Chance, script: Script) -> str:
    length = chance.pick([1, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10])
    if chance.maybe(0.35):  # names are in no dictionary, and every letter needs its examples
        return "".join(
            chance.pick(script.rare if chance.maybe(0.05) else script.letters) for _ in range(length)
        )
    word = chance.pick(chance.pick(script.words))
    return word[-length:] if chance.maybe(0.3) else word[:length]


def phrase(chance: Chance, script: Script) -> str:
    """A name, an abbreviation or a tag."""
    case = chance.pick(
        [str.lower, str.lower, str.capitalize, str.capitalize, str.capitalize, str.upper, str.upper]
    )
    first = case(_word(chance, script))
    if len(first) > 6 or chance.maybe(0.55):
        return first + "." * chance.maybe(0.25)
    if chance.maybe(0.25):
        tag = number(chance)[:5]
        return chance.pick(
            [first + chance.pick(["", " ", "-", "."]) + tag, tag + chance.pick(["", " "]) + first[:2]]
        )
    second = case(_word(chance, script)[:6])
    return (
        first
        + chance.pick([" ", " ", ". ", ".", ".", "-", " & ", "'"])
        + chance.pick([second, second.capitalize()])
    )
