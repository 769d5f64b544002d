"""What the classifier sees of a gap in a printed wall."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.floorplan.parsing.productions import falling, rising
from planrec_engine.recognize.floorplan.printed.opening_marks import Glazing, Swing
from planrec_engine.recognize.floorplan.wall_ends import Gap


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
    lines = [rising(glazing.lines, count - 1, count) for count in (1, 2, 3)]
    outer, exposed = rising(max(views), 0.05, 0.25), rising(min(views), 0.2, 0.6)
    thick, tiled = rising(gap.thickness / unit, 0.08, 0.22), rising(glazing.beside, 0, 2)
    framed = gap.paired and gap.free_ends > 0
    # A first-order rule is linear, so the traits that matter only together are given together.
    glazed = max(lines[2], lines[1] * framed, glazing.pane * framed * outer) * (1 - tiled) * (1 - exposed)
    return np.array(
        [
            *swung,
            *lines,
            rising(glazing.stagger, 0.4, 1) * lines[1],
            glazing.mullion * lines[1],
            outer,
            exposed,
            gap.paired,
            gap.free_ends / 2,
            thick,
            rising(gap.width / unit, 1.2, 3.0),
            falling(gap.width / unit, 0.4, 0.7),
            tiled,
            glazed * outer,
            glazed * framed * thick,
            (not gap.paired and not gap.free_ends) * (1 - outer + exposed),
        ],
        float,
    )
