"""Adding to the boundary evidence what the network cannot see: long lines, and what the user said."""

from dataclasses import replace

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.nearest import within
from planrec_engine.geometry.paths import points_along
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.perception.evidence import LIKELY, Evidence
from planrec_engine.recognize.regions.boundaries import LONG
from planrec_engine.recognize.regions.find import NO_BOUNDARY

SHIFT = 4  # bits of a coordinate below the pixel
BESIDE_CHOSEN = 7.0  # px of the network; the band along a line of a chosen ink in which its evidence counts
PROVEN = 20.0  # stroke widths; a line that was traced whole for so long is no letter, sign or stain
ON_STROKE, ALL_ROUND = 0.1, 0.9  # px from a stroke, and the share of an outline that is so near
OTHERWISE = 0.3  # the evidence from which a long line may be a contour or part of a pattern


def _fixed(lines: NDArray, evidence: Evidence) -> list[NDArray[np.int32]]:
    """Each line's points as OpenCV draws them on the plane of boundaries."""
    zoom = evidence.zoom("boundary")
    return [
        ((shapely.get_coordinates(line) * zoom - 0.5) * 2**SHIFT).round().astype(np.int32) for line in lines
    ]


def _paint(plane: NDArray[np.uint8], lines: NDArray, evidence: Evidence, width: float) -> None:
    thickness = max(1, round(width * evidence.zoom("boundary")[0] / evidence.scale))
    # Smooth, so that the water cannot slip through between two pixels that share a corner.
    cv2.polylines(plane, _fixed(lines, evidence), False, 255, thickness, cv2.LINE_AA, SHIFT)


def as_chosen(evidence: Evidence, strokes: list[Stroke], rims: NDArray, pen: float) -> Evidence:
    """The evidence along the inks that the user named. Their long lines are boundaries whatever it says."""
    lines = np.array([stroke.geometry for stroke in strokes], object)
    plane = np.zeros_like(evidence.planes["boundary"])
    _paint(plane, np.r_[lines, rims], evidence, BESIDE_CHOSEN)
    plane &= evidence.planes["boundary"]
    free = np.array([stroke.part_of not in NO_BOUNDARY for stroke in strokes], bool)
    _paint(plane, lines[free & (shapely.length(lines) > LONG * pen)], evidence, 2)
    return replace(evidence, planes=evidence.planes | {"boundary": plane})


def boundary_lines(
    strokes: list[Stroke], evidence: Evidence, pen: float
) -> tuple[NDArray, NDArray[np.bool_]]:
    """The unclaimed lines that are boundaries, and which of them the geometry vouches for by itself."""
    strokes = [s for s in strokes if s.part_of not in NO_BOUNDARY and s.geometry.length > LONG * pen / 4]
    lines = np.array([stroke.geometry for stroke in strokes], object)
    is_straight = np.array([stroke.kind == "segment" for stroke in strokes], bool)
    proven = (shapely.length(lines) > PROVEN * pen) & (evidence.along("texture", lines) < OTHERWISE)
    proven &= is_straight | (evidence.along("contour", lines) < OTHERWISE)
    kept = proven | (evidence.along("boundary", lines) > LIKELY)
    return lines[kept], proven[kept]


def drawn_outlines(textured: NDArray, strokes: list[Stroke], pen: float) -> NDArray:
    """The rings of those `textured` areas whose outline is drawn all round."""
    rings = shapely.get_rings(shapely.get_parts(textured))
    xy, _, ring = points_along(rings, 2 * pen)
    is_drawn = np.zeros(len(xy))
    is_drawn[within(shapely.STRtree([s.geometry for s in strokes if not s.part_of]), xy, ON_STROKE)[0]] = 1
    return rings[mean_by(ring, is_drawn, len(rings)) > ALL_ROUND]


def in_patterns(strokes: list[Stroke], outlines: NDArray) -> NDArray[np.bool_]:
    """The strokes of the patterns inside the rings `outlines`. One with no outline may be false."""
    inside = np.zeros(len(strokes), bool)
    inside[
        shapely.STRtree([s.geometry for s in strokes]).query(
            shapely.polygons(outlines) if len(outlines) else outlines, "intersects"
        )[1]
    ] = True
    return inside & np.array([stroke.part_of == "texture" for stroke in strokes], bool)


def completed(evidence: Evidence, sure: NDArray, boundaries: NDArray, stones: NDArray) -> Evidence:
    """The evidence with the lines `sure`, and with the `boundaries` meeting in the rings `stones`."""
    plane = evidence.planes["boundary"].copy()
    discs = shapely.buffer(shapely.convex_hull(stones), 3 / evidence.scale)
    for outline in _fixed(shapely.get_exterior_ring(discs), evidence):
        cv2.fillPoly(plane, [outline], 0, shift=SHIFT)
    disc, line = shapely.STRtree(boundaries).query(discs, "intersects")
    _paint(
        plane,
        np.r_[shapely.get_parts(shapely.intersection(discs[disc], boundaries[line])), sure],
        evidence,
        1,
    )
    return replace(evidence, planes=evidence.planes | {"boundary": plane})
