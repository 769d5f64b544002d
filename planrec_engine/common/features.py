"""What all recognised things share.

Inside the engine a geometry is in pixels: x right and y down from the scan's top left corner, so the centre
of the first pixel is (0.5, 0.5). Angles are degrees counter-clockwise as the scan is seen, so an angle `a`
points along (cos a, -sin a).

Each layer of the GeoPackage is a `Feature` dataclass whose fields are its columns. The annotations below
say how a field turns into map units; plain `str`, `float`, `int` and `bool` are stored as they are.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated

from shapely.geometry.base import BaseGeometry


class Measure(Enum):
    LENGTH = auto()
    AREA = auto()
    ANGLE = auto()
    SHAPE = auto()
    UNSTORED = auto()


Length = Annotated[float, Measure.LENGTH]
Area = Annotated[float, Measure.AREA]
Angle = Annotated[float, Measure.ANGLE]
Shape = Annotated[BaseGeometry | None, Measure.SHAPE]  # a second geometry, stored as WKT in map coordinates


@dataclass(kw_only=True, eq=False)
class Feature:
    geometry: BaseGeometry
    status: str = "auto"


@dataclass(kw_only=True, eq=False)
class Ambiguity(Feature):
    """A close call. The geometry is a polygon tight around the doubt."""

    kind: str  # symbol, opening, texture, text or gap
    question: str
    options: str  # a JSON list of the readings, the one that was kept first; null is "nothing here"
    margin: float  # how far the kept reading leads: 0 is a tie, 1 is no doubt
    worth: float = 0.0  # what an answer is expected to mend; the order of the queue
    answer: str | None = None  # once answered; None is "nothing here"
    poses: Shape = None  # where each reading that is not null would lie, in order
    readings: str | None = None  # a JSON list, in the same order, of what else it takes to build each
    status: str = "open"


@dataclass(kw_only=True, eq=False)
class Problem(Feature):
    """A fault in a map's topology, or a place where a step of the run failed."""

    kind: str  # dangle, sliver, no label, two labels, or "failed: " and the step


@dataclass(kw_only=True, eq=False)
class FeatureArea(Feature):
    """An area of a named class, such as a building."""

    class_: str  # stored as `class`
    label: str | None = None
    score: float


@dataclass(kw_only=True, eq=False)
class FeatureLine(Feature):
    """The centre line of something of a named class, such as a road, from junction to junction."""

    class_: str
    label: str | None = None
    width: Length
    score: float
