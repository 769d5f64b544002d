"""Reading the small text files that place a scan, as editors and spreadsheets save them."""

import codecs
import math
import re
from pathlib import Path
from xml.etree import ElementTree  # nosec B405

from planrec_engine.common.errors import PlanrecError

MAX_BYTES = 10_000_000
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)


def read_text(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise PlanrecError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    if len(data) > MAX_BYTES:
        raise PlanrecError(f"{path} is too large to be georeferencing. Check that it is the right file.")
    return decode(data)


def decode(data: bytes) -> str:
    """By its byte-order mark, or else as UTF-16, UTF-8 or Windows-1252, whichever it can be."""
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # only names can be beyond ASCII
    return re.sub("[\ufeff\u200b\x1a]", "", text)


def parse_xml(text: str) -> ElementTree.Element:
    """The root, with no namespace in any tag. Raises ValueError, also for a DOCTYPE."""
    if "<!DOCTYPE" in text:
        raise ValueError("It could define entities.")
    # The text is decoded already, and writers often forget to declare a prefix such as gx.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    text = re.sub(r"(</?)[\w.-]+:", r"\1", text)
    try:
        root = ElementTree.fromstring(text.strip())  # nosec B314: without a DOCTYPE, no entities
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def number(text: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    text = text.strip().lower().replace("\u2212", "-").replace("d", "e")  # Fortran writes 1.5D+03
    text = text.replace(",", ".")
    return float(text) if NUMBER.fullmatch(text) and math.isfinite(float(text)) else None
