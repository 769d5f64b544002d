"""A map's regions: the network says where its boundaries run, and the traced strokes say exactly where."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import FeatureArea
from planrec_engine.geometry.arrangement import Arrangement, arrange, locate
from planrec_engine.geometry.gaps import loose_ends
from planrec_engine.geometry.groups import weighted_median
from planrec_engine.geometry.vectors import norm, unit
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.perception.evidence import LIKELY, Evidence
from planrec_engine.recognize.regions.boundaries import LONG, chosen_lines, cut_edges
from planrec_engine.recognize.regions.drawn_evidence import (
    as_chosen,
    boundary_lines,
    completed,
    drawn_outlines,
    in_patterns,
)
from planrec_engine.recognize.regions.find import (
    FIRM,
    Partition,
    Region,
    limits_for,
    polygons_between,
)
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.regions.merging import Limits, edge_sums, merge_faces
from planrec_engine.recognize.regions.numbers import find_numbering, settle_numbers, stray_numbers
from planrec_engine.recognize.regions.questions import DOUBT, border_questions, split_questions
from planrec_engine.recognize.regions.ridges import find_ridges
from planrec_engine.recognize.regions.snapping import snap_ridges
from planrec_engine.recognize.text.model import Text

PLANES = ("boundary", "minor", "building", "texture", "contour")  # that a large sheet must keep whole
BRIDGE, TRACED, EDGE = 0.0, 1.0, 2.0  # what a line of the arrangement is; EDGE is where the drawing was cut
CRUMB = 14.0  # square px of the network
NECK, LONG_GAP, BLUR = 3.0, 30.0, 1.6  # px of the network
BESIDE = 5.0  # px of the network from an outline, at which its building is looked for
LIGHTER = 0.65  # of the width of the lines between parcels; a lighter line parts none
HEAVY_FROM = 3.0  # px; among thinner lines, blur and fading make more difference than the pen
BOUNDS_NOTHING = ("grid", "fold", "symbol", "contour")


def _faces(
    strokes: list[Stroke], barred: NDArray, rims: NDArray, sure: NDArray, edges: NDArray, evidence: Evidence
) -> tuple[Arrangement, NDArray, NDArray] | None:
    """The arrangement of the ridges as they lie on the strokes, with each edge's strength and width.

    Those of the `strokes` and `rims` that are in `sure` are boundaries whatever the evidence beside them,
    and the strokes that are `barred` are none.
    """
    ridges, seams = find_ridges(evidence)
    if not len(ridges):
        return None
    lines = np.r_[np.array([stroke.geometry for stroke in strokes], object), rims, edges]
    others = len(lines) - len(strokes)
    widths = np.r_[[stroke.width for stroke in strokes], np.zeros(others)]
    barred = np.r_[barred, np.zeros(others, bool)]
    sure_ones = set(map(id, sure))
    known = np.where([id(line) in sure_ones for line in lines], 1.0, np.where(barred, 0.0, np.nan))
    snapped = snap_ridges(ridges, lines, widths, known, evidence)
    layers = [(lines[snapped.followed], TRACED), (edges, EDGE), (np.r_[snapped.bridges, seams], BRIDGE)]
    arrangement = arrange(
        np.concatenate([layer for layer, _ in layers]),
        np.concatenate([np.full(len(layer), kind) for layer, kind in layers]),
    )
    strength, width = snapped.read(arrangement.edges)
    return arrangement, np.maximum(strength, arrangement.weight == EDGE), width


def _minor(arrangement: Arrangement, width: NDArray, holds_number: NDArray, evidence: Evidence) -> NDArray:
    """How surely each edge parts no parcels. `holds_number` says of each face whether its region does.

    It is a building's outline, or it is drawn much lighter than the lines between this sheet's numbers.
    """
    middle, way = arrangement.edges.mean(1), np.diff(arrangement.edges, axis=1)[:, 0]
    aside = unit(way)[:, ::-1] * (1, -1) * BESIDE / evidence.scale
    built = np.abs(evidence.at("building", middle + aside) - evidence.at("building", middle - aside))
    minor = evidence.at("minor", middle) * (built > LIKELY)
    is_traced = (arrangement.weight == TRACED) & (width > 0)
    between = is_traced & holds_number[arrangement.faces].all(1)
    if between.any() and (heavy := weighted_median(width[between], norm(way[between]))) > HEAVY_FROM:
        minor[is_traced & (width < LIGHTER * heavy)] = 1
    return minor * (arrangement.weight != EDGE)


def _dangles(lines: NDArray, polygons: NDArray, pen: float) -> NDArray[np.float64]:
    """Where long lines that leave a region's edge stop in the open."""
    tree, outlines = shapely.STRtree(lines), shapely.boundary(polygons)
    leaving = np.unique(tree.query(outlines, "dwithin", pen)[1])
    stops = loose_ends(tree, leaving[shapely.length(lines[leaving]) > LONG * pen], pen).xy
    return np.delete(
        stops, shapely.STRtree(shapely.points(stops)).query(outlines, "dwithin", LONG * pen / 2)[1], 0
    )


def find_map_regions(
    linework: Linework,
    texts: list[Text],
    evidence: Evidence,
    pen: float,
    extent: shapely.Geometry,
    inks: Sequence[str] = (),
    textured: Sequence[shapely.Polygon] = (),
    is_clipped: bool = False,
) -> Partition:
    """Labelled regions, with questions on what is doubtful. On a cadastre, `texts` may be read anew.

    Ridges of the evidence are laid on the strokes, and the faces between them are merged while their border
    is weak. If most then hold one number, they are merged again with the numbers as evidence, so that a
    building parts no parcel and a faint line still parts two.

    `extent` is the part of the sheet that was scanned. `inks` names those that bound regions, if not all do.
    `textured` are the areas of coarse patterns. A sheet that `is_clipped` to its neatline is closed
    there, however few lines reach it.
    """
    strokes, rims = chosen_lines(linework, inks, pen)
    evidence = as_chosen(evidence, strokes, rims, pen) if inks else evidence
    stones = np.array([s.geometry for s in strokes if s.part_of == "symbol" and s.kind == "circle"], object)
    strokes = [stroke for stroke in strokes if stroke.part_of != "text"]
    boundaries, proven = boundary_lines(strokes, evidence, pen)
    outlines = drawn_outlines(np.array(() if inks else textured, object), strokes, pen)
    barred = np.array([stroke.part_of in BOUNDS_NOTHING for stroke in strokes], bool) | in_patterns(
        strokes, outlines
    )
    edges = shapely.get_parts(extent.boundary) if is_clipped else cut_edges(boundaries, extent, pen)
    sure = np.r_[boundaries[proven], outlines, edges]
    evidence = completed(evidence, sure, boundaries, stones)
    if not (built := _faces(strokes, barred, np.r_[rims, outlines], sure, edges, evidence)):
        return Partition()
    arrangement, strength, width = built
    sums = edge_sums(arrangement.edges, strength, arrangement.weight)
    limits = replace(
        limits_for(pen, True),
        gap=LONG_GAP / evidence.scale,
        neck=NECK / evidence.scale,
        blur=BLUR / evidence.scale,
    )
    # Where a bridge crosses a stroke it cuts off a crumb, which must not decide what its neighbours join.
    parts = merge_faces(arrangement, sums, Limits(firm=-1, smallest=CRUMB / evidence.scale**2))
    parts = merge_faces(
        arrangement, sums, replace(limits, firm=FIRM - DOUBT, narrowest=0, smallest=0, blur=0), parts
    )
    region = merge_faces(arrangement, sums, limits, parts)

    partition, read = Partition(), [text for text in texts if text.text and text.status != "rejected"]
    centres = shapely.centroid(np.array([text.geometry for text in read], object))
    face = locate(arrangement, shapely.get_coordinates(centres))
    if numbering := find_numbering(read, region[face], np.bincount(region, arrangement.area)):
        numbered = np.flatnonzero([numbering.fits(text) for text in read])
        partition.numbers = [read[k] for k in numbered]
        partition.ambiguities += settle_numbers(partition.numbers, numbering)
        minor = 0.0 if inks else _minor(arrangement, width, np.isin(region, region[face[numbered]]), evidence)
        sums = edge_sums(arrangement.edges, strength, arrangement.weight, minor)
        plain, region = region, merge_faces(arrangement, sums, limits, parts, face[numbered])
        partition.parts = tuple(polygons_between(arrangement.edges, plain[arrangement.faces]))
        partition.buildings = _buildings(arrangement, plain, region, evidence)
        unnumbered = list(compress(read, ~np.isin(region[face], region[np.r_[0, face[numbered]]])))
        strays, asked = stray_numbers(unnumbered, partition.numbers, numbering)
        read, numbering = partition.numbers + strays, replace(numbering, height=None)
        partition.numbers, partition.ambiguities = read, partition.ambiguities + asked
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
        for k in np.flatnonzero(scores > LIKELY)
    ]
