"""Mending by a drawn line: merging areas, splitting one, and rejecting a stretch of a line."""

import numpy as np
import shapely
from shapely.ops import substring

from planrec_engine.document.store import Document, Row, geometries
from planrec_engine.geometry.faces import enclosed
from planrec_engine.review.consequences.regions import SNUG, bounding, merge_across, reshape, split_by

AREAS, LINES = (
    ("feature_areas", "regions"),
    ("feature_lines", "lines"),
)  # that can be mended, the topmost first
SLACK = 2.0  # px by which another run's line may lie off the stretch
SHORTEST = 0.5  # px; less of a line is not left over


def _copy(document: Document, layer: str, row: Row, **changed: object) -> None:
    values = {name: value for name, value in row.items() if name != "fid"}
    document.insert(layer, **{**values, **changed})


def merge(document: Document, layer: str, drag: shapely.LineString) -> None:
    """Make one of the neighbours that `drag` crosses. The largest keeps its fields."""
    rows = sorted(document.kept(layer, drag), key=lambda row: -row["geometry"].area)
    for whole in shapely.get_parts(shapely.union_all(geometries(rows))):
        own = [row for row in rows if whole.contains(row["geometry"].point_on_surface())]
        if len(own) > 1 and layer == "regions":
            reshape(document, own, [whole])
        elif len(own) > 1:
            label = next((row["label"] for row in own if row["label"]), None)
            document.update(layer, own[0], geometry=whole, label=label, status="accepted")
            for row in own[1:]:
                document.delete(layer, row)


def split(document: Document, layer: str, cut: shapely.LineString) -> None:
    """Part each area that `cut` crosses from side to side. Its neighbours take the new vertices too."""
    if layer == "regions":
        split_by(document, np.array([cut], object), document.pen(cut))
        return
    snug = SNUG * document.pixel
    for fid in [row["fid"] for row in document.kept(layer, cut)]:
        row = document.row(layer, fid) or {}
        area = row["geometry"]
        faces = enclosed(shapely.union_all([area.boundary, cut]))
        faces = faces[shapely.contains(area, shapely.point_on_surface(faces))]
        parts = sorted(faces, key=lambda part: -part.area)
        if len(parts) <= shapely.get_num_geometries(area):
            continue
        new = shapely.extract_unique_points(shapely.multipolygons(parts)) - shapely.extract_unique_points(
            area
        )
        for other in [] if new.is_empty else document.rows(layer, new, snug):
            if other["fid"] != fid:
                document.update(layer, other, geometry=shapely.snap(other["geometry"], new, snug))
        document.update(layer, row, geometry=parts[0], status="accepted")
        for part in parts[1:]:
            _copy(document, layer, row, geometry=part, label=None)


def stretch_between(
    document: Document, layer: str, span: shapely.LineString, reach: float
) -> shapely.Geometry:
    """Of the line that is nearest to both ends of `span`, the part between them. Empty if there is none."""
    ends = shapely.get_point(span, [0, -1])
    rows = [row for row in document.kept(layer, ends[0], reach) if row.get("part_of") in (None, "", "grid")]
    lines = shapely.get_parts(geometries(rows))
    off = np.maximum(*(shapely.distance(lines, end) for end in ends))
    if not len(lines) or off.min() > reach:
        return shapely.LineString()
    return substring(lines[off.argmin()], *sorted(lines[off.argmin()].project(ends)))


def reject_stretch(document: Document, layer: str, stretch: shapely.LineString) -> None:
    """Cut the line on which `stretch` lies, and reject that part. The regions that it parted are merged."""
    rows = document.kept(layer, stretch, SLACK * document.pixel)
    probes = shapely.line_interpolate_point(stretch, np.linspace(0, 1, 7), normalized=True)
    off = [shapely.distance(row["geometry"], probes).max() for row in rows]
    if not rows or min(off) > SLACK * document.pixel:
        return
    row = rows[int(np.argmin(off))]
    line, *others = sorted(shapely.get_parts(row["geometry"]), key=probes[3].distance)
    start, end = sorted(line.project(probes[[0, -1]]))
    gone, rest = substring(line, start, end), [substring(line, 0, start), substring(line, end, line.length)]
    if not gone.length:
        return
    changed = {"kind": "arc"} if row.get("kind") == "circle" else {}
    for part in [*rest, *others]:
        if part.length > SHORTEST * document.pixel:
            _copy(document, layer, row, geometry=part, **changed)
    is_boundary = layer == "lines" and bounding(document, [row])
    document.update(layer, row, geometry=gone, status="rejected", **changed)
    if is_boundary:
        merge_across(document, np.array([gone], object), document.pen(gone), None)


# For each kind of mending, what it does and on which layers.
MENDS = {"merge": (merge, AREAS), "split": (split, AREAS), "stretch": (reject_stretch, LINES)}
