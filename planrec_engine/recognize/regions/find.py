"""The faces that a drawing's lines enclose, and what all regions are built with."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.cores import meanwhile
from planrec_engine.common.features import Ambiguity, Feature, FeatureArea
from planrec_engine.geometry.arrangement import arrange
from planrec_engine.geometry.faces import GRID, faces, merged
from planrec_engine.geometry.gaps import loose_ends
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.regions.boundaries import chosen_lines
from planrec_engine.recognize.regions.closures import close_gaps, contacts
from planrec_engine.recognize.regions.merging import Limits, edge_sums, merge_faces
from planrec_engine.recognize.text.model import Text

NO_BOUNDARY = ("text", "texture", "symbol", "grid", "fold", "contour")
BOUNDARY = 3.0  # stroke widths; a shorter stroke is not carried on across a gap
SLIVER = 1.2  # stroke widths between centre lines; a narrower face is all ink
SMALLEST, SMALLEST_ON_MAP = 2.0, 12.0  # square sliver widths; on a map a smaller face is a sign or a blot
FIRM = 0.42  # the firmness from which a border is a boundary


@dataclass(kw_only=True, eq=False)
class Region(Feature):
    label: str | None = None


@dataclass(kw_only=True)
class Partition:
    regions: list[Region] = field(default_factory=list)
    dangles: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))  # long lines' loose ends
    ambiguities: list[Ambiguity] = field(default_factory=list)
    numbers: list[Text] = field(default_factory=list)  # on a cadastre, those of its parcels
    parts: tuple = ()  # on a cadastre, the polygons that were merged into its parcels
    buildings: list[FeatureArea] = field(default_factory=list)  # that stand in parcels


def limits_for(pen: float, is_map: bool) -> Limits:
    narrowest = SLIVER * pen
    return Limits(
        firm=FIRM, narrowest=narrowest, smallest=(SMALLEST_ON_MAP if is_map else SMALLEST) * narrowest**2
    )


def polygons_between(edges: NDArray[np.float64], sides: NDArray[np.int64]) -> NDArray:
    """The polygons that are left of straight `edges` with the regions `sides` on their two hands."""
    if not (bounds := sides[:, 0] != sides[:, 1]).any():
        return np.empty(0, object)
    # Each line that was merged away has left a vertex on the boundary that it met.
    return faces(shapely.simplify(merged(edges[bounds]), GRID, preserve_topology=False))


def build_regions(lines: NDArray, pen: float, is_map: bool) -> NDArray:
    """The polygons that `lines` enclose, with slivers and specks merged into their neighbours.

    A review calls this too, so it agrees with a run on what is a region. `lines` and `pen` are in pixels.
    """
    arrangement = arrange(lines, np.ones(len(lines)))
    sums = edge_sums(arrangement.edges, arrangement.weight, arrangement.weight)
    region = merge_faces(arrangement, sums, limits_for(pen, is_map))
    return polygons_between(arrangement.edges, region[arrangement.faces])


def find_regions(linework: Linework, ink: Ink, inks: Sequence[str] = ()) -> Partition:
    """The faces of the strokes that are no part of text, a texture or a symbol, with small gaps closed.

    `ink` is all of the sheet's. `inks` names those that bound regions; by default all do.
    """
    pen, (strokes, rims) = ink.stroke_width, chosen_lines(linework, inks, ink.stroke_width)
    strokes = [stroke for stroke in strokes if stroke.part_of not in NO_BOUNDARY]
    lines = np.array([stroke.geometry for stroke in strokes], object)
    tree = shapely.STRtree(np.r_[lines, rims])
    if not len(tree.geometries):
        return Partition()
    curves = np.flatnonzero([stroke.kind != "segment" for stroke in strokes])
    touches = meanwhile(lambda: contacts(tree, curves, pen))
    ends = loose_ends(tree, np.flatnonzero(shapely.length(lines) > BOUNDARY * pen), pen)
    closures = close_gaps(tree, ends, np.nan_to_num([stroke.gap for stroke in strokes])[ends.line], ink)
    found = build_regions(np.r_[tree.geometries, closures, touches.result()], pen, False)
    return Partition(regions=[Region(geometry=face) for face in found])
