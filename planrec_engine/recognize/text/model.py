"""Found text."""

import unicodedata
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity, Angle, Feature, Length, Measure

MARGIN = 0.15  # text heights between the letters and the outline of their box
TAILS, STEMS = set("gjpqyçýÿруфцщў()[]"), set("bdfhikltбвдйфёії")


def characters(text: str) -> str:
    return "".join(c for c in text if c.isalnum())


def cap_line(text: str) -> tuple[float, float]:
    """How far `text` reaches above and below its baseline, in heights of a capital."""
    low = any(c.isalnum() for c in text) and all(
        (c.isascii() or "а" <= c <= "я") and c.islower() and c not in STEMS for c in text if c.isalnum()
    )
    accented = any(c.isupper() and unicodedata.decomposition(c) for c in text)
    return 0.75 if low else 1.22 if accented else 1.0, 0.27 * any(c in TAILS for c in text)


@dataclass(kw_only=True, eq=False)
class Text(Feature):
    """One string in its oriented box."""

    text: str | None  # None where it could not be read
    angle: Angle
    height: Length  # of a capital
    score: float  # the chance that it is text and read right; if unread, that it is text
    # The few best readings with their probabilities, the kept one first.
    alternatives: Annotated[tuple[tuple[str, float], ...], Measure.UNSTORED] = ()


@dataclass(kw_only=True)
class Lettering:
    mask: NDArray[np.bool_]  # the letters' ink, without the lines that cross them
    texts: list[Text] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
