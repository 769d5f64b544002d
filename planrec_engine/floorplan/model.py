"""The parts of a floor plan."""

from dataclasses import dataclass, field

from planrec_engine.features import Ambiguity, Area, Feature, Length


@dataclass(kw_only=True, eq=False)
class Wall(Feature):
    thickness: Length
    score: float


@dataclass(kw_only=True, eq=False)
class Opening(Feature):
    """The gap in a wall."""

    kind: str  # door, window or sliding
    width: Length
    score: float


@dataclass(kw_only=True, eq=False)
class Room(Feature):
    name: str | None
    area: Area


@dataclass(kw_only=True)
class FloorPlan:
    walls: list[Wall] = field(default_factory=list)
    openings: list[Opening] = field(default_factory=list)
    rooms: list[Room] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
