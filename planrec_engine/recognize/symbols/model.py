"""Symbols: their examples, what matchers propose, and what is found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from planrec_engine.common.features import Ambiguity, Angle, Feature, Length

Model = TypeVar("Model")


@dataclass(frozen=True, kw_only=True)
class Poses:
    """How a label may lie on a sheet, compared with its examples."""

    angles: tuple[float, ...] | None = None  # degrees; None is any
    mirror: bool = True
    scale: tuple[float, float] | None = None  # the least and the most; None is any


@dataclass(kw_only=True, eq=False)
class Example:
    """One picture of a symbol, from a library."""

    label: str
    pixels: NDArray[np.uint8]  # grey or RGB, as it was cut out or rendered
    darkness: NDArray[np.uint8]  # 0 is paper, 255 full ink
    mask: NDArray[np.bool_]  # without scraps of the neighbours that the box cut through
    stroke_width: float  # px
    leads: NDArray[np.bool_] | None = None  # the part of `mask` that is lines leaving the box, or another ink
    lettering: NDArray[np.bool_] | None = None  # the part of `mask` that is text, which may differ
    artwork: BaseGeometry | None = None  # the lines and fills, in px, of an example that was a vector file
    poses: Poses = Poses()
    counter: bool = False  # a look-alike that is not the label
    source: str = ""  # the file, for messages

    @property
    def body(self) -> NDArray[np.bool_]:
        """The ink that every instance has."""
        body = self.mask
        for part in (self.leads, self.lettering):
            body = body if part is None else body & ~part
        return body


def once_an_example(build: Callable[[Example], Model]) -> Callable[[Example], Model]:
    """Keep what `build` makes of an example for as long as the example lives."""
    built: WeakKeyDictionary[Example, Model] = WeakKeyDictionary()

    @wraps(build)
    def model_of(example: Example) -> Model:
        if example not in built:
            built[example] = build(example)
        return built[example]

    return model_of


@dataclass(kw_only=True, eq=False)
class Proposal:
    """A matcher's guess at where an example lies, for the verifier to refine and score."""

    example: Example
    matrix: NDArray[np.float64]  # (2, 3): a similarity, mirrored or not, from the example to the sheet
    score: float  # the matcher's own confidence, 0 to 1
    method: str


@dataclass(kw_only=True, eq=False)
class Symbol(Feature):
    """One instance, at its box's centre. The example is mirrored left to right, then scaled and turned."""

    label: str
    angle: Angle
    scale: float
    mirrored: bool
    width: Length  # of the box, along the example's own axes
    height: Length
    score: float
    method: str
    block: str | None = None  # WKT of the label's drawing: one unit wide, centred, y up


@dataclass(kw_only=True)
class Spotting:
    symbols: list[Symbol] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
