"""A map's regions: the network says where its boundaries run, and the traced strokes say exactly where."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.arrangement import Arrangement, arrange, locate
from planrec_engine.geometry.gaps import loose_ends
from planrec_engine.recognize.classes.model import FeatureArea
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.regions.boundaries import LONG, chosen_lines, cut_edges
from planrec_engine.recognize.regions.find import (
    FIRM,
    NO_BOUNDARY,
    Partition,
    Region,
    limits_for,
    polygons_between,
)
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.regions.merging import Limits, edge_sums, merge_faces
from planrec_engine.recognize.regions.numbers import find_numbering, settle_numbers
from planrec_engine.recognize.regions.questions import DOUBT, border_questions, split_questions
from planrec_engine.recognize.regions.ridges import find_ridges
from planrec_engine.recognize.regions.snapping import snap_ridges
from planrec_engine.recognize.text.model import Text

PLANES = ("boundary", "minor", "building")  # of the evidence, which a large sheet must keep whole
BRIDGE, TRACED, EDGE = 0.0, 1.0, 2.0  # what a line of the arrangement is; EDGE is where the drawing was cut
CRUMB = 14.0  # square px of the network
SHIFT = 4  # bits of a coordinate below the pixel
NECK, LONG_GAP = 3.0, 30.0  # px of the network
BESIDE_CHOSEN = 7.0  # px of the network; the band along a line of a chosen ink in which its evidence counts


def _fixed(lines: NDArray, evidence: Evidence) -> list[NDArray[np.int32]]:
    """Each line's points as OpenCV draws them on the plane of boundaries."""
    zoom = evidence.zoom("boundary")
    return [
        ((shapely.get_coordinates(line) * zoom - 0.5) * 2**SHIFT).round().astype(np.int32) for line in lines
    ]


def _paint(plane: NDArray[np.uint8], lines: NDArray, evidence: Evidence, width: float) -> None:
    thickness = max(1, round(width * evidence.zoom("boundary")[0] / evidence.scale))
    cv2.polylines(plane, _fixed(lines, evidence), False, 255, thickness, shift=SHIFT)


def _as_chosen(evidence: Evidence, strokes: list[Stroke], rims: NDArray, pen: float) -> Evidence:
    """The evidence along the inks that the user named. Their long lines are boundaries whatever it says."""
    lines = np.array([stroke.geometry for stroke in strokes], object)
    plane = np.zeros_like(evidence.planes["boundary"])
    _paint(plane, np.r_[lines, rims], evidence, BESIDE_CHOSEN)
    plane &= evidence.planes["boundary"]
    free = np.array([stroke.part_of not in NO_BOUNDARY for stroke in strokes], bool)
    _paint(plane, lines[free & (shapely.length(lines) > LONG * pen)], evidence, 2)
    return replace(
        evidence, planes=evidence.planes | {"boundary": plane, "minor": np.zeros((1, 1), np.uint8)}
    )


def _completed(evidence: Evidence, boundaries: NDArray, stones: NDArray, edges: NDArray) -> Evidence:
    """The evidence with what only the geometry shows.

    `boundaries` meet in the middle of the rings `stones`, and the drawing was cut off along `edges`.
    """
    if not len(stones) and not len(edges):
        return evidence
    plane, discs = (
        evidence.planes["boundary"].copy(),
        shapely.buffer(shapely.convex_hull(stones), 3 / evidence.scale),
    )
    for outline in _fixed(shapely.get_exterior_ring(discs), evidence):
        cv2.fillPoly(plane, [outline], 0, shift=SHIFT)
    disc, line = shapely.STRtree(boundaries).query(discs, "intersects")
    _paint(
        plane,
        np.r_[shapely.get_parts(shapely.intersection(discs[disc], boundaries[line])), edges],
        evidence,
        2,
    )
    return replace(evidence, planes=evidence.planes | {"boundary": plane})


def _faces(
    strokes: list[Stroke], rims: NDArray, edges: NDArray, evidence: Evidence, pen: float
) -> tuple[Arrangement, NDArray] | None:
    """The arrangement of the ridges as they lie on the strokes, and the sums of its edges."""
    ridges, seams = find_ridges(evidence)
    if not len(ridges):
        return None
    lines = np.r_[np.array([stroke.geometry for stroke in strokes], object), rims, edges]
    others = len(lines) - len(strokes)
    widths = np.r_[[stroke.width for stroke in strokes], np.full(others, 2 * pen)]
    ruled = np.r_[[stroke.part_of in ("grid", "fold") for stroke in strokes], np.zeros(others)].astype(bool)
    snapped = snap_ridges(ridges, lines, widths, ruled, evidence)
    layers = [(lines[snapped.followed], TRACED), (edges, EDGE), (np.r_[snapped.bridges, seams], BRIDGE)]
    arrangement = arrange(
        np.concatenate([layer for layer, _ in layers]),
        np.concatenate([np.full(len(layer), kind) for layer, kind in layers]),
    )
    strength, minor = snapped.read(arrangement.edges)
    is_edge = arrangement.weight == EDGE
    return arrangement, edge_sums(
        arrangement.edges, np.maximum(strength, is_edge), arrangement.weight, minor * ~is_edge
    )


def _dangles(lines: NDArray, polygons: NDArray, pen: float) -> NDArray[np.float64]:
    """The ends of long boundaries that lie in the open."""
    stops = loose_ends(shapely.STRtree(lines), np.flatnonzero(shapely.length(lines) > LONG * pen), pen).xy
    tree, outlines = shapely.STRtree(shapely.points(stops)), shapely.boundary(polygons)
    return np.delete(stops, tree.query(outlines, "dwithin", LONG * pen / 2)[1], 0)


def find_map_regions(
    linework: Linework,
    texts: list[Text],
    evidence: Evidence,
    pen: float,
    extent: shapely.Geometry,
    inks: Sequence[str] = (),
) -> Partition:
    """Labelled regions, with questions on what is doubtful. On a cadastre, `texts` may be read anew.

    Ridges of the evidence are laid on the strokes, and the faces between them are merged while their border
    is weak. If most then hold one number, they are merged again with the numbers as evidence, so that a
    building parts no parcel and a faint line still parts two.

    `extent` is the part of the sheet that was scanned. `inks` names those that bound regions, if not all do.
    """
    strokes, rims = chosen_lines(linework, inks, pen)
    evidence = _as_chosen(evidence, strokes, rims, pen) if inks else evidence
    stones = np.array([s.geometry for s in strokes if s.part_of == "symbol" and s.kind == "circle"], object)
    strokes = [stroke for stroke in strokes if stroke.part_of not in ("text", "symbol")]
    free = np.array([stroke.geometry for stroke in strokes if stroke.part_of not in NO_BOUNDARY], object)
    free = free[shapely.length(free) > LONG * pen / 4]
    boundaries = free[evidence.along("boundary", free) > FIRM]
    edges = cut_edges(boundaries, extent, pen)
    if not (built := _faces(strokes, rims, edges, _completed(evidence, boundaries, stones, edges), pen)):
        return Partition()
    (arrangement, sums), limits = (
        built,
        replace(limits_for(pen, True), gap=LONG_GAP / evidence.scale, neck=NECK / evidence.scale),
    )
    # Where a bridge crosses a stroke it cuts off a crumb, which must not decide what its neighbours join.
    parts = merge_faces(arrangement, sums, Limits(firm=-1, smallest=CRUMB / evidence.scale**2))
    parts = merge_faces(arrangement, sums, replace(limits, firm=FIRM - DOUBT, narrowest=0, smallest=0), parts)
    region = merge_faces(arrangement, sums, limits, parts)

    partition, read = Partition(), [text for text in texts if text.text and text.status != "rejected"]
    face = locate(
        arrangement,
        shapely.get_coordinates(shapely.centroid(np.array([text.geometry for text in read], object))),
    )
    areas = np.bincount(region, arrangement.area)
    if numbering := find_numbering(read, region[face], areas):
        numbered = np.array([numbering.fits(text) for text in read], bool)
        partition.numbers = [read[k] for k in np.flatnonzero(numbered)]
        partition.ambiguities += settle_numbers(partition.numbers, numbering)
        plain, region = region, merge_faces(arrangement, sums, limits, parts, face[numbered])
        partition.buildings = _buildings(arrangement, plain, region, evidence)
    polygons = polygons_between(arrangement.edges, region[arrangement.faces])
    partition.regions = [Region(geometry=polygon) for polygon in polygons]
    label_regions(partition.regions, read, numbering)
    partition.dangles = _dangles(boundaries, polygons, pen)
    partition.ambiguities += border_questions(arrangement, sums, parts, region, limits, pen)
    partition.ambiguities += split_questions(polygons, partition.numbers, pen)
    return partition


def _buildings(
    arrangement: Arrangement, plain: NDArray, parcel: NDArray, evidence: Evidence
) -> list[FeatureArea]:
    """The buildings among the `plain` regions that were merged into parcels."""
    sides, parcels = plain[arrangement.faces], parcel[arrangement.faces]
    merged_away = np.unique(sides[(sides[:, 0] != sides[:, 1]) & (parcels[:, 0] == parcels[:, 1])])
    found = polygons_between(arrangement.edges, np.where(np.isin(sides, merged_away), sides, -1))
    inside = plain[locate(arrangement, shapely.get_coordinates(shapely.point_on_surface(found)))]
    scores = evidence.within("building", found) * np.isin(inside, merged_away)
    return [
        FeatureArea(geometry=found[k], class_="building", score=round(scores[k], 3))
        for k in np.flatnonzero(scores > FIRM)
    ]
