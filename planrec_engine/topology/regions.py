"""The faces that boundaries enclose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from planrec_engine.features import Feature
from planrec_engine.raster.ink import Ink
from planrec_engine.strokes.model import Linework
from planrec_engine.topology.faces import faces

NO_BOUNDARY = ("text", "texture", "symbol")


@dataclass(kw_only=True, eq=False)
class Region(Feature):
    label: str | None = None


def find_regions(linework: Linework, ink: Ink, textured: Sequence[Polygon] = ()) -> list[Region]:
    """The faces of the strokes that are no part of text, a texture or a symbol."""
    lines = np.array([s.geometry for s in linework.strokes if s.part_of not in NO_BOUNDARY], object)
    borders = shapely.get_rings(np.array([fill.geometry for fill in linework.fills if fill.ink], object))
    return [Region(geometry=face) for face in faces(np.r_[lines, borders])]
