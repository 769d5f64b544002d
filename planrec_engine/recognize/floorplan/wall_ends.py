"""Where walls end, and what lies ahead of each end."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import cross

Points = NDArray[np.float64]
LANES = np.array([0.2, 0.5, 0.8])  # rays across a wall's thickness
SNAP = 3.0  # px by which the far end of a face may move when it takes the direction of longer walls
THICKEST = 1.25  # door widths; what is thicker is seen along its length
SHORTEST_FACE = 0.1  # door widths
GUIDING_FACE = (
    0.9  # door widths; a shorter face shows the way only if it is parallel or square to a longer one
)


class Outline:
    """The edges of a shape, with the shape on their left, for casting rays at."""

    def __init__(self, shape: shapely.Geometry) -> None:
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        joined = (ring[1:] == ring[:-1]) & (points[1:] != points[:-1]).any(1)
        self.starts, self.steps = points[:-1][joined], np.diff(points, axis=0)[joined]
        self.lengths = np.linalg.norm(self.steps, axis=1)
        self._tree = shapely.STRtree(
            shapely.linestrings(np.stack([self.starts, self.starts + self.steps], 1))
        )

    def cast(self, origins: Points, directions: Points, reach: float, *, leaving: bool = False) -> Points:
        """How far each ray goes before it enters the shape, or leaves it. Infinite beyond `reach`."""
        shape = np.broadcast_shapes(origins.shape, directions.shape)
        origins, directions = (np.broadcast_to(a, shape).reshape(-1, 2) for a in (origins, directions))
        rays = shapely.linestrings(np.stack([origins, origins + reach * directions], 1))
        ray, edge = self._tree.query(rays)
        offset, step = self.starts[edge] - origins[ray], self.steps[edge]
        facing = cross(directions[ray], step)
        with np.errstate(divide="ignore", invalid="ignore"):
            far, along = cross(offset, step) / facing, cross(offset, directions[ray]) / facing
        hit = ((facing > 0) == leaving) & (far >= 0) & (far <= reach) & (along >= 0) & (along <= 1)
        distances = np.full(len(origins), np.inf)
        np.minimum.at(distances, ray[hit], far[hit])
        return distances.reshape(shape[:-1])

    def following(self) -> NDArray[np.intp]:
        """The edge that starts where each one ends."""
        starting = {tuple(start): k for k, start in enumerate(self.starts.round(6).tolist())}
        corners = (self.starts + self.steps).round(6).tolist()
        return np.array([starting.get(tuple(corner), k) for k, corner in enumerate(corners)], np.intp)

    def directions(self) -> tuple[Points, Points]:
        """Each edge's direction, sharpened by those parallel or square to it, and the longest of them."""
        angles = np.arctan2(self.steps[:, 1], self.steps[:, 0])
        free, guides = np.ones(len(angles), bool), self.lengths.copy()
        slack = np.clip(SNAP / self.lengths, np.radians(0.7), np.radians(14))
        while free.any():
            off = (angles - angles[np.argmax(self.lengths * free)] + np.pi / 4) % (np.pi / 2) - np.pi / 4
            alike = free & (np.abs(off) <= slack)
            angles[alike] += np.average(off[alike], weights=self.lengths[alike] ** 2) - off[alike]
            guides[alike] = self.lengths[alike].max()
            free &= ~alike
        return np.c_[np.cos(angles), np.sin(angles)], guides


def left_of(direction: Points) -> Points:
    return direction[..., ::-1] * (-1, 1)


@dataclass(eq=False)
class Gap:
    """The free way ahead of a wall."""

    start: Points  # the middle of the jamb
    direction: Points
    thickness: float
    width: float  # infinite where nothing lies ahead
    free_ends: int  # how many of its jambs are the end of a wall, rather than a corner or a face
    paired: bool = False  # a wall in line with it lies ahead
    flush: bool = False  # it starts on a plain face, behind which a wall ends

    @property
    def end(self) -> Points:
        return self.start + self.width * self.direction

    @property
    def axis(self) -> shapely.LineString:
        return shapely.LineString([self.start, self.end])

    @property
    def polygon(self) -> shapely.Polygon:
        return self.axis.buffer(self.thickness / 2, cap_style="flat")


def find_gaps(walls: shapely.Geometry, unit: float, reach: float, guide: float = GUIDING_FACE) -> list[Gap]:
    """The gap ahead of each wall's end or corner. `unit` is a door's width."""
    outline = Outline(walls)
    along, guides = outline.directions()
    faces = (outline.lengths >= SHORTEST_FACE * unit) & (guides >= guide * unit)
    if not faces.any():
        return []
    along = along[faces]
    first, last = outline.starts[faces], (outline.starts + outline.steps)[faces]
    corners, ahead, inward = np.r_[last, first], np.r_[along, -along], np.tile(left_of(along), (2, 1))
    back = np.minimum(np.tile(outline.lengths[faces], 2), 1.6 * unit)[:, None] * np.linspace(0.08, 0.92, 7)
    probes = corners[:, None] - back[..., None] * ahead[:, None]
    depths = (
        outline.cast(probes - inward[:, None] * 0.5, inward[:, None], THICKEST * unit, leaving=True) - 0.5
    )
    # A block seen from its end looks thicker than any wall of the plan.
    known = np.isfinite(depths) & (back[:, -1:] > GUIDING_FACE * unit)
    if known.any():
        weights = np.broadcast_to(np.tile(outline.lengths[faces], 2)[:, None], depths.shape)[known]
        usual = np.quantile(depths[known], 0.88, weights=weights, method="inverted_cdf")
        most = np.maximum(np.minimum(back[:, -1:], 0.7 * unit), 0.75 * back[:, -1:])
        depths[depths > np.maximum(1.35 * usual, most)] = np.inf
    measured = np.isfinite(depths).sum(1)
    middle = np.argsort(depths, axis=1)[np.arange(len(depths)), np.maximum(measured - 1, 0) // 2]
    rows = np.flatnonzero(measured >= 2)
    thickness, probes = depths[rows, middle[rows]], probes[rows, middle[rows]]
    ahead, inward, back = ahead[rows], inward[rows], back[rows, middle[rows]]

    lanes = probes[:, None] + (thickness[:, None] * LANES)[..., None] * inward[:, None]
    exits = outline.cast(lanes, ahead[:, None], 3 * unit, leaving=True)
    ended = (exits.max(1) < exits.min(1) + np.maximum(thickness, 0.25 * unit)) & (exits[:, 1] < back + unit)
    lanes, exits, ahead, inward, thickness = (a[ended] for a in (lanes, exits, ahead, inward, thickness))
    entries = exits + outline.cast(lanes + (exits[..., None] + 0.1) * ahead[:, None], ahead[:, None], reach)
    jambs = np.median(exits, axis=1)
    starts = lanes[:, 1] + jambs[:, None] * ahead
    nearest, usual = entries.min(1), np.median(entries, axis=1)
    widths = np.where(usual < nearest + 0.15 * unit, usual, nearest) - jambs
    # A free end has paper on both sides of its last stretch.
    beside = (thickness[:, None] / 2 + 0.15 * unit) * inward
    behind = starts - np.clip(thickness / 2, 2, 0.06 * unit)[:, None] * ahead
    shapely.prepare(walls)
    walled = shapely.contains_xy(walls, behind + beside).astype(int) + shapely.contains_xy(
        walls, behind - beside
    )
    gaps = [
        Gap(
            starts[k],
            ahead[k],
            float(thickness[k]),
            float(widths[k]),
            int(walled[k] == 0),
            flush=walled[k] == 2,
        )
        for k in np.flatnonzero(thickness > 1)
    ]
    return _merged(gaps, unit)


def _merged(gaps: list[Gap], unit: float) -> list[Gap]:
    """One gap for those seen from both faces of a wall, and from both jambs."""
    tree = shapely.STRtree(shapely.points(np.reshape([gap.start for gap in gaps], (-1, 2))))
    merged, seen = [], set()
    for k in sorted(range(len(gaps)), key=lambda k: (-gaps[k].free_ends, -gaps[k].thickness)):
        if k in seen:
            continue
        gap, slack = gaps[k], max(0.08 * unit, 0.4 * gaps[k].thickness)
        for j in tree.query(shapely.Point(gap.start), "dwithin", slack):
            if gaps[j].direction @ gap.direction > 0.995:
                seen.add(j)
        if np.isfinite(gap.width):
            facing = tree.query(shapely.Point(gap.end), "dwithin", slack)
            facing = [j for j in facing if gaps[j].direction @ gap.direction < -0.995]
            seen.update(j for j in facing if abs(gaps[j].width - gap.width) < 2 * slack)
            gap.paired = bool(facing)
            gap.flush &= all(gaps[j].flush for j in facing)
            gap.free_ends += max((gaps[j].free_ends for j in facing), default=0)
        merged.append(gap)
    return merged
