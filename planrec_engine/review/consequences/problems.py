"""Checking the topology again where a step has changed regions, lines or text."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.document.store import Document, geometries
from planrec_engine.document.tables import geometries_of
from planrec_engine.recognize.regions.boundaries import LONG
from planrec_engine.recognize.regions.find import Partition, Region
from planrec_engine.recognize.regions.problems import MARK, find_problems
from planrec_engine.review.consequences.regions import bounding
from planrec_engine.review.consequences.stored_text import texts_in

OF_REGIONS = ("sliver", "no label", "two labels")
SURROUNDINGS = 1000.0  # px round a change, whose regions tell whether the sheet labels them all
MEETS = 1.0  # stroke widths; an end this near another line is no dangle


def refresh_problems(document: Document) -> None:
    """Bring `problems` up to date with the changes of the open transaction. Only a map is checked."""
    if document.profile == "map" and "problems" in document.table_names:
        if len(lines := _changed(document, "lines")):
            _check_ends(document, lines)
        if len(areas := np.r_[_changed(document, "regions"), _changed(document, "text")]):
            _check_regions(document, areas)


def _changed(document: Document, layer: str) -> NDArray:
    """The geometries, before and after, of the layer's features that have changed."""
    changes = [change for change in document.changes if change.layer == layer]
    records = [change.before for change in changes] + [document.table(layer).record(c.fid) for c in changes]
    shapes = geometries_of([record.get("geom") for record in records if record])
    return shapes[shapely.is_valid(shapes) & ~shapely.is_empty(shapes)]


def _check_regions(document: Document, changed: NDArray) -> None:
    inner = shapely.multipoints(shapely.point_on_surface(changed))
    window = shapely.buffer(inner, SURROUNDINGS * document.pixel, cap_style="square")
    rows = document.kept("regions", window)
    areas = geometries(rows)
    due = shapely.intersects(areas, inner)
    regions = [Region(geometry=document.to_pixels(row["geometry"]), label=row["label"]) for row in rows]
    texts = texts_in(document, shapely.union_all([window, *shapely.envelope(areas[due])]))
    found = find_problems(Partition(regions=regions), texts, document.pen(inner.geoms[0]) / document.pixel)
    number = {region.geometry: k for k, region in enumerate(regions)}
    # A region whose label the user has given or confirmed is not in doubt, whatever text it holds.
    wanted = {
        (problem.kind, areas[k])
        for problem in found
        if due[k := number[problem.geometry]]
        and not (problem.kind == "two labels" and rows[k]["status"] == "accepted")
    }
    checked = shapely.STRtree(np.r_[areas[due], changed[shapely.area(changed) > 0]])
    unchanged = set(areas[~due])
    for row in document.rows("problems", shapely.geometrycollections(checked.geometries)):
        key, middle = (row["kind"], row["geometry"]), row["geometry"].point_on_surface()
        if key in wanted:
            wanted.remove(key)
        elif row["kind"] in OF_REGIONS and key[1] not in unchanged and len(checked.query(middle, "within")):
            document.delete("problems", row)
    for kind, area in sorted(wanted, key=lambda key: (key[0], key[1].bounds)):
        document.insert("problems", geometry=area, kind=kind, status="auto")


def _check_ends(document: Document, changed: NDArray) -> None:
    """Drop the dangles that a changed line has closed or taken along, and mark those that it has left."""
    place = shapely.geometrycollections(changed)
    pen = document.pen(changed[0])
    rows = bounding(document, document.kept("lines", place, 2 * MEETS * pen))
    lines = geometries(rows)
    tips, line = shapely.get_parts(shapely.boundary(lines), return_index=True)
    near = shapely.dwithin(place, tips, MEETS * pen)
    tips, line = tips[near], line[near]
    loose = (
        np.bincount(shapely.STRtree(lines).query(tips, "dwithin", MEETS * pen)[0], minlength=len(tips)) == 1
    )
    # Other loose ends were judged by the run, which may have closed them without adding a line.
    gone = list(set(changed) - set(lines))
    is_left = shapely.dwithin(shapely.GeometryCollection(gone), tips, MEETS * pen)
    new = loose & is_left & (shapely.length(lines[line]) > LONG * pen)
    for row in document.rows("problems", place):
        centre = row["geometry"].centroid
        if row["kind"] == "dangle" and place.dwithin(centre, MEETS * pen):
            if (same := shapely.dwithin(tips, centre, MEETS * pen) & loose).any():
                new &= ~same
            else:
                document.delete("problems", row)
    for tip in tips[new]:
        document.insert(
            "problems", geometry=tip.buffer(MARK * pen, quad_segs=3), kind="dangle", status="auto"
        )
