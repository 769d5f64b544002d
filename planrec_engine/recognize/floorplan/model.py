"""The parts of a floor plan."""

from dataclasses import dataclass, field

from planrec_engine.common.features import Ambiguity, Area, Feature, Length, Shape

OPENING_KINDS = ("door", "window", "sliding")
NOTHING = "nothing"  # the classifier's label for a gap that holds no opening


@dataclass(kw_only=True, eq=False)
class Wall(Feature):
    """One run of wall, between corners and openings."""

    thickness: Length
    score: float
    style: str = "solid"  # or grey, hatched, double-line, stroke


@dataclass(kw_only=True, eq=False)
class Opening(Feature):
    """The gap in a wall. A near miss is kept as `rejected`, so that an answer can bring it back."""

    kind: str  # door, window or sliding
    width: Length
    score: float
    leaves: int = 0  # that swing: 2 for a double door
    hinge: str | None = None  # left, right or both, facing the opening from the side that it swings to
    axis: Shape = None  # along the middle of the wall, from jamb to jamb; a corner window bends
    swing: Shape = None  # a line for each leaf: from its hinge to its tip, then along the arc to the latch
    from_room: int | None = None  # a room's place in its layer, counted from 1, which is its fid
    to_room: int | None = None  # the room that it swings into; None is outside
    traits: str | None = None  # what the classifier saw, as a JSON list, for it to learn from an answer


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
