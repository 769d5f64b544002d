"""Whether a line that was found as an arc still is one, after the user's edits."""

import math

import numpy as np

from planrec_engine.document.schema import Points

ON_CURVE = 0.3  # px by which a vertex may miss its circle; a user's edit moves it further
ARC_END = 2.0  # px, the same for an arc's ends, which are moved to meet their neighbours
CHORD = 1.0  # px by which a span may cut inside its circle; more means that vertices were deleted


def sweep_of(spokes: Points, radius: float, pixel: float) -> float:
    """The angle that an arc turns through, or 0 if its vertices no longer follow its circle."""
    miss = np.abs(np.hypot(*spokes.T) - radius) / pixel
    if len(spokes) < 3 or not (miss.max() <= ARC_END and miss[1:-1].max() <= ON_CURVE):
        return 0.0
    steps = (np.diff(np.arctan2(spokes[:, 1], spokes[:, 0])) + math.pi) % math.tau - math.pi
    cuts_inside = radius * (1 - math.cos(np.abs(steps).max() / 2)) > CHORD * pixel
    turns_back = steps.min() < 0 < steps.max()
    return 0.0 if cuts_inside or turns_back else float(steps.sum())
