"""One stroke from the pieces that several tiles traced of it."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import TOUCH, line_ends
from planrec_engine.geometry.paths import along
from planrec_engine.geometry.vectors import cross, dot, norm, unit
from planrec_engine.recognize.lines.fitting.shapes import SAGITTA
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.runtime.tiles.coordinates import geometries

SLIDE = 3.0  # px that an end may move along its own line to stay on another


def _course(runs: list[NDArray], closed: bool) -> NDArray[np.float64]:
    """The vertices through runs that each overlap the next a little."""
    kept = []
    for run, following in zip(runs, [*runs[1:], runs[0] if closed else None], strict=True):
        if following is not None:
            # Only the last stretch overlaps; a run that bends back may pass as near again.
            stop = shapely.LineString(run[::-1]).project(shapely.Point(following[0]))
            walked = along(run)
            run = run[: max(1, np.count_nonzero(walked < walked[-1] - stop - 1e-6))]
        kept.append(run)
    return np.concatenate([*kept, kept[0][: int(closed)]])


def _round(xy: NDArray, tolerance: float) -> tuple[NDArray, NDArray, float] | None:
    """The arc between the ends of `xy` that follows it, as vertices, centre and radius, if there is one."""
    points = shapely.get_coordinates(
        shapely.line_interpolate_point(shapely.LineString(xy), np.linspace(0, 1, 64), normalized=True)
    )
    middle, closed = (xy[0] + xy[-1]) / 2, bool((xy[0] == xy[-1]).all())
    points = points - middle
    if closed:
        centre = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], dot(points, points))[0][:2]
        radius = float(norm(points - centre).mean())
    else:
        # The centre lies on the chord's bisector, so that the ends stay where they are.
        normal = unit(points[-1])[::-1] * (1, -1)
        height, excess = 2 * dot(points, normal), dot(points, points) - dot(points[0], points[0])
        centre = normal * (height @ excess) / max(float(height @ height), 1e-12)
        radius = float(norm(points[0] - centre))
    if np.abs(norm(points - centre) - radius).max() > tolerance:
        return None
    turn = np.unwrap(np.arctan2(*(points - centre).T[::-1]))
    angles = np.linspace(
        turn[0], turn[-1], 3 + int(abs(turn[-1] - turn[0]) * (radius / (8 * SAGITTA)) ** 0.5)
    )
    vertices = middle + centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    vertices[[0, -1]] = vertices[0] if closed else xy[[0, -1]]
    return vertices, middle + centre, radius


def splice(pieces: list[Stroke], backwards: list[bool], closed: bool, tolerance: float) -> Stroke:
    """A segment, an arc or a circle if the pieces keep to one within `tolerance`, or else a polyline."""
    kinds = {piece.kind for piece in pieces}
    if len(pieces) == 1 and "arc" not in kinds:
        return pieces[0]
    runs = [shapely.get_coordinates(p.geometry)[:: 1 - 2 * b] for p, b in zip(pieces, backwards, strict=True)]
    xy = _course(runs, closed)
    longest = max(pieces, key=lambda piece: piece.geometry.length)
    like = replace(longest, centre=None, radius=np.nan)
    if not closed and np.abs(cross(unit(xy[-1] - xy[0]), xy - xy[0])).max() < (
        tolerance if "segment" in kinds else SAGITTA
    ):
        return replace(like, geometry=shapely.LineString(xy[[0, -1]]), kind="segment")
    if "arc" in kinds and len(xy) > 2 and (arc := _round(xy, tolerance)):
        geometry, centre, kind = (
            shapely.LineString(arc[0]),
            shapely.Point(arc[1]),
            "circle" if closed else "arc",
        )
        return replace(like, geometry=geometry, kind=kind, centre=centre, radius=arc[2])
    return replace(like, geometry=shapely.LineString(xy), kind="polyline")


def reattach(strokes: list[Stroke], moved: list[tuple[shapely.LineString, Stroke]]) -> None:
    """Keep the ends that lay on an old course on the stroke that it became."""
    if not moved:
        return
    lines = geometries(strokes)
    courses, hosts = np.array([course for course, _ in moved], object), geometries([s for _, s in moved])
    near = np.unique(shapely.STRtree(lines).query(courses, "dwithin", TOUCH)[1])
    xy, heading = line_ends(lines[near])
    points = shapely.points(xy)
    end, course = shapely.STRtree(courses).query(points, "dwithin", TOUCH)
    adrift = ~shapely.dwithin(points[end], hosts[course], TOUCH**2) & ~shapely.is_closed(
        lines[near[end >> 1]]
    )
    places: dict[bytes, NDArray] = {}  # ends that met go on meeting
    for k, host in zip(end[adrift], hosts[course[adrift]], strict=True):
        # Sliding along its own line, it leaves what ends on it where it is.
        track = shapely.LineString(xy[k] + np.outer((-SLIDE, SLIDE), heading[k]))
        target = hit if (hit := track.intersection(host)) else host
        foot = shapely.get_coordinates(shapely.shortest_line(target, points[k]))[0]
        stroke = strokes[near[k >> 1]]
        vertices = shapely.get_coordinates(stroke.geometry)
        vertices[-(k & 1)] = places.setdefault(xy[k].tobytes(), foot)
        if norm(vertices[-(k & 1)] - xy[k]) < min(SLIDE, stroke.geometry.length / 2):
            stroke.geometry = shapely.LineString(vertices)
