"""Gaps that no wall points to: a door or glazing that runs from one wall's face to another's."""

import numpy as np
import shapely

from planrec_engine.recognize.floorplan.printed.cells import Cells
from planrec_engine.recognize.floorplan.printed.opening_marks import Marks
from planrec_engine.recognize.floorplan.wall_ends import Gap, Outline, find_gaps, left_of

# Lengths are in door widths.
CORRIDOR = (0.65, 1.45, 2.3)  # the widths that a door can close: the least, with one leaf, with two
SLAB = 0.8  # of corridor searched at once
FRAME = 0.08  # the thickness given to such a door
PANE = 0.25  # the widest cell of a window's frame
LONGEST = 14.0  # glazed front
MOST = 300  # slabs or panes on a sheet: bounds the time spent on what is no plan


def doors_between_faces(closed: shapely.Geometry, marks: Marks) -> list[Gap]:
    """Search each corridor for a swing, a slab at a time."""
    unit, edges = marks.unit, Outline(closed)
    along, guides = edges.directions()
    faces = np.flatnonzero((edges.lengths > 0.3 * unit) & (guides > unit))
    counts = np.ceil(edges.lengths[faces] / (SLAB * unit)).astype(int)
    face = np.repeat(faces, counts)
    shares = np.concatenate([[], *((np.arange(count) + 0.5) / count for count in counts)])
    starts = edges.starts[face] + shares[:, None] * edges.steps[face]
    # A door may also hang between a corner and the very end of a partition.
    for inset in (0.04 * unit, -0.06 * unit):
        step = inset * along[faces]
        starts = np.r_[starts, edges.starts[faces] + step, (edges.starts + edges.steps)[faces] - step]
        face = np.r_[face, faces, faces]
    outward = -left_of(along[face])
    widths = edges.cast(starts + 2 * outward, outward, CORRIDOR[2] * unit) + 2
    widths[shapely.contains_xy(closed, starts + 2 * outward)] = np.inf
    searched: set[tuple[float, ...]] = set()
    gaps = []
    for k in np.flatnonzero(np.isfinite(widths) & (widths > CORRIDOR[0] * unit))[: 2 * MOST]:
        slab = Gap(starts[k], outward[k], (SLAB + 0.3) * unit, widths[k], 0)
        place = (
            *((slab.start + slab.end) // (0.8 * unit)).tolist(),
            round(2 * abs(outward[k, 0])),
            slab.width // unit,
        )
        if place in searched or not marks.has_slant(slab):
            continue
        searched.add(place)
        swings = marks.single_swings(slab) if slab.width < CORRIDOR[1] * unit else marks.double_swings(slab)
        for swing in swings:
            if (
                swing.certainty > 0.8
                and min(swing.leaf, swing.arc) > 0.72
                and swing.clutter < 0.3
                and swing.radius > 0.5 * unit
            ):
                (hinge, tip, _), across = swing.leaves[0], left_of(slab.direction)
                depth = (hinge - slab.start) @ across - np.sign((tip - hinge) @ across) * FRAME * unit / 2
                gaps.append(Gap(slab.start + depth * across, slab.direction, FRAME * unit, slab.width, 0))
    return gaps


def glazing_taken_for_wall(walls: shapely.Geometry, unit: float) -> list[Gap]:
    """Gaps between heavy walls that only something thin spans: a window's lines may run together."""
    radius = 0.6 * walls.area / walls.length
    heavy = walls.buffer(-radius, join_style="mitre").buffer(radius, join_style="mitre")
    gaps = [gap for gap in find_gaps(heavy, unit, 5 * unit) if gap.paired and gap.width > 0.5 * unit]
    return [gap for gap in gaps if 0.04 < walls.intersection(gap.polygon).area / gap.polygon.area < 0.55]


def glazing_between_faces(closed: shapely.Geometry, cells: Cells, unit: float) -> list[Gap]:
    """Follow the long thin cells that lie in no wall or opening to the walls at both ends."""
    panes = (cells.width < PANE * unit) & (cells.length > 0.6 * unit) & (cells.square > 0.75)
    boxes = np.reshape(cells.boxes(panes), (-1, 4, 2)).astype(float)
    boxes = boxes[~shapely.dwithin(closed, shapely.points(boxes.mean(1)), 0.12 * unit)]
    sides = np.diff(boxes[:, :3], axis=1)
    lengths = np.linalg.norm(sides, axis=2)
    longest = np.argsort(-lengths.max(1))[:MOST]
    middles, sides, lengths = boxes.mean(1)[longest], sides[longest], lengths[longest]
    ways = sides[np.arange(len(sides)), lengths.argmax(1)] / lengths.max(1)[:, None]
    edges = Outline(closed)
    back, ahead = (edges.cast(middles, sign * ways, LONGEST * unit) for sign in (-1, 1))
    gaps: list[Gap] = []
    free = back + ahead < LONGEST * unit
    for k in range(len(middles)):
        if not free[k]:
            continue
        offsets = middles - middles[k]
        aside, onward = offsets @ left_of(ways[k]), offsets @ ways[k]
        band = (np.abs(aside) < 0.4 * unit) & (onward > -back[k]) & (onward < ahead[k])
        band &= np.abs(ways @ ways[k]) > 0.99
        free &= ~band
        low, high = (aside - lengths.min(1) / 2)[band].min(), (aside + lengths.min(1) / 2)[band].max()
        start = middles[k] - back[k] * ways[k] + (low + high) / 2 * left_of(ways[k])
        if band.sum() > 1:
            gaps.append(Gap(start, ways[k], high - low, back[k] + ahead[k], 0))
    return gaps
