"""What the lettering in a room says: its name, its area or its dimensions."""

import re
from collections.abc import Sequence

from planrec_engine.recognize.text.model import Text

# The raised 2 is often lost in reading.
AREA = re.compile(r"(\d{1,4}(?:[.,]\d{1,2})?)\s*(?:m[2²]|sq|ft[2²]|(?<=[.,]\d\d )m$)", re.IGNORECASE)
FIGURES = re.compile(r"\d\s*(m[2²]?|sq|ft)\b|\d\s*['\"x×]", re.IGNORECASE)


def printed_area(text: Text) -> float | None:
    """The area that `text` states, in the sheet's own unit."""
    found = AREA.search(text.text or "") if text.status != "rejected" else None
    return float(found[1].replace(",", ".")) or None if found else None


def may_be_name(text: Text) -> bool:
    """Lettering that was not read may be one if it is as long as a word."""
    return _is_name(text.text) if text.text else text.geometry.area > 2.5 * text.height**2


def room_name(texts: Sequence[Text]) -> str | None:
    """The words in the room's largest lettering, without areas and dimensions."""
    words = [text for text in texts if text.text and text.status != "rejected" and _is_name(text.text)]
    tallest = max((text.height for text in words), default=0)
    words = [text for text in words if text.height > 0.7 * tallest]
    words.sort(key=lambda text: (round(text.geometry.centroid.y / tallest), text.geometry.centroid.x))
    return " ".join(text.text or "" for text in words) or None


def _is_name(text: str) -> bool:
    letters, digits = sum(c.isalpha() for c in text), sum(c.isdigit() for c in text)
    is_marks = letters > 1 and letters == len(text.split())  # a hob's rings read as "o o"
    return letters > digits and not is_marks and not FIGURES.search(text)
