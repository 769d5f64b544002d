"""A user's own list of names or parcel numbers, which settles close readings."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.text.ocr.spelling import without_accents
from planrec_engine.scan.plaintext import MARKS

LISTED_ODDS = 30.0  # how much likelier a listed reading is than another that looks as good
CLEAR = 0.9  # the probability from which a reading stands, whatever the list says
MOST_NAMED = 300  # missing entries in the report; a national gazetteer would bury it
MOST_BYTES = 100_000_000
PLAIN_FILES = (".txt", ".csv", ".tsv", ".tab", ".lst", "")
# How a GeoPackage, Shapefile, dBASE table, FlatGeobuf or spreadsheet begins. Other formats that GDAL opens
# can point at further files and at servers.
LAYER_FILE = re.compile(rb'SQLite format 3|\0\0\x27\x0a|\x03|fgb|PK|.*"FeatureCollection"', re.DOTALL)
CYRILLIC_PAGES, LATIN_PAGES = ("cp1251", "koi8-r", "cp866"), ("cp1252", "cp1250", "cp850", "mac-roman")
COMMON_LETTERS = set("оеаинтсрвлкéèàüöäßñçáíóúôêłśżčšřě")
WORD = re.compile(r"\d+(?:[.,·/]\d+)*[^\W\d_]*|[^\W\d_]+")


def words(text: str) -> tuple[str, ...]:
    """What two spellings must share to be one entry: a decimal point, but no case, accent or other sign."""
    plain = without_accents(unicodedata.normalize("NFKC", text).casefold())
    return tuple(re.sub("[,·]", ".", word) for word in WORD.findall(plain))


class WordList:
    def __init__(self, entries: Iterable[str], encoding: str | None = None) -> None:
        self.entries = {key: entry.strip() for entry in entries if (key := words(entry))}
        self.words = {word for key in self.entries for word in key}
        self.guessed_encoding = encoding

    def weigh(self, readings: Sequence[tuple[str, float]]) -> list[float]:
        """The probabilities of a string's readings, the best given first, once the list is taken in."""
        odds = [p for _, p in readings]
        if not odds or odds[0] >= CLEAR:
            return odds
        weighed = [p * (LISTED_ODDS if self._holds(text) else 1) for text, p in readings]
        total = sum(weighed) + max(1 - sum(odds), 0)
        return [p / total for p in weighed]

    def _holds(self, text: str) -> bool:
        """Word by word, since a name may be written on two lines."""
        return bool(key := words(text)) and self.words.issuperset(key)

    def missing(self, texts: Iterable[str]) -> list[str]:
        """The entries of which some word is in none of the texts."""
        seen = {word for text in texts for word in words(text)}
        return [entry for key, entry in self.entries.items() if not seen.issuperset(key)]


def load_word_list(options: Options) -> WordList | None:
    """The list that the options name. It is kept for later runs."""
    if not options.word_list:
        return None
    path = Path(options.word_list)
    try:
        return _load(path, options.word_list_field, path.stat().st_mtime_ns)
    except OSError as error:
        raise PlanrecError(
            f"Cannot read {path}: {error.strerror}. Check the path given to --word-list."
        ) from error


def report_missing(texts: list[Text], options: Options, report: Report) -> None:
    """Note which entries of the user's list are not on the sheet."""
    if not (options.ocr and "text" in options.only and (listed := load_word_list(options))):
        return
    if listed.guessed_encoding:
        report.warn(
            f"The word list is not in Unicode, and was read as {listed.guessed_encoding}. "
            "If its entries look wrong, save it as UTF-8."
        )
    missing, count = listed.missing(text.text for text in texts if text.text), len(listed.entries)
    note = f"Found {count - len(missing)} of the {count} entries in the word list."
    if missing:
        more = f", and {len(missing) - MOST_NAMED} more" if len(missing) > MOST_NAMED else ""
        note += f" Not found: {'; '.join(' '.join(entry.split()) for entry in missing[:MOST_NAMED])}{more}."
    report.note(note)


@lru_cache(maxsize=2)
def _load(path: Path, field: str | None, _modified: int) -> WordList:
    if path.suffix.lower() not in PLAIN_FILES:
        listed = WordList(_layer_values(path, field))
    elif path.stat().st_size > MOST_BYTES:
        raise PlanrecError(f"{path.name} is too large for a word list. Cut it down to the sheet's district.")
    else:
        text, guessed = _decode(path.read_bytes())
        if "\0" in text:
            raise PlanrecError(f"{path.name} is not text. Save the word list as CSV.")
        listed = WordList(_column(path, text, field), guessed)
    if not listed.entries:
        raise PlanrecError(
            f"{path.name} has no entries. Give --word-list a file with a name or number a line."
        )
    return listed


def _decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if that had to be guessed."""
    unicode = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if unicode == "utf-8-sig" and b"\0" in data[:200]:  # UTF-16 without its mark
        unicode = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(unicode), None
    except UnicodeDecodeError:
        # Cyrillic words are beyond ASCII throughout, and Latin ones only in a letter or two.
        runs = re.findall(rb"[\x80-\xff]+", data)
        pages = CYRILLIC_PAGES if sum(map(len, runs)) > 2.5 * len(runs) else LATIN_PAGES
        sample = b"".join(runs[:5000])
        page = max(pages, key=lambda page: sum(c in COMMON_LETTERS for c in sample.decode(page, "replace")))
        return data.decode(page, "replace"), page


def _column(path: Path, text: str, field: str | None) -> list[str]:
    text = re.sub(r"\Asep=.\r?\n|[\ufeff\u200b\xad\x1a]", "", text)
    if not field and path.suffix.lower() == ".txt":
        return text.splitlines()
    try:
        tables = [list(csv.reader(io.StringIO(text, newline=""), delimiter=mark)) for mark in "\t;,|"]
    except csv.Error as error:
        raise PlanrecError(f"{path.name} is not valid CSV ({error}). Check its quotation marks.") from error
    # The separator is the one that parts the most rows.
    rows = [
        row for row in max(tables, key=lambda rows: sum(len(r) > 1 for r in rows)) if "".join(row).strip()
    ]
    wide = [row for row in rows if "".join(row[1:]).strip()]
    if not field and len(wide) <= len(rows) / 2:
        return [" ".join(row) for row in (rows if not wide else tables[0])]
    wanted = (field or "").strip().casefold()
    for number, row in enumerate(rows if field else ()):
        if wanted in (names := [cell.strip().casefold() for cell in row]):
            return [row[names.index(wanted)] for row in rows[number + 1 :] if names.index(wanted) < len(row)]
    if wanted.isdecimal() and int(wanted) > 0:
        return [row[int(wanted) - 1] for row in rows if int(wanted) <= len(row)]
    raise _unknown_field(path, field, [cell.strip() for cell in (wide or rows or [[]])[0]])


def _layer_values(path: Path, field: str | None) -> list[str]:
    """`field` is a field's name, or `LAYER.FIELD`."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    unreadable = PlanrecError(f"{path.name} is no table or vector layer. Save the word list as CSV.")
    with open(path, "rb") as file:
        start = file.read(4096)
    if not LAYER_FILE.match(start) or b"<OGR" in start:
        raise unreadable
    try:
        fields = [
            (layer, name)
            for layer in pyogrio.list_layers(path)[:, 0]
            for name in pyogrio.read_info(path, layer=layer)["fields"]
        ]
        wanted = (field or "").strip().casefold()
        chosen = [pair for pair in fields if wanted in ("", pair[1].casefold(), ".".join(pair).casefold())]
        if len(chosen) != 1:
            several = len({layer for layer, _ in fields}) > 1
            names = [".".join(pair) if several else pair[1] for pair in chosen or fields]
            raise _unknown_field(path, None if chosen else field, names)
        (values,) = pyogrio.raw.read(path, layer=chosen[0][0], columns=[chosen[0][1]], read_geometry=False)[3]
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        raise unreadable from error
    # Whole numbers come as floats from a field with empty cells, and the empty cells as NaN.
    return [
        str(int(value) if isinstance(value, float) and value.is_integer() else value)
        for value in values.tolist()
        if value is not None and value == value
    ]


def _unknown_field(path: Path, field: str | None, names: list[str]) -> PlanrecError:
    cause = f"has no field called {field!r}" if field else "has several fields"
    return PlanrecError(f"{path.name} {cause}. Give --word-list-field one of: {', '.join(names[:20])}.")
