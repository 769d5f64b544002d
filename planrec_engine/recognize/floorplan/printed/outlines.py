"""From wall pixels to clean polygons, one for each run of wall."""

import cv2
import numpy as np
import shapely

from planrec_engine.geometry.faces import enclosed
from planrec_engine.geometry.masks import polygons
from planrec_engine.geometry.vectors import cross
from planrec_engine.recognize.floorplan.printed.cells import Mask
from planrec_engine.recognize.floorplan.wall_ends import THICKEST, Outline, left_of

ROUGHNESS = 1.3  # px of a scanned edge that mean nothing


def outline(mask: Mask, least: float) -> list[shapely.Polygon]:
    """The pieces of `mask` that are at least `least` px long, with straight faces and sharp corners."""

    def corners(contour: np.ndarray, is_hole: bool) -> np.ndarray | None:
        is_speck = is_hole and cv2.contourArea(contour) < 0.4 * least * cv2.arcLength(contour, True)
        return (
            None if is_speck or np.ptp(contour[:, 0], axis=0).max() < least else _fitted(contour[:, 0] + 0.5)
        )

    parts = shapely.get_parts(
        shapely.make_valid(polygons(mask, corners, every_pixel=True), method="structure")
    )
    return [part for part in parts if part.geom_type == "Polygon" and part.area > least]


def _fitted(points: np.ndarray) -> np.ndarray:
    """Corners where lines fitted to the faces meet, so that rounded and chipped corners come out sharp."""
    corners = cv2.approxPolyDP((points - 0.5).astype(np.int32), ROUGHNESS, True)[:, 0] + 0.5
    place = {tuple(point): k for k, point in enumerate(points.tolist())}
    cuts = sorted({place[tuple(corner)] for corner in corners.tolist()})
    points = np.r_[points, points]
    faces = []
    for first, last in zip(cuts, [*cuts[1:], cuts[0] + len(points) // 2], strict=True):
        count = last - first
        run = points[first + count // 5 : last - count // 5 + 1]
        half = (len(run) + 1) // 2
        step = run[-half:].mean(0) - run[:half].mean(0)
        if count > 3 and step.any():
            direction = step / np.hypot(*step)
            # The contour runs through the centres of the outermost pixels.
            middle = run.mean(0) + 0.5 * np.abs(direction).max() * left_of(direction)
            faces.append((middle, direction, points[first], points[last]))
    ring = []
    for (a, u, _, end), (b, v, start, _) in zip(faces, faces[1:] + faces[:1], strict=True):
        turn = cross(u, v)
        corner = a + u * cross(b - a, v) / turn if abs(turn) > 0.15 else None
        if corner is not None and np.hypot(*(corner - (end + start) / 2)) < 3 + np.hypot(*(end - start)):
            ring.append(corner)
        else:
            ring += [a + u * ((end - a) @ u), b + v * ((start - b) @ v)]
    if len(ring) < 3:
        return corners
    return shapely.get_coordinates(shapely.LinearRing(ring).simplify(0.5))[:-1]


def runs(piece: shapely.Polygon, unit: float) -> list[shapely.Polygon]:
    """`piece` cut at each inner corner, the shorter way across."""
    edges = Outline(piece)
    ahead = edges.steps / edges.lengths[:, None]
    corners, after = edges.starts + edges.steps, edges.following()
    long = np.minimum(edges.lengths, edges.lengths[after]) > 0.12 * unit
    inner = np.flatnonzero((cross(ahead, ahead[after]) < -0.35) & long)
    if not len(inner):
        return [piece]
    ways = np.stack([ahead[inner], -ahead[after[inner]]], 1)
    far = edges.cast(corners[inner, None] + 0.01 * ways, ways, THICKEST * unit, leaving=True)
    # Across a stem, the cut runs into the opposite corner and on along the face.
    others, nearest = shapely.points(corners[inner]), np.full(far.shape, np.inf)
    i, j = shapely.STRtree(others).query(others, "dwithin", THICKEST * unit)
    step = (corners[inner][j] - corners[inner][i])[:, None]
    along = (step * ways[i]).sum(2)
    opposite = (along > 1) & (np.abs(cross(step, ways[i])) < 2)
    ends = corners[inner, None] + np.minimum(far + 0.1, 1e6)[..., None] * ways
    for pair, way in zip(*np.nonzero(opposite), strict=True):
        if along[pair, way] < min(far[i[pair], way] + 2, nearest[i[pair], way]):
            nearest[i[pair], way] = along[pair, way]
            ends[i[pair], way] = corners[inner[j[pair]]]
    far = np.minimum(far, nearest)
    way = far.argmin(1)
    cuts = shapely.linestrings(np.stack([corners[inner], ends[np.arange(len(inner)), way]], 1))
    lines = shapely.union_all([piece.boundary, *cuts[np.isfinite(far.min(1))]], grid_size=1e-3)
    faces = enclosed(lines)
    return list(faces[shapely.contains(piece, shapely.point_on_surface(faces)) & (shapely.area(faces) > 0.5)])


def thickness(run: shapely.Polygon) -> float:
    """The short side of the rectangle with the same area and perimeter."""
    quarter = run.length / 4
    return run.area / max(quarter + max(quarter**2 - run.area, 0) ** 0.5, run.area**0.5)
