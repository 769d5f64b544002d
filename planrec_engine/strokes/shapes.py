"""The geometry of strokes, from pieces and their joints."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.strokes.curves import curve_lines, free_curves
from planrec_engine.strokes.joints import Joints
from planrec_engine.strokes.pieces import Pieces, cross, dot, norm, unit
from planrec_engine.strokes.ragged import offsets, runs, unite

KINDS = ("segment", "arc", "circle", "polyline")
SEGMENT, ARC, CIRCLE, POLYLINE = range(4)
SAGITTA = 0.05  # px between an arc and the chords that stand for it
EXACT = 1e-9  # px; an end this near its line is on it
MOST_ROUNDS = 30  # of ends following the lines that they end on


@dataclass(kw_only=True, eq=False)
class Shapes:
    """One row for each stroke."""

    geometry: NDArray
    kind: NDArray[np.int64]  # in KINDS
    centre: NDArray[np.float64]
    radius: NDArray[np.float64]
    of_piece: NDArray[np.int64]  # the stroke of each piece
    first: NDArray[np.int64]  # its first piece
    joints: NDArray[np.int64]  # the two that it runs between


def _arc_lines(
    pieces: Pieces, arcs: NDArray, start: NDArray, end: NDArray, closed: NDArray
) -> tuple[NDArray, NDArray[np.float64], NDArray[np.float64]]:
    """The arcs through their joints and their fitted middles: geometry, centre and radius."""
    sense, centre, radius = np.sign(pieces.radius[arcs]), pieces.origin[arcs], np.abs(pieces.radius[arcs])
    middle = pieces.nearest(arcs, pieces.paths.xy[pieces.point.reshape(-1, 2)[arcs].sum(1) // 2])[0]
    a, b = start - middle, end - middle
    twice_area = 2 * cross(a, b)
    sound = ~closed & (twice_area * sense < -1e-6)
    through = (dot(a, a)[:, None] * b - dot(b, b)[:, None] * a)[:, ::-1] * (1, -1)
    centre = np.where(sound[:, None], middle + through / np.where(sound, twice_area, 1)[:, None], centre)
    radius = np.where(sound, norm(middle - centre), radius)
    begin, finish = (np.arctan2(p[:, 1] - centre[:, 1], p[:, 0] - centre[:, 0]) for p in (start, end))
    sweep = np.where(closed, 2 * np.pi, (sense * (finish - begin)) % (2 * np.pi))
    chords = np.maximum(np.ceil(sweep * np.sqrt(radius / (8 * SAGITTA))), 2).astype(np.int64)
    chords[~sound & ~closed] = 1
    step, owner = runs(np.zeros_like(chords), chords)
    angle = begin[owner] + (sense * sweep / chords)[owner] * step
    xy = centre[owner] + radius[owner, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    starts = offsets(chords + 1)
    xy[starts[:-1]], xy[starts[1:] - 1] = start, end
    return shapely.linestrings(xy, indices=owner), centre, radius


def _build(pieces: Pieces, joints: Joints, shapes: Shapes, last: NDArray, which: NDArray[np.bool_]) -> None:
    start, end = joints.xy[shapes.joints[:, 0]], joints.xy[shapes.joints[:, 1]]
    rows = which & (shapes.kind == SEGMENT)
    shapes.geometry[rows] = shapely.linestrings(np.stack([start[rows], end[rows]], 1))
    if (rows := which & np.isin(shapes.kind, (ARC, CIRCLE))).any():
        shapes.geometry[rows], shapes.centre[rows], shapes.radius[rows] = _arc_lines(
            pieces, shapes.first[rows], start[rows], end[rows], shapes.kind[rows] == CIRCLE
        )
    if (rows := which & (shapes.kind == POLYLINE)).any():
        shapes.geometry[rows] = curve_lines(pieces, shapes.first[rows], last[rows], start[rows], end[rows])


def _dots_get_length(pieces: Pieces, joints: Joints) -> None:
    """A dot's two ends are one point, which is no line. It becomes a segment half as long as it is wide."""
    ends = joints.of_end.reshape(-1, 2)
    alone = (np.bincount(joints.of_end)[ends] <= 1 + (ends[:, :1] == ends[:, 1:])).all(1) & (
        joints.host[ends] < 0
    ).all(1)
    span = norm(joints.xy[ends[:, 0]] - joints.xy[ends[:, 1]])
    dots = np.flatnonzero(alone & (pieces.radius == 0) & (span < 0.5 * pieces.width))
    half = 0.25 * pieces.width[dots, None] * unit(pieces.direction[dots])
    middle = joints.xy[ends[dots]].mean(1)
    ends[dots] = len(joints.xy) + np.arange(2 * len(dots)).reshape(-1, 2)
    joints.xy = np.r_[joints.xy, np.stack([middle - half, middle + half], 1).reshape(-1, 2)]
    joints.host = np.r_[joints.host, np.full(2 * len(dots), -1)]


def make_shapes(pieces: Pieces, joints: Joints) -> Shapes:
    """A segment, arc or circle for each piece, but one polyline for the pieces of a free curve."""
    _dots_get_length(pieces, joints)
    first, of_piece = np.unique(free_curves(pieces), return_inverse=True)
    last = np.r_[first[1:], len(pieces)] - 1
    between = np.column_stack([joints.of_end[2 * first], joints.of_end[2 * last + 1]])
    is_round, closed = pieces.radius[first] != 0, pieces.vertex[2 * first] == pieces.vertex[2 * last + 1]
    kind = np.select([last > first, is_round & closed, is_round], [POLYLINE, CIRCLE, ARC], SEGMENT)
    shapes = Shapes(
        geometry=np.empty(len(first), object),
        kind=kind,
        centre=np.full((len(first), 2), np.nan),
        radius=np.full(len(first), np.nan),
        of_piece=of_piece,
        first=first,
        joints=between,
    )
    host = np.where(joints.host >= 0, of_piece[joints.host], -1)
    # A circle is whole: it starts on itself, and what meets it at its start ends on it.
    circles = np.flatnonzero(kind == CIRCLE)
    seams = between[circles, 0]
    host[seams] = np.where(host[seams] < 0, circles, host[seams])
    between[circles] = len(joints.xy) + np.arange(len(circles))[:, None]
    joints.xy = np.r_[joints.xy, pieces.nearest(first[circles], joints.xy[seams])[0]]
    # A curve's inner joints are gone, so what met them ends on the curve.
    inner = np.flatnonzero(np.arange(len(pieces)) != first[of_piece])
    host[joints.of_end[2 * inner]] = of_piece[inner]
    host = np.r_[host, np.full(len(circles), -1)]
    for side in between.T:
        host[side[host[side] == np.arange(len(first))]] = -1

    changed = np.ones(len(first), bool)
    _build(pieces, joints, shapes, last, changed)
    for _ in range(MOST_ROUNDS):
        hosted = np.flatnonzero((host >= 0) & changed[host])
        ways = shapely.shortest_line(shapes.geometry[host[hosted]], shapely.points(joints.xy[hosted]))
        onto = shapely.get_coordinates(ways)[::2]
        moved = np.zeros(len(joints.xy), bool)
        moved[hosted] = norm(onto - joints.xy[hosted]) > EXACT
        joints.xy[moved] = onto[moved[hosted]]
        changed = moved[between].any(1)
        if not changed.any():
            break
        _build(pieces, joints, shapes, last, changed)
    kind[(kind == ARC) & (shapely.get_num_coordinates(shapes.geometry) == 2)] = SEGMENT
    return shapes


def merge_broken(shapes: Shapes, path: NDArray[np.int64], broken: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Make one polyline of each broken line, in its first stroke. Returns the strokes that remain.

    `path` and `broken` are given for each stroke.
    """
    follows = np.flatnonzero(
        broken[1:] & (path[1:] == path[:-1]) & (shapes.joints[1:, 0] == shapes.joints[:-1, 1])
    )
    leader = unite(follows, follows + 1, len(path))
    merged = np.flatnonzero(np.bincount(leader, minlength=len(path))[leader] > 1)
    if len(merged):
        xy, owner = shapely.get_coordinates(shapes.geometry[merged], return_index=True)
        leaders, line = np.unique(leader[merged][owner], return_inverse=True)
        shapes.geometry[leaders] = shapely.remove_repeated_points(shapely.linestrings(xy, indices=line))
        shapes.kind[leaders] = POLYLINE
    return np.flatnonzero(leader == np.arange(len(path)))
