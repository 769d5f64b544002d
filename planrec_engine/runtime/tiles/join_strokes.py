"""Joining the strokes of neighbouring tiles.

Both tiles saw what crosses their seam, and traced it nearly alike. Each keeps its own side and a narrow band
beyond, so the two halves of a stroke overlap there even if it runs almost along the seam.
"""

from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import line_ends
from planrec_engine.geometry.ragged import link_up, match_cheapest
from planrec_engine.geometry.vectors import norm
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.runtime.tiles.coordinates import geometries
from planrec_engine.runtime.tiles.splicing import reattach, splice

BAND = 1.0371  # px to each side of a seam; an odd figure, on which no vertex lies
ALIKE = 0.6  # stroke widths between two tracings of one line
LEAST_ALIKE = 1.5  # px
FAR = 1e7  # px, beyond any sheet


def _own_side(strokes: list[Stroke], axis: int, limit: float, sign: int) -> tuple[list[Stroke], list[Stroke]]:
    """The strokes clear of the band, and the others up to `limit`, beyond which `sign` points."""
    lines = geometries(strokes)
    reach = (sign * (shapely.bounds(lines).reshape(-1, 4)[:, [axis, axis + 2]] - limit)).max(1)
    near = reach > -2 * BAND
    box = [-FAR, -FAR, FAR, FAR]
    box[axis + 2 * (sign > 0)] = limit
    pieces = []
    for stroke, beyond in zip(compress(strokes, near), reach[near] > 0, strict=True):
        parts = shapely.line_merge(shapely.clip_by_rect(stroke.geometry, *box)) if beyond else stroke.geometry
        kind = "arc" if beyond and stroke.kind == "circle" else stroke.kind
        pieces += [replace(stroke, geometry=p, kind=kind) for p in shapely.get_parts(parts) if p.length]
    return list(compress(strokes, ~near)), pieces


def _without_stubs(
    pieces: list[Stroke], others: list[Stroke], axis: int, at: float, alike: float
) -> list[Stroke]:
    """`pieces` without those that lie within the band, where the other side has the same line."""
    lines, tree = geometries(pieces), shapely.STRtree(geometries(others))
    across = shapely.bounds(lines).reshape(-1, 4)[:, [axis, axis + 2]]
    stubs = np.flatnonzero((np.abs(across - at) < BAND + 1e-6).all(1))
    probes = shapely.line_interpolate_point(lines[stubs, None], np.linspace(0, 1, 7), normalized=True)
    covered = np.zeros(probes.size, bool)
    covered[tree.query(probes.ravel(), "dwithin", alike)[0]] = True
    kept = np.ones(len(pieces), bool)
    kept[stubs] = ~covered.reshape(probes.shape).all(1)
    return list(compress(pieces, kept))


def _partners(pieces: list[Stroke], before: int, axis: int, at: float, alike: float) -> NDArray[np.int64]:
    """For each end, the cut end that carries it on, or -1. The first `before` pieces are of one side."""
    lines = geometries(pieces)
    xy, first = line_ends(lines)[0], np.arange(2 * len(pieces)) < 2 * before
    is_cut = np.abs(xy[:, axis] - at - np.where(first, BAND, -BAND)) < 1e-6
    ends, points = np.flatnonzero(is_cut & first), shapely.points(xy)
    end, other = shapely.STRtree(lines[before:]).query(points[ends], "dwithin", alike)
    a, b = np.repeat(ends[end], 2), (2 * (before + other[:, None]) + (0, 1)).ravel()
    off = np.maximum(shapely.distance(points[a], lines[b >> 1]), shapely.distance(points[b], lines[a >> 1]))
    inks = np.array([piece.ink for piece in pieces], object)
    good = is_cut[b] & (off < alike) & (inks[a >> 1] == inks[b >> 1])
    cost = off + 0.01 * norm(xy[a] - xy[b])
    return match_cheapest(a[good], b[good], cost[good], len(xy))


def join_at_seam(before: list[Stroke], after: list[Stroke], axis: int, at: float, pen: float) -> list[Stroke]:
    """The strokes on both sides of the seam at x (`axis` 0) or y (1), each whole and once."""
    alike = max(LEAST_ALIKE, ALIKE * pen)
    strokes, first = _own_side(before, axis, at + BAND, 1)
    clear, second = _own_side(after, axis, at - BAND, -1)
    second = _without_stubs(second, first, axis, at, alike)
    first = _without_stubs(first, second, axis, at, alike)
    pieces, moved = first + second, []
    strokes += clear
    if pieces:
        partner = _partners(pieces, len(first), axis, at, alike)
        entries, chains = link_up(partner)
        for chain in np.split(entries, np.flatnonzero(np.diff(chains)) + 1):
            parts = [pieces[end >> 1] for end in chain]
            strokes.append(splice(parts, [bool(end & 1) for end in chain], partner[chain[0]] >= 0, alike / 2))
            moved += [(part.geometry, strokes[-1]) for part in parts if part is not strokes[-1]]
    reattach(strokes, moved)
    return strokes
