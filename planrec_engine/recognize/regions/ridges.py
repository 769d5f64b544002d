"""The crests of the boundary evidence, as lines that close."""

from itertools import pairwise, product

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.geometry.faces import merged
from planrec_engine.geometry.watershed import basins, divides
from planrec_engine.recognize.perception.evidence import Evidence

BLOCK = 2000  # px of the plane along the part that is flooded at a time
OVERLAP = 2  # px by which a block's ridges reach into the next
# Lengths are in px of the network.
SLOPE = 40.0  # The ground falls away from a boundary for this far, so a gap of up to twice that gets a ridge.
SLOPE_LEVELS = 80  # of 255; the evidence has the rest
# Levels are flooded on a log scale: in an open field a faint line is news, and in a thicket it is not.
LOGARITHMIC = (255 * np.log1p(np.arange(256) / 60) / np.log1p(255 / 60)).round().astype(np.uint8)
DEPTH = 45  # levels of that scale; a shallower basin is noise
SURE = 110  # of 255, the evidence from which the ground falls away
STRAIGHTENING = 0.85  # just over the steps of the pixel grid


def _ridges_in(plane: NDArray[np.uint8], core: tuple[tuple[int, int], ...], unit: float) -> NDArray:
    """`core` is the block's rows and columns, and `unit` a px of the network in px of the plane."""
    (top, bottom), (left, right) = core
    margin = int(2 * SLOPE * unit)
    x, y = max(0, left - margin), max(0, top - margin)
    chance = plane[y : bottom + margin, x : right + margin]
    distance = cv2.distanceTransform((chance < SURE).view(np.uint8), cv2.DIST_L2, 3)
    slope = cv2.convertScaleAbs(
        np.minimum(distance, SLOPE * unit), None, -1 / (SLOPE * unit) * SLOPE_LEVELS, SLOPE_LEVELS
    )
    # The blur rounds a saturated crest, so that it has a middle.
    levels = cv2.addWeighted(
        cv2.GaussianBlur(chance, (0, 0), 0.55 * unit), 1 - SLOPE_LEVELS / 255, slope, 1, 0
    )
    sides = divides(basins(cv2.LUT(levels, LOGARITHMIC), DEPTH)) + (x, y)
    middle = sides.mean(1)
    sides = sides[
        ((middle > (left - OVERLAP, top - OVERLAP)) & (middle < (right + OVERLAP, bottom + OVERLAP))).all(1)
    ]
    if not len(sides):
        return np.empty(0, object)
    return shapely.simplify(merged(sides), STRAIGHTENING * unit, preserve_topology=False)


def find_ridges(evidence: Evidence) -> tuple[NDArray, NDArray]:
    """The ridges from junction to junction, and the seams between blocks, at which some of them end."""
    plane, zoom = evidence.planes["boundary"], evidence.zoom("boundary")
    rows, columns = (np.linspace(0, side, -(-side // BLOCK) + 1).astype(int).tolist() for side in plane.shape)
    cores = product(pairwise(rows), pairwise(columns))
    ridges = np.concatenate(
        side_by_side(lambda core: _ridges_in(plane, core, zoom[0] / evidence.scale), cores)
    )
    seams = [[(0, y), (columns[-1], y)] for y in rows[1:-1]] + [
        [(x, 0), (x, rows[-1])] for x in columns[1:-1]
    ]
    return (
        shapely.transform(ridges[shapely.length(ridges) > 0], lambda xy: xy / zoom),
        shapely.linestrings(np.reshape(seams, (-1, 2, 2)) / zoom),
    )
