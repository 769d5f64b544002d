"""Telling a building's walls from the other heavy ink on a sheet: frames, titles, logos and scan borders."""

import numpy as np
import shapely

from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.floorplan.printed.gaps import Candidate
from planrec_engine.recognize.floorplan.printed.outlines import runs, thickness
from planrec_engine.recognize.floorplan.wall_ends import Outline, left_of

# Lengths are in door widths.
LONG = 2.5  # a piece this long is a wall even if it stands alone
REACH = 4.0  # a pillar or a pier stands within this distance of other walls
TOUCH = 0.25
PARTITION = 0.16  # the thickest that a sheet's thin walls are taken to be
EDGE = 3.0  # px from the edge of the scan


def plausible(pieces: list[shapely.Polygon], unit: float, shape: tuple[int, ...]) -> list[shapely.Polygon]:
    """The pieces that are shaped like walls, and are long or stand near long ones."""
    pieces = [
        part for piece in pieces for part in _without_border(piece, unit, shape) if _is_built(part, unit)
    ]
    tree = shapely.STRtree(pieces)
    kept = fresh = {k for k, piece in enumerate(pieces) if _extent(piece) > LONG * unit}
    while fresh:
        fresh = set(tree.query(tree.geometries[list(fresh)], "dwithin", REACH * unit)[1].tolist()) - kept
        kept = kept | fresh
    return [pieces[k] for k in sorted(kept)]


def buildings(
    pieces: list[shapely.Polygon], openings: list[Candidate], unit: float, shape: tuple[int, ...]
) -> list[shapely.Polygon]:
    """The walls that have openings, with what stands among them and the pillars around them."""
    leaves = [shapely.LineString([leaf.hinge, leaf.tip]) for o in openings for leaf in o.leaves]
    pieces = _without_leaves(pieces, leaves, unit)
    pieces = _without_panes(pieces, shapely.union_all([opening.polygon for opening in openings]), unit)
    if not openings or not pieces:
        return pieces
    shapes = np.array([*pieces, *(opening.polygon for opening in openings)], object)
    a, b = shapely.STRtree(shapes).query(shapes, "dwithin", TOUCH * unit)
    group = unite(a, b, len(shapes))
    groups = [shapely.GeometryCollection(list(shapes[group == k])) for k in set(group[len(pieces) :])]
    # A fence or a row of dimensions may seem to have a window, but is thin and encloses nothing.
    hulls = [
        each.convex_hull
        for each in groups
        if each.area / each.length > 0.05 * unit or not each.convex_hull.buffer(-unit / 2).is_empty
    ] or [each.convex_hull for each in groups]
    site = shapely.union_all(hulls)
    sheet = shapely.box(0, 0, shape[1], shape[0]).boundary

    def belongs(piece: shapely.Polygon) -> bool:
        if piece.dwithin(site, TOUCH * unit):
            return True
        if piece.convex_hull.covers(site):  # the sheet's frame
            return False
        is_pillar = _extent(piece) < 2 * thickness(piece) and piece.dwithin(site, REACH * unit)
        is_wing = _extent(piece) > LONG * unit and piece.dwithin(site, 1.5 * unit)
        return (is_pillar or is_wing) and not piece.dwithin(sheet, EDGE)

    return [piece for piece in pieces if belongs(piece)]


def without_furniture(
    pieces: list[shapely.Polygon], openings: list[Candidate], unit: float
) -> list[shapely.Polygon]:
    """Where thin lines crowd they pass for a scrap of wall: a tap, a door's leaf, the side of a car."""
    parts = [runs(piece, unit) for piece in pieces]
    shapes = np.array([run for part in parts for run in part], object)
    owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    thick = np.array([thickness(run) for run in shapes])
    lengths = shapely.area(shapes) / thick
    if not (long := lengths > 2 * unit).any():
        return pieces
    partition = np.quantile(thick[long], 0.15, weights=lengths[long], method="inverted_cdf")
    ragged = shapely.area(shapes) < 0.7 * shapely.area(shapely.oriented_envelope(shapes))
    neighbours = np.bincount(shapely.STRtree(shapes).query(shapes, "dwithin", 0.5)[0]) - 1
    is_lone = np.bincount(owner, lengths)[owner] < LONG * unit
    is_leaf = (lengths > 0.5 * unit) & (lengths < 1.2 * unit)
    partition = min(partition, PARTITION * unit)
    scraps = (thick < 0.7 * partition) & (neighbours <= 1) & (lengths < 1.6 * unit) & (ragged | is_leaf)
    scraps |= is_lone & (thick < np.where(ragged, 1.2, 0.7) * partition)
    for opening in openings:  # what touches an opening is wall, unless it is its leaf
        way = opening.gap.direction
        for k in np.flatnonzero(scraps & shapely.dwithin(shapes, opening.polygon, EDGE)):
            across = np.ptp(shapely.get_coordinates(shapes[k]) @ left_of(way))
            scraps[k] = 0.5 * unit < across < 1.2 * unit and abs(across / opening.gap.width - 1) < 0.25
    kept = [
        shapely.union_all(shapes[(owner == k) & ~scraps]).simplify(0.3) if scraps[owner == k].any() else piece
        for k, piece in enumerate(pieces)
    ]
    return [part for piece in kept for part in _polygons(piece, 1)]


def _extent(piece: shapely.Polygon) -> float:
    left, top, right, bottom = piece.bounds
    return float(max(right - left, bottom - top))


def _is_built(piece: shapely.Polygon, unit: float) -> bool:
    """Walls have long straight faces, and piers are blocks. Bold letters, trees and blots are neither."""
    edges = Outline(piece)
    straight = edges.lengths[edges.lengths > 0.45 * unit].sum() / edges.lengths.sum()
    is_block = piece.area > 0.82 * piece.convex_hull.area and thickness(piece) > 0.11 * unit
    return bool(straight > 0.4 or is_block or edges.lengths.max() > 3.5 * unit)


def _polygons(shape: shapely.Geometry, least: float) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shape) if part.geom_type == "Polygon" and part.area > least]


def _without_border(piece: shapely.Polygon, unit: float, shape: tuple[int, ...]) -> list[shapely.Polygon]:
    """A scanner leaves a dark band along a whole side of the sheet."""
    rows, columns = shape
    corners = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows), (0, 0)], float)
    for side in shapely.linestrings(np.stack([corners[:-1], corners[1:]], 1)):
        if not piece.dwithin(side, EDGE):
            continue
        depth = EDGE
        while depth < unit and piece.intersection(side.offset_curve(depth)).length > 0.6 * side.length:
            depth += 2
        if piece.intersection(side.offset_curve(EDGE)).length > 0.93 * side.length:
            piece = piece.difference(side.buffer(depth + 1))
    return _polygons(piece, 1)


def _without_panes(
    pieces: list[shapely.Polygon], gaps: shapely.Geometry, unit: float
) -> list[shapely.Polygon]:
    """A window's lines may run together into what looks like a thin wall."""
    glazed = shapely.area(shapely.intersection(pieces, gaps)) > (0.15 * unit) ** 2
    return [
        part
        for piece, is_glazed in zip(pieces, glazed, strict=True)
        for part in (_polygons(piece.difference(gaps), (0.08 * unit) ** 2) if is_glazed else [piece])
    ]


def _without_leaves(
    pieces: list[shapely.Polygon], leaves: list[shapely.LineString], unit: float
) -> list[shapely.Polygon]:
    """A door's leaf may be drawn as heavy as a partition."""
    tree, cuts = shapely.STRtree(pieces), []
    for leaf in leaves:
        near = shapely.union_all(tree.geometries[tree.query(leaf, "dwithin", 0.3 * unit)])
        beyond = shapely.Point(np.array([-0.25, 1.25]) @ shapely.get_coordinates(leaf))
        blade = shapely.LineString([leaf.interpolate(0.1 * unit), leaf.interpolate(-1e-6)])
        strip = blade.buffer(0.1 * unit, cap_style="square")
        if 0.02 * unit * leaf.length < near.intersection(
            strip
        ).area < 0.1 * unit * leaf.length and not near.dwithin(beyond, 0.12 * unit):
            cuts.append(strip)
    if not cuts:
        return pieces
    cut = shapely.union_all(cuts)
    return [part for piece in pieces for part in _polygons(piece.difference(cut), (0.08 * unit) ** 2)]
