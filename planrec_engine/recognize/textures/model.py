"""Found textures."""

from dataclasses import dataclass, field
from typing import Annotated

from planrec_engine.common.features import Ambiguity, Angle, Feature, Length, Measure, Shape


@dataclass(kw_only=True, eq=False)
class Texture(Feature):
    """An area, and the rule that redraws it: `texel`, moved by multiples of the two steps of `lattice`."""

    kind: str  # hatch, grid, tiling or scatter
    class_: str  # stored as `class`; like textures share it
    angle: Angle  # of the lines or rows, from 0 up to 180
    spacing: Length  # between the lines or rows, square to them
    score: float
    texel: Shape = None  # the lines of one repeat, at a place where the sheet has it
    lattice: Shape = None  # a line of three points; the steps lead from the middle one to the ends
    width: Length = float("nan")  # of the pen
    color: str = "#000000"
    look: Annotated[tuple[float, ...], Measure.UNSTORED] = ()  # within 1 of that of a like texture


@dataclass(kw_only=True, eq=False)
class TexelCell(Feature):
    """The Voronoi cell of one separate texel."""

    texture_id: int  # the texture's place in its layer, counted from 1, which is its fid


@dataclass(kw_only=True)
class Texturing:
    textures: list[Texture] = field(default_factory=list)
    cells: list[TexelCell] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
