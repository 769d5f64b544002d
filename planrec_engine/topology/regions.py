"""The faces that boundaries enclose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from planrec_engine.features import Feature
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.fills import outlines
from planrec_engine.strokes.model import Linework, Stroke
from planrec_engine.strokes.undershoots import line_ends
from planrec_engine.topology.closures import Closures, close_gaps, contacts
from planrec_engine.topology.faces import faces
from planrec_engine.topology.loose_ends import loose_ends
from planrec_engine.topology.slivers import absorb_slivers

NO_BOUNDARY = ("text", "texture", "symbol", "grid", "fold")
BOUNDARY = 3.0  # stroke widths; a shorter stroke is not carried on across a gap
SLIVER = 1.2  # stroke widths between centre lines; a narrower face is all ink
MAP_SLIVER = 2.6  # likewise on a map, where close lines are hatching, rails or a road's casing
LONG, LEAST_CUT = 12.0, 4  # stroke widths, and how many lines that long run off a scan that was cropped
SMALLEST = 10.0  # square sliver widths
BESIDE = 2.5  # stroke widths; a fill's or a texture's outline this near a stroke is that stroke


@dataclass(kw_only=True, eq=False)
class Region(Feature):
    label: str | None = None


@dataclass(kw_only=True)
class Partition:
    regions: list[Region]
    closures: Closures


def _undrawn(outlines: NDArray, tree: shapely.STRtree, pen: float) -> NDArray:
    """The stretches of `outlines` that no stroke follows."""
    xy, ring = shapely.get_coordinates(shapely.segmentize(outlines, BESIDE * pen), return_index=True)
    spans = np.stack([xy[:-1], xy[1:]], 1)[ring[1:] == ring[:-1]]
    drawn = tree.query(shapely.points(spans.mean(1)), "dwithin", BESIDE * pen)[0]
    undrawn = shapely.multilinestrings(shapely.linestrings(np.delete(spans, drawn, 0)))
    stretches = shapely.simplify(shapely.get_parts(shapely.line_merge(undrawn)), 0.01)
    return stretches[shapely.length(stretches) > BOUNDARY * pen]


def extent(scan: Scan) -> shapely.Geometry:
    """The part of the scan that holds data."""
    if scan.valid is None:
        return shapely.box(0, 0, *scan.shape[::-1])
    return shapely.multipolygons(outlines(scan.valid, 1.5))


def _cut_edge(lines: NDArray, extent: shapely.Geometry | None, pen: float) -> NDArray:
    """The edge of the scan, if it cuts through the drawing and so bounds the regions along it."""
    if extent is None:
        return np.empty(0, object)
    edge = shapely.boundary(extent)
    shapely.prepare(edge)
    long = lines[shapely.length(lines) > LONG * pen]
    cut = shapely.dwithin(edge, shapely.points(line_ends(long)[0]), BESIDE * pen).sum() >= LEAST_CUT
    return shapely.get_parts(edge) if cut else np.empty(0, object)


def boundary_inks(strokes: list[Stroke], named: Sequence[str], is_map: bool) -> set[str]:
    """The inks that bound regions: those `named`, or all but a map's relief and water."""
    inks = {stroke.ink for stroke in strokes}
    if named or not is_map or "black" not in inks:
        return set(named) or inks
    return {ink for ink in inks if ink.split()[0] not in ("brown", "blue", "orange")}


def find_regions(
    linework: Linework, ink: Ink, textured: Sequence[Polygon] = (), *, extent: shapely.Geometry | None = None, inks: Sequence[str] = (), is_map: bool = False
) -> Partition:
    """The faces of the strokes that are no part of text, a texture, a symbol or the grid.

    `textured` areas are closed by their own outlines where no stroke does it. `ink` is all of the sheet's,
    and `extent` the part of it that was scanned.
    """
    pen, bounding = ink.stroke_width, boundary_inks(linework.strokes, inks, is_map)
    strokes = [s for s in linework.strokes if s.part_of not in NO_BOUNDARY and s.ink in bounding]
    lines = np.array([stroke.geometry for stroke in strokes], object)
    solids = np.array([fill.geometry for fill in linework.fills if fill.ink in bounding or (fill.ink and not strokes)], object)
    lines = np.r_[lines, shapely.get_rings(solids)]
    if len(textured):
        lines = np.r_[lines, _undrawn(shapely.get_rings(np.array(textured, object)), shapely.STRtree(lines), pen)]
    lines = np.r_[lines, _cut_edge(lines, extent, pen)]
    tree = shapely.STRtree(lines)
    ends = loose_ends(tree, np.flatnonzero(shapely.length(lines) > BOUNDARY * pen), pen)
    dash_gap = np.nan_to_num(np.r_[[stroke.gap for stroke in strokes], np.zeros(len(lines) - len(strokes))])
    closures = close_gaps(tree, ends, dash_gap[ends.line], ink)
    curves = np.flatnonzero([stroke.kind != "segment" for stroke in strokes])
    found = faces(np.r_[lines, closures.sure, contacts(tree, curves, pen)])
    narrowest = (MAP_SLIVER if is_map else SLIVER) * pen
    found = absorb_slivers(found, narrowest, SMALLEST * narrowest**2 if is_map else 2 * narrowest**2)
    return Partition(regions=[Region(geometry=face) for face in found], closures=closures)
