"""Found contours."""

from dataclasses import dataclass, field

from planrec_engine.common.features import Ambiguity, Feature, Problem


@dataclass(kw_only=True, eq=False)
class Contour(Feature):
    """One LineString, closed if it is a ring. Heights are in the unit of the sheet's labels."""

    elevation: float = float("nan")  # where it is not determined
    is_index: bool = False
    is_supplementary: bool = False
    interval: float = float("nan")
    uphill: float = 0.0  # the log odds, by slope ticks and streams, that the ground rises on side 1
    score: float  # the chance that the elevation is right; without one, that this is a contour


@dataclass(kw_only=True)
class Relief:
    contours: list[Contour] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
