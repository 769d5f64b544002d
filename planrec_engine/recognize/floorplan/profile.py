"""Telling plans, sketches, maps and drawings apart, from a small copy of the ink.

Only a sheet with doors in its walls is a plan or a sketch, so nothing else sprouts walls.
"""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.floorplan.parsing.productions import rising
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.scan.scan import Scan

SIDE = 1900  # px of the copy, at most
SMALLEST = 200  # px; a smaller picture holds no plan
DENSE = 0.3  # share of the sheet under ink, beyond which it is no line drawing
SPARSE = 0.06  # a sketch has less
SMALLEST_DOOR = 22  # px of the copy; a smaller arc may be a letter
BUSY = 100  # separate marks
COLOURED = 0.015  # share of the sheet that differs in hue from its paper
SQUARE = 0.24  # how strongly lines keep to two axes in a plan or a drawing: 0 is not at all, 1 wholly
SHAKY = 0.003  # of its length: how far a long line drawn by hand strays from straight
DOORS_ACROSS_FLAT = 20
CUT_LINES = 4  # that leave each side of a piece cut from a map
MOST_STROKES = 500  # a sketch has fewer


def choose_profile(scan: Scan, ink: Ink) -> str:
    """`map`, `plan`, `sketch` or `drawing`. A sheet with a CRS is a map."""
    if scan.crs:
        return "map"
    small = _reduced(ink)
    if small is None:
        return "drawing"
    cover, squareness = small.mask.mean(), _squareness(small)
    marks = cv2.connectedComponentsWithStats(small.mask.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
    if cover < SPARSE and squareness > SQUARE and len(marks) < MOST_STROKES and _is_sketch(small):
        return "sketch"
    if cover < (DENSE if squareness > SQUARE else 1.3 * SPARSE) and _is_plan(small):
        return "plan"
    return "map" if _is_map(scan, small, marks, squareness) else "drawing"


def _reduced(ink: Ink) -> Ink | None:
    left, top, width, height = cv2.boundingRect(np.ascontiguousarray(ink.mask).view(np.uint8))
    if min(width, height) < SMALLEST:
        return None
    step = -(-max(width, height) // SIDE)
    window = np.s_[top : top + height, left : left + width]

    def darkest(image: np.ndarray) -> np.ndarray:
        # Averaging would lose the thin arcs of doors.
        return cv2.dilate(image[window], np.ones((step, step), np.uint8))[::step, ::step].copy()

    return Ink(
        darkness=darkest(ink.darkness),
        mask=darkest(ink.mask.view(np.uint8)).view(np.bool_),
        stroke_width=(ink.stroke_width + step - 1) / step,
    )


def _squareness(ink: Ink) -> float:
    smooth = cv2.GaussianBlur(ink.mask.view(np.uint8) * np.uint8(255), (0, 0), 1.2)
    dx, dy = (slope[::3, ::3].astype(np.float32) for slope in cv2.spatialGradient(smooth))
    edges = (dx + 1j * dy)[np.abs(dx) + np.abs(dy) > 100]
    # Hatching at 45 degrees cancels the walls' fourth harmonic, and adds to their eighth.
    return max(float(np.abs(np.exp(k * np.angle(edges)).mean())) for k in (4j, 8j)) if len(edges) else 0.0


def _is_sketch(ink: Ink) -> bool:
    from planrec_engine.recognize.floorplan.parsing.classifier import shipped
    from planrec_engine.recognize.floorplan.rooms.enclose import build_rooms
    from planrec_engine.recognize.floorplan.sketch.read import read_sketch
    from planrec_engine.recognize.lines.kalman import BOW, primitives

    lines = primitives(ink.mask, ink.stroke_width)
    long = [line for line in lines if line.length > 0.15 * max(ink.mask.shape)]
    if len(long) < 4 or len(lines) > MOST_STROKES:
        return False
    chords = shapely.linestrings([[line.coords[0], line.coords[-1]] for line in long])
    strays = shapely.hausdorff_distance(long, chords)
    straight = strays < BOW * shapely.length(long)
    shaky = straight & (strays > np.maximum(SHAKY * shapely.length(long), 0.6 * ink.stroke_width))
    if shaky.sum() < max(3, 0.4 * straight.sum()):
        return False
    plan = read_sketch(ink, shipped("sketch"), square=False)
    rooms = build_rooms(plan.walls, plan.openings)
    return bool(rooms) and any(
        o.leaves and o.score > 0.7 and (o.from_room or o.to_room) for o in plan.openings
    )


def _is_plan(ink: Ink) -> bool:
    from planrec_engine.recognize.floorplan.printed.read import survey

    found = survey(ink, scales=(1, 0.5))
    swings = [swing for _, swing in found.doors if swing.radius > SMALLEST_DOOR] if found else []
    crisp = sum(rising(swing.arc - swing.clutter, 0.7, 0.85) for swing in swings)
    # A lone door will do if it is crisp and hangs between the ends of two walls, of a flat that has few.
    least = max(1.5 * SMALLEST_DOOR, max(ink.mask.shape) / DOORS_ACROSS_FLAT)
    lone = found is not None and any(
        gap.paired
        and swing.radius > 1.5 * SMALLEST_DOOR
        and swing.arc - swing.clutter > (0.85 if swing.radius > least else 0.95)
        for gap, swing in found.doors
    )
    return crisp > 0.9 and (len(swings) >= 2 or lone)


def _is_map(scan: Scan, ink: Ink, marks: NDArray[np.int32], squareness: float) -> bool:
    """A map is busy, and either coloured or one network of lines that run every way or off the sheet.

    `marks` are the areas of the ink's separate parts.
    """
    if len(marks) < BUSY:
        return False
    sample = np.atleast_3d(scan.pixels[::8, ::8]).astype(np.int16)
    tinge = np.ptp(sample - np.median(sample, axis=(0, 1)), axis=2)
    sides = (ink.mask[2], ink.mask[-3], ink.mask[:, 2], ink.mask[:, -3])
    is_cut_out = all((side[1:] > side[:-1]).sum() >= CUT_LINES for side in sides)
    is_network = marks.max() > 0.3 * marks.sum()
    return bool((tinge > 30).mean() > COLOURED or (is_network and (squareness < SQUARE or is_cut_out)))
