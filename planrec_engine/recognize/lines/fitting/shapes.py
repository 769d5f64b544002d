"""The geometry of strokes, from pieces and their joints."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.nearest import feet
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import offsets, runs, unite
from planrec_engine.geometry.vectors import cross, dot, norm, unit
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.fitting.circles import whole_circles
from planrec_engine.recognize.lines.fitting.curves import curve_lines, free_curves
from planrec_engine.recognize.lines.fitting.fillets import round_bevels
from planrec_engine.recognize.lines.fitting.joints import LEAST_TIE, Joints, place_joints
from planrec_engine.recognize.lines.fitting.pieces import Pieces

KINDS = ("segment", "arc", "circle", "polyline")
SEGMENT, ARC, CIRCLE, POLYLINE = range(4)
SAGITTA = 0.05  # px between an arc and the chords that stand for it
SWING = 0.4  # stroke widths that an arc may leave its fitted circle, to pass through its joints
DETOUR = 2.5  # stroke widths by which an arc may be longer than a chord that replaces it
LONGEST_TIE = 2.5  # stroke widths from an end to the line that it meets
EXACT = 1e-7  # px; an end this near its line is on it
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
    last: NDArray[np.int64]
    joints: NDArray[np.int64]  # the two that it runs between; -1 for a tie

    def add_ties(self, ends: NDArray[np.float64], piece: NDArray[np.int64]) -> None:
        """Add short segments that carry those pieces on to where they meet others."""
        count = len(piece)
        self.geometry, self.kind = (
            np.r_[self.geometry, shapely.linestrings(ends)],
            np.r_[self.kind, np.full(count, SEGMENT)],
        )
        self.centre, self.radius = (
            np.r_[self.centre, np.full((count, 2), np.nan)],
            np.r_[self.radius, np.full(count, np.nan)],
        )
        self.first, self.last = np.r_[self.first, piece], np.r_[self.last, piece]
        self.joints = np.r_[self.joints, np.full((count, 2), -1)]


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
    refitted = middle + through / np.where(sound, twice_area, 1)[:, None]
    # Between its three points the new arc must stay on the ink, or the fitted circle is kept.
    quarter = pieces.nearest(arcs, pieces.paths.xy[(pieces.point.reshape(-1, 2)[arcs] @ (3, 1)) // 4])[0]
    sound &= np.abs(norm(quarter - refitted) - norm(middle - refitted)) < SWING * pieces.width[arcs]
    centre = np.where(sound[:, None], refitted, centre)
    radius = np.where(sound, norm(middle - centre), radius)
    begin, finish = (np.arctan2(p[:, 1] - centre[:, 1], p[:, 0] - centre[:, 0]) for p in (start, end))
    traced = pieces.length[arcs] / np.abs(pieces.radius[arcs])
    sweep = np.where(
        closed, 2 * np.pi, traced + (sense * (finish - begin) - traced + np.pi) % (2 * np.pi) - np.pi
    )
    chords = np.maximum(np.ceil(sweep * np.sqrt(radius / (8 * SAGITTA))), 2).astype(np.int64)
    chords[sweep <= 0] = 1
    step, owner = runs(np.zeros_like(chords), chords)
    angle = begin[owner] + (sense * sweep / chords)[owner] * step
    xy = centre[owner] + radius[owner, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    starts = offsets(chords + 1)
    xy[starts[:-1]], xy[starts[1:] - 1] = start, end
    return shapely.linestrings(xy, indices=owner), centre, radius


def _build(pieces: Pieces, joints: Joints, shapes: Shapes, which: NDArray[np.bool_]) -> None:
    chosen = np.flatnonzero(which)
    kind = shapes.kind[chosen]
    rows = chosen[kind == SEGMENT]
    shapes.geometry[rows] = shapely.linestrings(joints.xy[shapes.joints[rows]])
    if len(rows := chosen[(kind == ARC) | (kind == CIRCLE)]):
        start, end = joints.xy[shapes.joints[rows].T]
        shapes.geometry[rows], shapes.centre[rows], shapes.radius[rows] = _arc_lines(
            pieces, shapes.first[rows], start, end, shapes.kind[rows] == CIRCLE
        )
    if len(rows := chosen[kind == POLYLINE]):
        start, end = joints.xy[shapes.joints[rows].T]
        shapes.geometry[rows] = curve_lines(pieces, shapes.first[rows], shapes.last[rows], start, end)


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


def _straighten_strays(pieces: Pieces, joints: Joints, shapes: Shapes, darkness: NDArray[np.uint8]) -> None:
    """In a tangle an arc can fit the centre points, yet swing off the ink. Then its chord serves."""
    _build(pieces, joints, shapes, shapes.kind == ARC)
    arcs, shares = np.flatnonzero(shapes.kind == ARC), np.linspace(0.1, 0.9, 7)
    on_arc = shapely.line_interpolate_point(shapes.geometry[arcs, None], shares, normalized=True)
    start, end = joints.xy[shapes.joints[arcs].T]
    on_chord = start[:, None] + (end - start)[:, None] * shares[:, None]
    ink_on_arc = pixel_values(darkness, shapely.get_coordinates(on_arc).reshape(on_chord.shape)).mean(1)
    piece = shapes.first[arcs]
    # A large arc's chord may be inked by another line, which is no reason to give the arc up.
    is_slight = pieces.length[piece] - norm(end - start) < DETOUR * pieces.width[piece]
    shapes.kind[arcs[is_slight & (pixel_values(darkness, on_chord).mean(1) > ink_on_arc + 10)]] = SEGMENT


def _change_hosts(joints: Joints, shapes: Shapes, host: NDArray[np.int64]) -> None:
    """A host's end may have moved past a joint, to a tangent point. The next stroke takes it over."""
    hosted = np.flatnonzero(host >= 0)
    hosted = hosted[
        norm(feet(shapes.geometry[host[hosted]], joints.xy[hosted]) - joints.xy[hosted]) > LEAST_TIE
    ]
    for other in (host[hosted] + np.array([[-1], [1]])).clip(0, len(shapes.first) - 1):
        is_near = norm(feet(shapes.geometry[other], joints.xy[hosted]) - joints.xy[hosted]) < LEAST_TIE
        takes = is_near & (shapes.joints[other] != hosted[:, None]).all(1)
        host[hosted[takes]] = other[takes]


def _end_on_hosts(pieces: Pieces, joints: Joints, shapes: Shapes, host: NDArray[np.int64]) -> None:
    """Build the strokes, with each joint exactly on its `host` stroke. A host's own ends may move too."""
    changed, settled = np.ones(len(shapes.first), bool), joints.xy.copy()
    _build(pieces, joints, shapes, changed)
    _change_hosts(joints, shapes, host)
    for _ in range(MOST_ROUNDS):
        hosted = np.flatnonzero((host >= 0) & changed[host])
        onto = feet(shapes.geometry[host[hosted]], joints.xy[hosted])
        moved = np.zeros(len(joints.xy), bool)
        moved[hosted] = (norm(onto - joints.xy[hosted]) > EXACT) & (norm(onto - settled[hosted]) < LEAST_TIE)
        changed = moved[shapes.joints[:, 0]] | moved[shapes.joints[:, 1]]
        if not changed.any():
            break
        joints.xy[moved] = onto[moved[hosted]]
        _build(pieces, joints, shapes, changed)
    # An end that would have to leave its ink to get there is tied to its host instead.
    stroke = np.full(len(host), -1)
    stroke[joints.ties[:, 1]] = shapes.of_piece[joints.tied]
    stroke[shapes.joints] = np.arange(len(shapes.first))[:, None]
    hosted = np.flatnonzero((host >= 0) & (stroke >= 0))
    onto = feet(shapes.geometry[host[hosted]], joints.xy[hosted])
    short, piece = norm(onto - joints.xy[hosted]), shapes.first[stroke[hosted]]
    tied = (short > 10 * EXACT) & (short < LONGEST_TIE * pieces.width[piece] + 2)
    shapes.add_ties(np.stack([joints.xy[hosted], onto], 1)[tied], piece[tied])


def make_shapes(pieces: Pieces, ink: Ink) -> Shapes:
    """A segment, arc or circle for each piece, but one polyline for the pieces of a free curve."""
    blurs, corners = round_bevels(pieces)
    ring, curve = whole_circles(pieces, ink.mask), free_curves(pieces)
    index = np.arange(len(pieces))
    on_ring = np.isin(curve, curve[ring >= 0])
    joints = place_joints(pieces, (np.bincount(curve)[curve] > 1) & ~on_ring, ink.darkness)
    joints.xy[joints.of_end.reshape(-1, 2)[blurs]] = corners[:, None]
    _dots_get_length(pieces, joints)
    first, of_piece = np.unique(
        np.where(ring >= 0, ring, np.where(on_ring, index, curve)), return_inverse=True
    )
    last = first.copy()
    last[of_piece[~on_ring]] = index[~on_ring]
    kind = np.select(
        [last > first, ring[first] >= 0, pieces.radius[first] != 0], [POLYLINE, CIRCLE, ARC], SEGMENT
    )
    between = np.column_stack([joints.of_end[2 * first], joints.of_end[2 * last + 1]])
    host = np.where(joints.host >= 0, of_piece[joints.host], -1)
    # A circle is whole: it starts on itself, and what met its arcs ends on it. Likewise within a curve.
    inner = np.flatnonzero(((ring >= 0) | (index != first[of_piece]))[pieces.ends >> 1])
    host[joints.of_end[inner]] = of_piece[inner >> 1]
    circles = np.flatnonzero(kind == CIRCLE)
    between[circles] = len(joints.xy) + np.arange(len(circles))[:, None]
    joints.xy = np.r_[
        joints.xy, pieces.origin[first[circles]] + np.outer(np.abs(pieces.radius[first[circles]]), (1, 0))
    ]
    host = np.r_[host, np.full(len(circles), -1)]
    for side in between.T:
        host[side[host[side] == np.arange(len(first))]] = -1
    shapes = Shapes(
        geometry=np.empty(len(first), object),
        kind=kind,
        centre=np.full((len(first), 2), np.nan),
        radius=np.full(len(first), np.nan),
        of_piece=of_piece,
        first=first,
        last=last,
        joints=between,
    )
    _straighten_strays(pieces, joints, shapes, ink.darkness)
    _end_on_hosts(pieces, joints, shapes, host)
    needed = np.isin(joints.ties[:, 0], between)
    shapes.add_ties(joints.xy[joints.ties[needed]], joints.tied[needed])
    shapes.kind[(shapes.kind == ARC) & (shapely.get_num_coordinates(shapes.geometry) == 2)] = SEGMENT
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
