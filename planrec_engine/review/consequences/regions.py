"""Rebuilding the regions about a place, after strokes have come or gone."""

from collections.abc import Callable, Container
from functools import lru_cache, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.document.store import Document, Row, geometries, number
from planrec_engine.geometry.faces import enclosed
from planrec_engine.geometry.gaps import lengthened
from planrec_engine.geometry.groups import members
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.regions.boundaries import HEAVY, heavy_lines
from planrec_engine.recognize.regions.find import NO_BOUNDARY, Region, build_regions
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.regions.numbers import Numbering
from planrec_engine.review.consequences.stored_text import texts_in
from planrec_engine.review.shortest_path import shortest_way

UNDERSHOOT = 3.0  # stroke widths by which a boundary may stop short
ALONG = 0.7  # of the side between two regions; if this much has gone, they are one
BREACH = 6.0  # stroke widths; a rejected line that leaves so wide a hole joins them too
WINDOWS = (100.0, 300.0, 900.0)  # px round a gap, in which its boundary is sought in turn
SAMPLE = 200  # labels, which show whether a sheet is a cadastre
SNUG = 1e-4  # px; a vertex this near a side lies on it


def _numbering(document: Document) -> Numbering | None:
    """The pattern of the parcel numbers, if the run took the sheet for a cadastre."""
    if document.profile != "map" or "regions" not in document.table_names:
        return None
    if not document.table("regions").known({"label": None}):
        return None
    rows = document.database.execute("SELECT label FROM regions WHERE label NOT NULL LIMIT ?", (SAMPLE,))
    return Numbering.of_labels([str(label) for (label,) in rows])


def label_of(document: Document, area: shapely.Geometry, *, any_text: bool = False) -> str | None:
    """On a cadastre it is the parcel's number alone, unless `any_text` counts."""
    region = Region(geometry=document.to_pixels(area))
    label_regions([region], texts_in(document, area), None if any_text else _numbering(document))
    return region.label


# A cadastre of version 0.1 has labels of any text.
LABELLERS: tuple[Callable[..., str | None], ...] = (label_of, partial(label_of, any_text=True))


def bounding(document: Document, lines: list[Row]) -> list[Row]:
    """Those of `lines` that bound regions, by the run's boundary inks. One that the user has added does."""
    inks, least_width = _boundary_style(document)
    return [
        row
        for row in lines
        if row["part_of"] not in NO_BOUNDARY
        and (
            row["status"] == "accepted"
            or (row["ink"] in inks or not row["ink"])
            and (not least_width or number(row["width"]) >= least_width and row["linetype"] == "continuous")
        )
    ]


@lru_cache(maxsize=1)
def _boundary_style(document: Document) -> tuple[set[str], float]:
    """The inks that bound regions, and with `heavy` the least width of such a line."""
    if "lines" not in document.table_names:
        return set(), 0.0
    named = document.options.boundary_ink
    inks = {str(ink) for ink in document.table("lines").distinct("ink") if ink}
    inks = set(named) - {HEAVY} or inks
    if HEAVY not in named:
        return inks, 0.0
    strokes = [
        Stroke(geometry=row["geometry"], kind=row["kind"], width=row["width"], linetype=row["linetype"])
        for row in document.rows("lines")
        if row["ink"] in inks and row["part_of"] not in NO_BOUNDARY and number(row["width"]) > 0
    ]
    heavy = heavy_lines(strokes, float(np.median([stroke.width for stroke in strokes]))) if strokes else []
    return inks, min((stroke.width for stroke in heavy), default=0.0)


def reshape(document: Document, old: list[Row], areas: list[shapely.Geometry]) -> None:
    """Put `areas` in place of `old`. The largest keeps its fid, and any label that the user gave it."""
    first, *others = sorted(old, key=lambda row: -row["geometry"].area)
    largest, *rest = sorted(areas, key=lambda area: -area.area)
    derive = next((way for way in LABELLERS if way(document, first["geometry"]) == first["label"]), None)
    label = derive(document, largest) if derive else first["label"]
    document.update("regions", first, geometry=largest, label=label)
    for row in others:
        document.delete("regions", row)
    for area in rest:
        document.insert("regions", geometry=area, label=label_of(document, area), status="auto")


def _split(document: Document, region: Row, cuts: NDArray, pen: float) -> bool:
    """Returns whether the cuts part it."""
    area = region["geometry"]
    lines = np.r_[shapely.get_parts(area.boundary), cuts]
    built = document.to_map(
        build_regions(document.to_pixels(lines), pen / document.pixel, document.profile == "map")
    )
    built = built[shapely.contains(area, shapely.point_on_surface(built))]
    if len(built) < 2:
        return False
    # Those have rounded vertices, so the parts are put together from exact faces, which fill the area.
    faces = enclosed(shapely.union_all(lines))
    faces = faces[shapely.contains(area, shapely.point_on_surface(faces))]
    owner = shapely.STRtree(built).nearest(shapely.point_on_surface(faces))
    parts = list(shapely.get_parts([shapely.union_all(faces[rows]) for rows in members(owner)]))
    reshape(document, [region], parts)
    # Neighbours share their sides vertex for vertex, so they take the new vertices too.
    new = shapely.extract_unique_points(shapely.MultiPolygon(parts)) - shapely.extract_unique_points(area)
    snug = SNUG * document.pixel
    for row in [] if new.is_empty else document.rows("regions", new, snug):
        if not area.contains(row["geometry"].point_on_surface()):
            document.update("regions", row, geometry=shapely.snap(row["geometry"], new, snug))
    return True


def split_by(document: Document, strokes: NDArray, pen: float) -> None:
    """Part the regions that `strokes` cross, or enclose a part of."""
    parts = shapely.get_parts(strokes)
    parts = parts[shapely.length(parts) > 0]
    cuts = np.array([part if part.is_closed else lengthened(part, pen) for part in parts], object)
    if len(cuts):
        for region in document.kept("regions", shapely.multilinestrings(cuts)):
            inner = region["geometry"].buffer(-pen / 2)  # a stroke along its side parts nothing
            if len(crossing := cuts[shapely.intersects(inner, cuts)]):
                _split(document, region, crossing, pen)


def _way_round(
    document: Document, area: shapely.Geometry, gap: shapely.LineString, pen: float
) -> list[shapely.LineString] | None:
    """The lines by which the gap's ends reach each other or the area's boundary. `pen` is in pixels.

    A region can span a sheet, so only the lines that hang together with the gap are fetched, ring by ring.
    """
    span, boundary = document.to_pixels(gap), document.to_pixels(area.boundary)
    hop = min(UNDERSHOOT * pen, 0.9 * span.length)  # the way round must not hop the gap itself
    rings, (start, end) = shapely.get_parts(boundary), shapely.get_point(span, [0, -1])
    shapely.prepare(area)
    for reach in WINDOWS:
        window = gap.envelope.buffer(reach * document.pixel, join_style="mitre").envelope
        rows = bounding(document, document.kept("lines", window))
        lines = geometries(rows)
        lines = lines[shapely.intersects(area, lines)]
        near = rings[shapely.intersects(rings, document.to_pixels(window))]
        lines = lines[_hanging_together(document.to_pixels(lines), near, span, hop)]
        crossing = ~shapely.contains(area, lines)
        lines[crossing] = shapely.intersection(lines[crossing], area)
        free = shapely.multilinestrings(near) if len(near) else None
        way = shortest_way(document.to_pixels(lines), start, end, hop, free)
        if way is not None or window.covers(area):
            return way
    return None


def _hanging_together(lines: NDArray, rings: NDArray, span: shapely.LineString, hop: float) -> NDArray:
    """Which of `lines` can be reached from `span`."""
    everything = np.r_[lines, rings]
    tree, reached, front = shapely.STRtree(everything), np.zeros(len(everything), bool), np.array([span])
    while len(front):
        found = np.unique(tree.query(front, "dwithin", hop)[1])
        found = found[~reached[found]]
        reached[found], front = True, everything[found]
    return reached[: len(lines)]


def split_across(document: Document, gap: shapely.LineString, pen: float) -> None:
    """Part the region in which closing `gap` completes a boundary. Call it before the gap is a line."""
    middle = gap.interpolate(0.5, normalized=True)
    for region in document.kept("regions", middle)[:1]:
        area = region["geometry"]
        if area.boundary.dwithin(middle, pen / 2):
            return
        # Mostly the lines at the gap's two ends reach the region's edge themselves.
        rows = bounding(document, document.kept("lines", gap.boundary, pen / 2))
        direct = [
            line if line.is_closed else lengthened(line, pen)
            for line in shapely.get_parts([*geometries(rows), gap])
        ]
        if _split(document, region, np.array(direct, object), pen):
            return
        span, reach = document.to_pixels(gap), pen / document.pixel
        way = _way_round(document, area, gap, reach)
        if way is not None:
            cuts = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(way))) if way else []
            by = 0.05 * reach
            cuts = [c if c.is_closed else lengthened(c.simplify(0.03), by) for c in (*cuts, span)]
            _split(document, region, document.to_map(np.array(cuts, object)), pen)


def merge_across(document: Document, strokes: NDArray, pen: float, inside: shapely.Geometry | None) -> None:
    """Join the regions that only `strokes` held apart. With `inside`, one of each pair must lie in it."""
    if not len(strokes):
        return
    gone = shapely.GeometryCollection(list(strokes)).buffer(pen, quad_segs=2)
    rows = document.kept("regions", gone)
    areas, group = geometries(rows), np.arange(len(rows))
    own = np.ones(len(rows), bool) if inside is None else shapely.within(areas, inside.buffer(2 * pen))
    pairs = [(a, b) for a, b in shapely.STRtree(areas).query(areas, "intersects").T if a < b]
    sides = {(a, b): areas[a].boundary & areas[b].boundary for a, b in pairs if own[a] or own[b]}
    for (a, b), side in sorted(sides.items(), key=lambda pair: -pair[1].length):
        bridges = all((~own[group == group[k]]).any() for k in (a, b))  # a mark on a boundary joins one side
        lost = side.intersection(gone).length
        if (
            inside is None
            and lost > min(BREACH * pen, ALONG * side.length)
            or (not bridges and lost > ALONG * side.length)
        ):
            group[group == group[b]] = group[a]
    for one in members(group, 2):
        reshape(document, [rows[k] for k in one], list(shapely.get_parts(shapely.union_all(areas[one]))))


def cut_out(document: Document, fid: int, spared: Container[int]) -> None:
    """Take the region `fid` out of the others that it overlaps, but for those whose fid is `spared`."""
    if not (region := document.row("regions", fid)) or region["status"] == "rejected":
        return
    area, pen = region["geometry"], document.pen(region["geometry"])
    for row in document.kept("regions", area):
        shared = row["geometry"].intersection(area).area
        if row["fid"] == fid or row["fid"] in spared or shared < SNUG * document.pixel**2:
            continue
        parts = shapely.get_parts(row["geometry"].difference(area))
        # Two runs trace one boundary a little apart, which leaves hairlines.
        if parts := list(parts[2 * shapely.area(parts) > pen * shapely.length(parts)]):
            reshape(document, [row], parts)
        else:
            document.update("regions", row, status="rejected")
