"""Where sheets adjoin, and joining the lines and areas that run across."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import members
from planrec_engine.geometry.ragged import match_cheapest, unite
from planrec_engine.geometry.vectors import dot, norm, unit

NEAR = 4  # px from the edge, within which a feature ends on it
REACH = 10  # px by which two sheets may disagree: about a millimetre of paper
SHORTEST_SEAM = 5 * REACH  # px; sheets that meet at a corner share less
HEADING = 15  # px of a line's end that give its direction
STRAIGHT_ON = 0.5  # the cosine of the sharpest turn that a line takes at the edge
NOTICED = 3 * REACH  # px; a shorter line or frontage without a partner is not worth a problem
SAME_CURVE = 1.5  # px

Row = dict[str, Any]  # a feature's fields, with its `geometry`
Points = NDArray[np.float64]


class Seam(NamedTuple):
    first: int  # the sheets, by their place in the list
    second: int
    line: shapely.LineString


@dataclass
class Joined:
    rows: list[Row] = field(default_factory=list)
    mismatches: list[tuple[Row, shapely.Geometry]] = field(default_factory=list)  # a feature, and where


def find_seams(outlines: list[shapely.Polygon], pixel: float) -> list[Seam]:
    """Sheets that lie over each other by more than they may disagree do not adjoin."""
    seams, reach = [], REACH * pixel
    for a, b in shapely.STRtree(outlines).query(outlines, "dwithin", reach).T.tolist():
        if a < b:
            shared = outlines[a].exterior.intersection(outlines[b].exterior.buffer(reach))
            if (
                not shared.is_empty
                and outlines[a].intersection(outlines[b]).area <= 2 * reach * shared.length
            ):
                parts = shapely.get_parts(shapely.line_merge(shared))
                seams += [
                    Seam(a, b, _without_hooks(p, reach)) for p in parts if p.length > SHORTEST_SEAM * pixel
                ]
    return seams


def _without_hooks(line: shapely.LineString, reach: float) -> shapely.LineString:
    """A sheet's outline stays near its neighbour's for a little way round each corner."""
    xy = shapely.get_coordinates(line)
    for _ in range(2):
        away = norm(xy - xy[0])
        corner = int(np.flatnonzero(away <= 2.1 * reach)[-1])
        if (
            0 < corner < len(xy) - 1
            and dot(unit(xy[corner] - xy[0]), unit(xy[corner + 1] - xy[corner])) < 0.5
        ):
            xy = xy[corner:]
        xy = xy[::-1]
    return shapely.LineString(xy)


def join_lines(rows: list[Row], seams: list[Seam], pixel: float, key: str | None) -> Joined:
    """Each row has its sheet's `index`. Lines whose `key` fields differ are not one."""
    lines = np.array([row["geometry"] for row in rows], object)
    sheets, steps = (
        np.repeat([row["index"] for row in rows], 2),
        np.minimum(shapely.length(lines), HEADING * pixel),
    )
    tips = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
    behind = shapely.line_interpolate_point(
        lines[:, None], np.column_stack([steps, shapely.length(lines) - steps])
    )
    xy = shapely.get_coordinates(tips)
    heading = unit(xy - shapely.get_coordinates(behind.ravel()))
    on_seam = np.unique(
        shapely.STRtree([seam.line for seam in seams]).query(tips, "dwithin", 2 * NEAR * pixel)[0]
    )
    on_seam = on_seam[~shapely.is_closed(lines)[on_seam // 2]]
    a, b = on_seam[shapely.STRtree(tips[on_seam]).query(tips[on_seam], "dwithin", 2 * REACH * pixel)]
    onward, gap = -dot(heading[a], heading[b]), xy[b] - xy[a]
    # A line that crosses at a slant has its ends further apart along the edge, but not sideways.
    course = unit(heading[a] - heading[b])
    aside = norm(gap - dot(gap, course)[:, None] * course) / pixel
    pairs = list(zip((a // 2).tolist(), (b // 2).tolist(), strict=True))
    agree = np.array([not key or _agree(rows[i].get(key), rows[j].get(key)) for i, j in pairs], bool)
    other_ink = np.array([rows[i].get("ink") != rows[j].get("ink") for i, j in pairs], bool)
    fit = (sheets[a] < sheets[b]) & (onward > STRAIGHT_ON) & (aside < REACH) & agree
    cost = aside + norm(gap) / pixel / 4 + REACH * (1 - onward + other_ink / 2)
    partner = match_cheapest(a[fit], b[fit], cost[fit], len(tips))
    loose = on_seam[(partner[on_seam] < 0) & (shapely.length(lines)[on_seam // 2] > NOTICED * pixel)]
    # Where a line is cut at a slant, its tip may be traced as a stroke of its own.
    is_joined = (partner >= 0).reshape(-1, 2).any(1)
    beside = shapely.STRtree(lines[is_joined]).query(lines, "dwithin", SAME_CURVE * pixel)[0]
    crumbs = ~is_joined & (shapely.length(lines) < NEAR * pixel) & np.isin(np.arange(len(lines)), beside)
    return Joined(
        [
            _chained(rows, chain, closed, pixel)
            for chain, closed in _chains(partner)
            if not crumbs[chain[0] // 2]
        ],
        [(rows[end // 2], tips[end]) for end in loose.tolist()],
    )


def _agree(a: object, b: object) -> bool:
    return a is None or b is None or a == b


def _chains(partner: NDArray[np.int64]) -> Iterator[tuple[list[int], bool]]:
    """Each run of lines as the ends by which it enters them (2k or 2k + 1), and whether it is a ring."""
    seen = set()
    for start in np.argsort(partner >= 0, kind="stable").tolist():
        chain, end = [], start
        while end >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            chain.append(end)
            end = int(partner[end ^ 1])
        if chain:
            yield chain, end >= 0


def _chained(rows: list[Row], chain: list[int], closed: bool, pixel: float) -> Row:
    pieces = [rows[end // 2] for end in chain]
    if len(pieces) == 1:
        return pieces[0]
    parts = [shapely.get_coordinates(rows[end // 2]["geometry"])[:: -1 if end % 2 else 1] for end in chain]
    for before, after in zip(parts, parts[1:] + parts[:1] * closed, strict=False):
        before[-1] = after[0] = (before[-1] + after[0]) / 2
    line = shapely.LineString(np.vstack([parts[0], *(part[1:] for part in parts[1:])]))
    row = _combined(pieces, line, shapely.length)
    if "kind" not in row:
        return row
    kinds, straight = {piece["kind"] for piece in pieces}, line.simplify(SAME_CURVE * pixel)
    if kinds == {"segment"} and len(straight.coords) == 2:
        return row | {"geometry": straight}
    if kinds == {"arc"} and row.get("radius"):
        off = norm(shapely.get_coordinates(line) - (row["cx"], row["cy"])) - row["radius"]
        if np.abs(off).max() < SAME_CURVE * pixel:
            return row | {"kind": "circle" if closed else "arc"}
    return row | {"kind": "polyline", "cx": None, "cy": None, "radius": None}


def _combined(pieces: list[Row], geometry: shapely.Geometry, size: Any) -> Row:
    """The fields of the largest piece, and of the others where it has none."""
    row: Row = {}
    for piece in sorted(pieces, key=lambda piece: size(piece["geometry"])):
        row |= {name: value for name, value in piece.items() if value is not None or name not in row}
    sheets = sorted({(piece["index"], piece["sheets"]) for piece in pieces})
    return row | {"geometry": geometry, "sheets": "; ".join(name for _, name in sheets)}


def join_areas(rows: list[Row], seams: list[Seam], pixel: float, key: str | None) -> Joined:
    """Two areas are one where each has most of its frontage on the other, and their fields agree."""
    areas, sheets = (
        np.array([row["geometry"] for row in rows], object),
        np.array([row["index"] for row in rows]),
    )
    tree, joined = shapely.STRtree(areas), Joined()
    links: list[tuple[int, int, shapely.Geometry]] = []
    for seam in seams:
        spots = shapely.line_interpolate_point(seam.line, np.arange(pixel / 2, seam.line.length, pixel))
        xy = shapely.get_coordinates(spots)
        across = unit(np.gradient(xy, axis=0))[:, ::-1] * (1, -1) * 1.5 * NEAR * pixel
        owners, near = np.full((2, len(xy)), -1), tree.query(seam.line.buffer(2 * NEAR * pixel))
        near = near[np.isin(sheets[near], seam[:2])]
        for owner, probes in zip(owners, (xy + across, xy - across), strict=True):
            area, probe = shapely.STRtree(shapely.points(probes)).query(areas[near], "contains")
            owner[probe] = near[area]
        runs = np.cumsum(np.diff(owners, prepend=owners[:, :1]) != 0, axis=1)
        lengths = [Counter(side.tolist()) for side in runs]
        for shared in members(runs[0] * len(xy) + runs[1], 2):
            a, b = owners[:, shared[0]].tolist()
            shorter, frontage = sorted(lengths[side][runs[side, shared[0]]] for side in (0, 1))
            facing = min(a, b) >= 0 and sheets[a] != sheets[b]
            if facing and 2 * len(shared) > frontage and _is_one(rows[a], rows[b], key):
                ends = shared[np.unique(np.r_[0 : len(shared) : 4 * REACH, len(shared) - 1])]
                links.append(
                    (a, b, shapely.Polygon(np.vstack([(xy + across)[ends], (xy - across)[ends[::-1]]])))
                )
            # A boundary that crosses at a slant also leaves a stretch, but a small part of both frontages.
            elif max(a, b) >= 0 and len(shared) > max(NOTICED, shorter / 2):
                joined.mismatches.append((rows[max(a, b)], shapely.LineString(xy[shared]).simplify(pixel)))
    pairs = np.array([link[:2] for link in links], np.int64).reshape(-1, 2)
    group = unite(pairs[:, 0], pairs[:, 1], len(rows))
    bridges: dict[int, list[shapely.Geometry]] = {}
    for a, _, bridge in links:
        bridges.setdefault(group[a], []).append(bridge)
    for own in sorted(members(group), key=min):
        if len(own) == 1:
            joined.rows.append(rows[own[0]])
        else:
            whole = _without_cracks([*areas[own], *bridges[group[own[0]]]], pixel)
            joined.rows.append(_combined([rows[k] for k in own], whole, shapely.area))
    return joined


def _is_one(a: Row, b: Row, key: str | None) -> bool:
    """Two parcel numbers mean that a boundary runs along the edge."""
    numbers = [label if (label := row.get("label")) and label[0].isdigit() else None for row in (a, b)]
    return _agree(*numbers) and (not key or _agree(a.get(key), b.get(key)))


def _without_cracks(parts: list[shapely.Geometry], pixel: float) -> shapely.Geometry:
    """The union, less the holes that are left where four sheets meet or two do not quite."""
    before = shapely.make_valid(parts, method="structure", keep_collapsed=False)
    real = shapely.STRtree(
        [shapely.Polygon(ring) for part in shapely.get_parts(before) for ring in part.interiors]
    )
    whole = []
    for polygon in shapely.get_parts(shapely.union_all(before)):
        holes = [shapely.Polygon(ring) for ring in polygon.interiors]
        kept = [
            h
            for h in holes
            if h.area > NEAR * pixel * h.length / 2 or len(real.query(h.point_on_surface(), "within"))
        ]
        whole.append(shapely.Polygon(polygon.exterior, [hole.exterior for hole in kept]))
    return shapely.multipolygons(whole)
