"""Traced linework."""

from dataclasses import dataclass, field

from planrec_engine.common.features import Feature, Length, Shape


@dataclass(kw_only=True, eq=False)
class Stroke(Feature):
    """One LineString, running whole through its crossings. Ends that meet are equal.

    A `segment` has two vertices. An `arc` or a `circle` has its vertices on the curve. A `polyline` is a free
    curve. A stroke that ends on another ends exactly on its geometry.
    """

    kind: str
    centre: Shape = None  # of an arc or circle; stored as `cx` and `cy`
    radius: Length = float("nan")
    width: Length
    color: str = "#000000"
    ink: str = "black"  # the name of the ink that it is drawn in
    linetype: str = "continuous"  # or dashed, dotted, dashdot
    dash: Length = float("nan")  # of the long marks of a broken line
    gap: Length = float("nan")  # between its marks
    part_of: str | None = None  # text, texture, symbol, wall, opening, contour, or grid for a graticule


@dataclass(kw_only=True, eq=False)
class Fill(Feature):
    """A polygon of solid ink or flat colour."""

    color: str = "#000000"
    ink: str | None = "black"  # None for a tint, which lies under the lines and bounds no region


@dataclass(kw_only=True)
class Linework:
    """A sheet's strokes and fills. A recogniser claims a stroke by setting its `part_of`.

    A dot is a segment about as long as it is wide. A row of like marks is one broken stroke, so a recogniser
    that wants the marks themselves finds them in the ink.
    """

    strokes: list[Stroke] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)
