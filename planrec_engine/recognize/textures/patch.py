"""What each detector hands on: a patch of pattern that has no outline yet."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import weighted_median
from planrec_engine.recognize.textures.stroke_graph import Network, hues

HEAVIER = 1.3  # times a pattern's pen; such a line is a boundary


@dataclass(kw_only=True, eq=False)
class Rule:
    """How one area's pattern repeats, in pixels."""

    kind: str
    steps: NDArray  # (2, 2); the first runs along the lines or rows
    texel: shapely.Geometry  # lines
    look: NDArray  # alike textures of one kind differ by less than 1 in this
    cells: NDArray = field(default_factory=lambda: np.empty(0, object))  # of separate texels

    @property
    def angle(self) -> float:
        return float(np.degrees(np.arctan2(-self.steps[0, 1], self.steps[0, 0])) % 180)

    @property
    def spacing(self) -> float:
        return float(abs(np.linalg.det(self.steps)) / np.hypot(*self.steps[0]))


@dataclass(frozen=True, eq=False)
class Pen:
    width: float
    colour: NDArray  # RGB

    @classmethod
    def of(cls, network: Network, edges: NDArray) -> "Pen":
        lengths = network.length[edges]
        channels = network.colour[network.stroke[edges]].T
        colour = np.array([weighted_median(channel, lengths) for channel in channels])
        return cls(weighted_median(network.width[edges], lengths), colour)

    @property
    def hue(self) -> NDArray:
        return hues(self.colour)


@dataclass(kw_only=True, eq=False)
class Patch(ABC):
    kind: str
    core: shapely.Geometry  # where the pattern was seen
    edges: NDArray  # of the network, that the pattern explains
    spacing: float  # px; the grain of the pattern, and so how far short of its boundary the core may stop
    crumb: float  # px; a stroke this short may be a damaged part of the pattern
    pen: Pen
    score: float
    needs_outline: bool = False  # too slight to be believed, unless it fills a drawn face
    echoes: NDArray = field(
        default_factory=lambda: np.empty(0, np.int64)
    )  # edges that fit, but may be boundary
    spills: bool = False  # the core may reach a little over a boundary
    blur: float = 0.0  # px by which the edge of a core that was seen in the pixels may be off
    prominence: float = 1.0  # of patterns on the same ground, the most prominent one describes it

    def is_like(self, other: "Patch") -> bool:
        """Whether two patches may be parts of one pattern."""
        return type(self) is type(other) and abs(np.log(self.spacing / other.spacing)) < 0.12

    def holds(self, piece: shapely.Geometry) -> bool:
        """Whether a piece of the core has any of the pattern, since a core may spill over a boundary."""
        return True

    @abstractmethod
    def rule(self, area: shapely.Polygon) -> Rule | None:
        """The rule as measured in `area`, or None if the area holds too little of the pattern."""
