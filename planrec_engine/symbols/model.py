"""Symbols: their examples, what matchers propose, and what is found."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from planrec_engine.features import Ambiguity, Angle, Feature, Length


@dataclass(kw_only=True, eq=False)
class Example:
    """One picture of a symbol, from a library."""

    label: str
    pixels: NDArray[np.uint8]  # grey or RGB, as it was cut out or rendered
    darkness: NDArray[np.uint8]  # 0 is paper, 255 full ink
    mask: NDArray[np.bool_]
    stroke_width: float  # px


@dataclass(kw_only=True, eq=False)
class Proposal:
    """A matcher's guess at where an example lies, for the verifier to refine and score."""

    example: Example
    matrix: NDArray[
        np.float64
    ]  # (2, 3): a similarity, mirrored or not, from the example's pixels to the sheet's
    score: float  # the matcher's own confidence, 0 to 1
    method: str


@dataclass(kw_only=True, eq=False)
class Symbol(Feature):
    """One instance, at the centre of its box."""

    label: str
    angle: Angle
    scale: float
    mirrored: bool
    width: Length
    height: Length
    score: float
    method: str


@dataclass(kw_only=True)
class Spotting:
    symbols: list[Symbol] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
