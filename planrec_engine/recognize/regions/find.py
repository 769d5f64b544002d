"""The faces that boundaries enclose."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from planrec_engine.common.cores import meanwhile
from planrec_engine.common.features import Feature
from planrec_engine.geometry.arrangement import arrange
from planrec_engine.geometry.faces import GRID, faces, merged
from planrec_engine.geometry.gaps import LooseEnds, loose_ends
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.regions.boundaries import HEAVY, LONG, boundary_inks, cut_edges, heavy_lines
from planrec_engine.recognize.regions.closures import SMALL_GAP, close_gaps, contacts
from planrec_engine.recognize.regions.firmness import firmness
from planrec_engine.recognize.regions.merging import Limits, merge_faces
from planrec_engine.recognize.regions.shading import shade

RULED = ("grid", "fold")  # all other ink may hide a stretch of a boundary, and so stand in for it
NO_BOUNDARY = ("text", "texture", "symbol", *RULED)
CLOSURE, TEXTURE_EDGE = 0.2, 0.1  # firmness on a map
CERTAIN = np.inf  # the firmness of a rim, which no grey values can lessen
BOUNDARY = 3.0  # stroke widths; a shorter stroke is not carried on across a gap
SLIVER = 1.2  # stroke widths between centre lines; a narrower face is all ink
MAP_SLIVER = 1.35  # likewise on a map, where close lines are hatching, rails or a road's casing
MAP_GAP = 14.0  # stroke widths; on a map, merging undoes a closure that completes no boundary
LIKELY_GAP = 0.6  # of a line; the user is asked about a gap that leaves this much of it
SMALLEST = 12.0  # square sliver widths


@dataclass(kw_only=True, eq=False)
class Region(Feature):
    label: str | None = None


@dataclass(kw_only=True)
class Partition:
    regions: list[Region] = field(default_factory=list)
    dangles: NDArray[np.float64] = field(
        default_factory=lambda: np.empty((0, 2))
    )  # where long lines stop short
    open_gaps: list[tuple[shapely.LineString, float]] = field(
        default_factory=list
    )  # with how likely each is closed


def build_regions(
    lines: NDArray, pen: float, is_map: bool, firm: NDArray | None = None, grey: Ink | None = None
) -> NDArray:
    """The polygons that `lines` enclose, with slivers and specks merged into their neighbours.

    A run and a review both call this, so they agree on what is a region. `lines` and `pen` are in pixels.
    Without `firm`, each line's firmness, all are certain. `grey` is the ink of a map's boundaries.
    """
    narrowest = (MAP_SLIVER if is_map else SLIVER) * pen
    smallest = (SMALLEST if is_map else 2) * narrowest**2
    limits = Limits(narrowest=narrowest, smallest=smallest, pen=pen if is_map else 0)
    arrangement = arrange(lines, np.ones(len(lines)) if firm is None else firm)
    kept, shades = shade(arrangement, grey) if grey else (1.0, 0.0)
    arrangement = replace(arrangement, weight=np.minimum(arrangement.weight * kept, 1))
    between = merge_faces(arrangement, limits, shades)[arrangement.faces]
    bounds = between[:, 0] != between[:, 1]
    # Each line that was merged away has left a vertex on the boundary that it met.
    return faces(shapely.simplify(merged(arrangement.edges[bounds]), GRID, preserve_topology=False))


def _open_gaps(
    gaps: NDArray, stops: LooseEnds, tree: shapely.STRtree, regions: NDArray
) -> list[tuple[shapely.LineString, float]]:
    """The gaps by which a long line from a region's edge just fails to cross it, the likeliest first."""
    gap, stop = shapely.STRtree(shapely.points(stops.xy)).query(shapely.get_point(gaps, 0), "intersects")
    lines, gaps = tree.geometries[stops.line[stop]], gaps[gap]
    inside, region = shapely.STRtree(regions).query(shapely.centroid(gaps), "within")
    used, region = np.unique(region, return_inverse=True)
    lines, gaps, edges = lines[inside], gaps[inside], shapely.boundary(regions[used])[region]
    shapely.prepare(edges)
    likely = 1 - shapely.length(gaps) / shapely.length(lines)
    far = shapely.get_point(gaps, -1)
    lands, (gap, beyond) = shapely.dwithin(edges, far, 1), tree.query(far, "dwithin", 1)
    lands[gap[shapely.dwithin(edges[gap], tree.geometries[beyond], 1)]] = True
    parts = shapely.dwithin(edges, lines, 1) & lands & (likely > LIKELY_GAP)
    return sorted(zip(gaps[parts], likely[parts].tolist(), strict=True), key=lambda pair: -pair[1])


def find_regions(
    linework: Linework,
    ink: Ink,
    textured: Sequence[Polygon] = (),
    *,
    extent: shapely.Geometry | None = None,
    inks: Sequence[str] = (),
    is_map: bool = False,
) -> Partition:
    """The faces of the strokes that are no part of text, a texture, a symbol or the grid.

    `textured` areas are closed by their own outlines where no stroke does it. `ink` is all of the sheet's,
    and `extent` the part of it that was scanned.
    """
    pen, bounding = ink.stroke_width, boundary_inks({s.ink for s in linework.strokes}, inks, is_map)
    drawn = [stroke for stroke in linework.strokes if stroke.ink in bounding]
    strokes = [stroke for stroke in drawn if stroke.part_of not in NO_BOUNDARY]
    solids = [fill.geometry for fill in linework.fills if fill.ink in bounding or (fill.ink and not drawn)]
    edges = cut_edges(
        np.array([stroke.geometry for stroke in strokes], object), extent if is_map else None, pen
    )
    if HEAVY in inks:
        strokes, solids, textured = heavy_lines(strokes, pen), [], ()
    lines = np.array([stroke.geometry for stroke in strokes], object)
    rims = np.r_[shapely.get_rings(np.array(solids, object)), edges]
    texture_rings = shapely.get_rings(np.array(textured, object))
    tree = shapely.STRtree(np.r_[lines, rims])
    curves = np.flatnonzero([stroke.kind != "segment" for stroke in strokes])
    touches = meanwhile(lambda: contacts(tree, curves, pen))
    grey = ink.only(bounding) if is_map else None
    firm = np.r_[
        firmness(lines, grey, texture_rings) if grey else np.ones(len(lines)),
        np.full(len(rims), CERTAIN),
    ]
    ends = loose_ends(
        tree, np.flatnonzero((shapely.length(lines) > BOUNDARY * pen) & (firm[: len(lines)] > 0.3)), pen
    )
    closures = close_gaps(
        tree,
        ends,
        np.nan_to_num([stroke.gap for stroke in strokes])[ends.line],
        ink,
        MAP_GAP if is_map else SMALL_GAP,
    )
    layers = [(np.r_[closures.sure, touches.result()], CLOSURE if is_map else 1.0)]
    if is_map:
        bounds = set(strokes)
        stand_ins = [s.geometry for s in drawn if s not in bounds and s.part_of not in RULED]
        layers.append((np.array(stand_ins, object), 0.0))
        layers.append((texture_rings, TEXTURE_EDGE))
    if not len(tree.geometries):
        return Partition()
    everything = np.concatenate([tree.geometries, *(layer for layer, _ in layers)])
    weights = np.concatenate([firm, *(np.full(len(layer), value) for layer, value in layers)])
    found = build_regions(everything, pen, is_map, weights, grey)
    is_long = shapely.length(lines) > LONG * pen
    stops = closures.open_ends[is_long[closures.open_ends.line] & (firm[closures.open_ends.line] > 0.9)]
    return Partition(
        regions=[Region(geometry=face) for face in found],
        dangles=stops.xy,
        open_gaps=_open_gaps(closures.doubtful, stops, tree, found),
    )
