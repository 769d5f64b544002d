"""The faces that boundaries enclose."""

from collections.abc import Sequence
from dataclasses import dataclass

from shapely import Polygon

from planrec_engine.features import Feature
from planrec_engine.raster.ink import Ink
from planrec_engine.strokes.model import Linework


@dataclass(kw_only=True, eq=False)
class Region(Feature):
    label: str | None = None


def find_regions(linework: Linework, ink: Ink, textured: Sequence[Polygon] = ()) -> list[Region]:
    """The faces of the strokes that are no part of text, a texture or a symbol."""
    return []
