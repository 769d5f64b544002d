"""The faces that boundaries enclose."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from planrec_engine.features import Feature
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.fills import outlines
from planrec_engine.strokes.model import Linework
from planrec_engine.topology.arrangement import arrange
from planrec_engine.topology.closures import SMALL_GAP, close_gaps, contacts
from planrec_engine.topology.faces import GRID, faces
from planrec_engine.topology.firmness import firmness
from planrec_engine.topology.loose_ends import LooseEnds, loose_ends
from planrec_engine.topology.merging import Limits, merge_faces
from planrec_engine.topology.shading import shade

OVERLAID = ("text", "texture", "symbol")  # what may hide a stretch of a boundary, and so stand in for it
NO_BOUNDARY = (*OVERLAID, "grid", "fold")
CLOSURE, TEXTURE_EDGE = 0.2, 0.1  # firmness on a map
BOUNDARY = 3.0  # stroke widths; a shorter stroke is not carried on across a gap
SLIVER = 1.2  # stroke widths between centre lines; a narrower face is all ink
MAP_SLIVER = 1.35  # likewise on a map, where close lines are hatching, rails or a road's casing
LONG, LEAST_CUT = 12.0, 4  # stroke widths, and how many lines that long run off a scan that was cropped
MAP_GAP = 14.0  # stroke widths; on a map, merging undoes a closure that completes no boundary
LIKELY_GAP = 0.6  # of a line; the user is asked about a gap that leaves this much of it
SMALLEST = 12.0  # square sliver widths
BESIDE = 2.5  # stroke widths; an end this near the scan's edge was cut by it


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


def extent(scan: Scan) -> shapely.Geometry:
    """The part of the scan that holds data."""
    if scan.valid is None:
        return shapely.box(0, 0, *scan.shape[::-1])
    return shapely.multipolygons(outlines(scan.valid, 1.5))


def _cut_edges(lines: NDArray, extent: shapely.Geometry | None, pen: float) -> NDArray:
    """Where the drawing was cut off, and so its regions end: the scan's edge, or an undrawn one."""
    long = lines[shapely.length(lines) > LONG * pen]
    if extent is None or not len(long):
        return np.empty(0, object)
    stops = shapely.points(loose_ends(shapely.STRtree(long), np.arange(len(long)), pen).xy)
    edge = shapely.boundary(extent)
    shapely.prepare(edge)
    if shapely.dwithin(edge, stops, BESIDE * pen).sum() >= LEAST_CUT:
        return shapely.get_parts(edge)
    # An extract has no frame, but its lines all stop on the sides of one.
    corners = shapely.get_coordinates(
        shapely.box(*shapely.total_bounds(long)).buffer(-pen, join_style="mitre")
    )
    sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], 1))
    cut = shapely.dwithin(sides[:, None], stops, 2 * BESIDE * pen).sum(1)
    return sides if cut.sum() >= 2 * LEAST_CUT and np.count_nonzero(cut) >= 3 else np.empty(0, object)


def boundary_inks(inks: set[str], named: Sequence[str], is_map: bool) -> set[str]:
    """The inks that bound regions: those `named`, or all but a map's relief and water."""
    if named or not is_map or "black" not in inks:
        return set(named) or inks
    return {ink for ink in inks if ink.split()[0] not in ("brown", "blue", "orange")}


def _grow(lines: NDArray, firm: NDArray[np.float64], limits: Limits, grey: Ink | None) -> NDArray:
    """The regions of `lines`, each of which has a firmness. `grey` is the ink of a map's boundaries."""
    arrangement, shades = arrange(lines, firm), 0.0
    if grey:
        kept, shades = shade(arrangement, grey)
        arrangement = replace(arrangement, weight=arrangement.weight * kept)
    between = merge_faces(arrangement, limits, shades)[arrangement.faces]
    bounds = between[:, 0] != between[:, 1]
    edges = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(arrangement.edges[bounds])))
    # Each line that was merged away has left a vertex on the boundary that it met.
    return faces(shapely.simplify(shapely.get_parts(edges), GRID, preserve_topology=False))


def _open_gaps(
    gaps: NDArray, stops: LooseEnds, tree: shapely.STRtree, regions: NDArray
) -> list[tuple[shapely.LineString, float]]:
    """The gaps by which a long line from a region's edge just fails to cross it, the likeliest first."""
    gap, stop = shapely.STRtree(shapely.points(stops.xy)).query(shapely.get_point(gaps, 0), "intersects")
    lines, gaps = tree.geometries[stops.line[stop]], gaps[gap]
    inside, region = shapely.STRtree(regions).query(shapely.centroid(gaps), "within")
    lines, gaps, edges = lines[inside], gaps[inside], shapely.boundary(regions[region])
    likely = 1 - shapely.length(gaps) / shapely.length(lines)
    parts = shapely.dwithin(edges, lines, 1) & (likely > LIKELY_GAP)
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
    lines = np.array([stroke.geometry for stroke in strokes], object)
    solids = [fill.geometry for fill in linework.fills if fill.ink in bounding or (fill.ink and not drawn)]
    rims = np.r_[
        shapely.get_rings(np.array(solids, object)), _cut_edges(lines, extent if is_map else None, pen)
    ]
    texture_rings = shapely.get_rings(np.array(textured, object))
    grey = ink.only(bounding) if is_map else None
    firm = np.r_[
        firmness(lines, grey, texture_rings) if grey else np.ones(len(lines)),
        np.ones(len(rims)),
    ]
    tree = shapely.STRtree(np.r_[lines, rims])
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
    curves = np.flatnonzero([stroke.kind != "segment" for stroke in strokes])
    layers = [(np.r_[closures.sure, contacts(tree, curves, pen)], CLOSURE if is_map else 1.0)]
    if is_map:
        layers.append(
            (np.array([stroke.geometry for stroke in drawn if stroke.part_of in OVERLAID], object), 0.0)
        )
        layers.append((texture_rings, TEXTURE_EDGE))
    if not len(tree.geometries):
        return Partition()
    narrowest = (MAP_SLIVER if is_map else SLIVER) * pen
    found = _grow(
        np.concatenate([tree.geometries, *(layer for layer, _ in layers)]),
        np.concatenate([firm, *(np.full(len(layer), value) for layer, value in layers)]),
        Limits(
            narrowest=narrowest, smallest=(SMALLEST if is_map else 2) * narrowest**2, pen=pen if is_map else 0
        ),
        grey,
    )
    is_long = shapely.length(lines) > LONG * pen
    stops = closures.open_ends[is_long[closures.open_ends.line] & (firm[closures.open_ends.line] > 0.9)]
    return Partition(
        regions=[Region(geometry=face) for face in found],
        dangles=stops.xy,
        open_gaps=_open_gaps(closures.doubtful, stops, tree, found),
    )
