"""Found text."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from planrec_engine.features import Ambiguity, Angle, Feature, Length


@dataclass(kw_only=True, eq=False)
class Text(Feature):
    """One string in its oriented box."""

    text: str | None  # None where it could not be read
    angle: Angle
    height: Length
    score: float


@dataclass(kw_only=True)
class Lettering:
    mask: NDArray[np.bool_]  # the letters' ink, without the lines that cross them
    texts: list[Text] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
