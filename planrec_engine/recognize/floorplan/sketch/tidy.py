"""What the grammar cannot see from its local context: breaks in long walls, and furniture against them."""

import numpy as np
import shapely

from planrec_engine.geometry.faces import enclosed
from planrec_engine.geometry.gaps import leading_to
from planrec_engine.recognize.floorplan.parsing.productions import Element
from planrec_engine.recognize.floorplan.sketch.network import close_corners
from planrec_engine.recognize.floorplan.sketch.relations import FRAME, TOUCH, WIDEST, distance, ends

# Lengths are in door widths.
SMALLEST_ROOM = 1.3  # squared; what strokes enclose that is smaller is furniture
LONGEST_FURNITURE = 2.0


def mend_walls(elements: list[Element], unit: float) -> list[Element]:
    """Join two long segments in line where the pencil skipped, or a mark hid the way."""
    long = [e for e in elements if e.kind == "segment" and e.geometry.length > WIDEST * unit]
    shapes = np.array([element.geometry for element in long], object)
    for i, j in shapely.STRtree(shapes).query(shapes, "dwithin", FRAME * unit).T:
        (a, before), (b, after) = min(
            ((one, two) for one in ends(long[i]) for two in ends(long[j])),
            key=lambda pair: distance(pair[0][0], pair[1][0]),
        )
        is_straight = distance(before, after) > 0.995 * (distance(before, a) + distance(b, after))
        if i < j and distance(a, b) < FRAME * unit and is_straight:
            first, second = leading_to(shapes[i], a), leading_to(shapes[j], b)[::-1]
            joined = Element("segment", shapely.LineString(np.r_[first, second[1:]]))
            return mend_walls([joined, *(e for e in elements if e not in (long[i], long[j]))], unit)
    return elements


def without_furniture(elements: list[Element], unit: float) -> list[Element]:
    """Walls and openings, less the short ones that enclose too little for a room or only tick a wall."""
    if not elements:
        return elements
    lines = np.array(
        [shapely.LineString(path) for path in close_corners([e.geometry for e in elements], unit)]
    )
    faces = enclosed(shapely.union_all(lines, grid_size=0.01))
    sizes = shapely.area(faces) / unit**2
    # A sliver is only two strokes that run together.
    is_wide = ~shapely.is_empty(shapely.buffer(faces, -0.55 * TOUCH * unit))
    small = shapely.union_all(faces[(sizes < SMALLEST_ROOM) & is_wide]).buffer(0.5)
    lengths = shapely.length(lines)
    is_short = lengths < LONGEST_FURNITURE * unit
    encloses = shapely.length(shapely.intersection(lines, small)) > 0.6 * lengths
    long = shapely.MultiLineString(list(lines[~is_short]))
    middles = [
        shapely.LineString([e.geometry.interpolate(at, normalized=True) for at in (0.3, 0.7)])
        for e in elements
    ]
    ticks = shapely.crosses(middles, long) & np.array([element.kind == "wall" for element in elements])
    kept = [elements[k] for k in np.flatnonzero(~(is_short & (encloses | ticks)))]
    return kept if len(kept) == len(elements) else without_furniture(kept, unit)
