"""The shapes of land: blocks, plots, buildings, garden beds and terrain."""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, LineString, Polygon, affinity

from training.drawings.chance import Chance, heading
from training.drawings.sheet import SIDE, VIEW

DEEPEST = 10  # cuts


def polygons(shape: Geometry, least_area: float = 25) -> list[Polygon]:
    return [p for p in shapely.get_parts(shape) if p.geom_type == "Polygon" and p.area > least_area]


def long_axis(shape: Geometry) -> tuple[float, float, float]:
    """The angle, length and breadth of the least box round a shape."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0)
    short, long = sorted(sides, key=np.linalg.norm)
    return float(np.arctan2(long[1], long[0])), float(np.hypot(*long)), float(np.hypot(*short))


def wander(chance: Chance, through: NDArray, angle: float, reach: float, bend: float = 1.0) -> LineString:
    """A winding line that runs `reach` px each way."""
    run = np.linspace(-reach, reach, int(np.clip(reach / 4, 12, 130)))
    waves = (chance.size(100, 500), chance.size(30, 110))
    aside = sum(
        chance.normal(0, bend * wave / 10) * np.sin(3 * run / wave + chance.uniform(0, 7)) for wave in waves
    )
    return LineString(through + np.outer(run, heading(angle)) + np.outer(aside, heading(angle + np.pi / 2)))


def somewhere(chance: Chance) -> NDArray:
    return chance.uniform(0, SIDE, 2)


def crossing(chance: Chance, bend: float = 1.0) -> LineString:
    """A line that winds across the whole sheet."""
    return wander(chance, somewhere(chance), chance.uniform(0, np.pi), 1.4 * SIDE, bend)


def _cut(chance: Chance, shape: Polygon, skew: float, winding: float, strips: bool) -> LineString:
    angle, length, breadth = long_axis(shape)
    if chance.maybe(0.65 if strips and length < 9 * breadth else 0.15):
        angle, length, breadth = angle + np.pi / 2, breadth, length
    middle = shapely.get_coordinates(shape.centroid)[0] + chance.uniform(-0.22, 0.22) * length * heading(
        angle
    )
    across, reach = angle + np.pi / 2 + chance.normal(0, skew), 0.8 * max(length, breadth)
    if chance.maybe(winding):
        return wander(chance, middle, across, reach, chance.uniform(0.3, 1))
    step, bend = chance.uniform(-0.3, 0.3) * breadth, chance.uniform(-0.2, 0.2) * length
    run, aside = chance.pick(
        [([-reach, reach], [0, 0])] * 3
        + [([-reach, step, step, reach], [0, 0, bend, bend]), ([-reach, step, reach], [0, 0, 3 * bend])]
    )
    return LineString(middle + np.outer(run, heading(across)) + np.outer(aside, heading(angle)))


def divide(
    chance: Chance,
    shape: Polygon,
    area: float,
    skew: float,
    winding: float = 0.0,
    street: float = 0.0,
    streets: list[tuple[Geometry, float]] | None = None,
    strips: bool = False,
) -> list[Polygon]:
    """Cut a shape into parts of about `area`. Cuts are `street` px wide, and are added to `streets`."""
    parts, pending = [], [(shape, 0)]
    while pending:
        shape, depth = pending.pop()
        if not shape.intersects(VIEW):
            continue
        if shape.area < area * chance.size(0.5, 3.5) or depth > DEEPEST:
            parts.append(shape)
            continue
        cut, width = _cut(chance, shape, skew, winding, strips), street * chance.size(0.5, 1.7) or 0.002
        if streets is not None:
            streets.append((cut.intersection(shape), width))
        halves = shape.difference(cut.buffer(width / 2, cap_style="flat", join_style="mitre"))
        pending += [(half, depth + 1) for half in polygons(halves)]
    return parts


def world(chance: Chance) -> Polygon:
    """A square that is well beyond the sheet, and mostly askew to it."""
    turn = 0 if chance.maybe(0.12) else chance.uniform(0, 90)
    return affinity.rotate(shapely.box(-330, -330, SIDE + 330, SIDE + 330), turn)


def shared_edges(parts: list[Polygon], whole: Polygon) -> list[LineString]:
    """The lines between parts, each once."""
    if len(parts) < 2:
        return []
    edges, taken = [], [whole.boundary.buffer(0.05, quad_segs=1)]
    for part in parts[:-1]:
        edge = part.boundary
        for other in taken:
            edge = edge.difference(other) if edge.intersects(other) else edge
        edges += [line for line in shapely.get_parts(shapely.line_merge(edge)) if line.length > 2]
        taken.append(part.buffer(0.05, join_style="mitre"))
    return edges


def turned_box(middle: NDArray, sides: NDArray | tuple[float, float], angle: float) -> Polygon:
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * sides / 2
    return Polygon(middle + corners @ np.array([heading(angle), heading(angle + np.pi / 2)]))


def building(chance: Chance, plot: Polygon, size: float) -> list[Polygon]:
    """A house with wings, or a range round courtyards, inside a plot."""
    angle, length, breadth = long_axis(plot)
    middle = shapely.get_coordinates(plot.representative_point())[0]
    frame = np.array([heading(angle), heading(angle + np.pi / 2)])

    def box(spread: NDArray, sides: NDArray) -> Polygon:
        return turned_box(middle + chance.uniform(-0.5, 0.5, 2) * spread @ frame, sides, angle)

    if breadth > 0.4 * size and chance.maybe(0.45):
        shape, spread = plot, np.array([length, breadth])
        yard = min(breadth, 1.3 * size)
        for _ in range(chance.count(1, 2 + min(9, int(plot.area / size**2 * 3)))):
            court = box(spread * 0.85, yard * np.array([chance.size(0.12, 0.7), chance.size(0.12, 0.6)]))
            shape = shape.difference(court.buffer(-1).buffer(3) if chance.maybe(0.1) else court)
        return polygons(shape)
    sides = np.minimum((length, breadth), (1.4 * size, size)) * chance.uniform(0.2, 0.8, 2)
    middle = middle + chance.normal(0, 0.15, 2) * (length, breadth) @ frame
    wings = [box(sides * 1.1, sides * chance.uniform(0.15, 0.8, 2)) for _ in range(chance.count(0, 4))]
    return polygons(shapely.union_all([box(sides * 0, sides), *wings]).intersection(plot))


def beds(chance: Chance, garden: Polygon, path: float) -> list[Polygon]:
    """What is left of a garden between its paths, which wind or are laid out with a ruler."""
    angle, length, breadth = long_axis(garden)
    middle, winding = shapely.get_coordinates(garden.centroid)[0], chance.maybe(0.55)
    inner = garden.buffer(-path * chance.pick([0.01, 1, 1]), join_style="mitre")
    if winding:
        paths = []
        for _ in range(chance.count(2, 5)):
            oval = shapely.Point(middle + chance.normal(0, breadth / 3, 2)).buffer(
                breadth * chance.uniform(0.25, 0.6)
            )
            oval = affinity.rotate(affinity.scale(oval, chance.uniform(1, 2), 1), chance.uniform(0, 180))
            paths.append(oval.boundary)
        left = inner.difference(shapely.union_all(shapely.buffer(paths, path / 2 + 2, quad_segs=2)))
        return polygons(left.buffer(2, quad_segs=3).intersection(inner))
    if chance.maybe(0.5):
        return [
            bed for part in polygons(inner) for bed in divide(chance, part, inner.area / 5, 0, street=path)
        ]
    rays = [heading(angle + turn) * length for turn in np.arange(0, np.pi, np.pi / chance.pick([2, 4]))]
    paths = [LineString([middle - ray, middle + ray]).buffer(path / 2) for ray in rays]
    return polygons(inner.difference(shapely.union_all([*paths, shapely.Point(middle).buffer(breadth / 8)])))


def terrain(chance: Chance, hills: float, rough: float) -> NDArray[np.float32]:
    """Heights of about unit spread, on a grid a little larger than the sheet."""
    side = SIDE + 40
    tilt = np.linspace(-1, 1, side, dtype=np.float32) * np.float32(chance.normal(0, 0.8))
    heights = chance.field(hills, side) + np.float32(rough) * chance.field(hills / 3, side) + tilt
    if chance.maybe(0.4):
        heights += np.sqrt(chance.field(hills * 1.3, side) ** 2 + 0.01)  # valleys
    return cv2.GaussianBlur(heights, (0, 0), 3)


def level_rings(heights: NDArray, level: float) -> list[NDArray]:
    """The closed lines at one height of a `terrain`. Open contours close outside the sheet."""
    rings, _ = cv2.findContours((heights > level).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    smooth = []
    for ring in (ring[:, 0].astype(float) - 20 for ring in rings if len(ring) > 24):
        ring = sum(np.roll(ring, shift, 0) for shift in range(-3, 4))[::3] / 7  # type: ignore[index]
        smooth.append(np.vstack([ring, ring[:1]]))
    return smooth


def above(heights: NDArray, level: float) -> Geometry:
    """The land that is higher than `level`."""
    land = shapely.build_area(shapely.MultiLineString(level_rings(heights, level)))
    return land if land.is_valid else land.buffer(0)
