"""What the classifier sees of a gap in a printed wall."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.floorplan.ends import Gap
from planrec_engine.floorplan.printed.marks import Glazing, Swing
from planrec_engine.floorplan.productions import falling, rising


def printed_traits(
    gap: Gap, swing: Swing | None, glazing: Glazing, views: tuple[float, float], unit: float
) -> NDArray[np.float64]:
    """`views` are the shares of open sky seen from either side. All traits run from 0 to 1."""
    swung = [0.0] * 5
    if swing:
        radius = swing.radius / unit
        shape = [
            rising(swing.angle, 40, 70),
            len(swing.leaves) - 1,
            rising(len(swing.leaves) * swing.radius / gap.width, 0.6, 0.85),
            rising(radius, 0.4, 0.7) * falling(radius, 1.3, 1.7),
        ]
        swung = [swing.certainty * value for value in (1, *shape)]
    return np.array(
        [
            *swung,
            *(rising(glazing.lines, count - 1, count) for count in (1, 2, 3)),
            rising(glazing.stagger, 0, 1),
            glazing.mullion and glazing.lines > 1,
            rising(max(views), 0.05, 0.3),
            rising(min(views), 0.2, 0.6),
            gap.paired,
            gap.free_ends / 2,
            rising(gap.thickness / unit, 0.08, 0.22),
            rising(gap.width / unit, 1.2, 3.0),
            falling(gap.width / unit, 0.4, 0.7),
        ],
        float,
    )
