"""Found textures."""

from dataclasses import dataclass, field

from planrec_engine.features import Ambiguity, Angle, Feature, Length


@dataclass(kw_only=True, eq=False)
class Texture(Feature):
    kind: str  # hatch, grid, tiling or scatter
    class_: str  # stored as `class`
    angle: Angle
    spacing: Length
    score: float


@dataclass(kw_only=True, eq=False)
class TexelCell(Feature):
    """The Voronoi cell of one separate texel."""

    texture_id: int  # the texture's place in its layer, counted from 1, which is its fid


@dataclass(kw_only=True)
class Texturing:
    textures: list[Texture] = field(default_factory=list)
    cells: list[TexelCell] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)
