"""Making an opening, and the question about it, from what was measured."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.floorplan.model import NOTHING, Opening

# The classifier's lead under which its second choice is worth a question.
DOUBT = 0.5  # that there is an opening at all
CONFUSION = 0.25  # between a door and a window
NEAR_MISS = {"door": 0.25, "window": 0.6, "sliding": 0.6}  # glazing is more often missed than a swing
PHRASES = {
    "door": "a door",
    "window": "a window",
    "sliding": "a sliding window",
    None: "no opening",
}


class Leaf(NamedTuple):
    """A leaf turns about its hinge, from the latch to where its tip is drawn."""

    hinge: NDArray[np.float64]
    tip: NDArray[np.float64]
    latch: NDArray[np.float64]

    @property
    def turn(self) -> float:
        """Radians, positive when it opens clockwise as the sheet is seen."""
        return float(
            np.angle(complex(*(self.tip - self.hinge)) * complex(*(self.latch - self.hinge)).conjugate())
        )

    def outline(self) -> shapely.LineString:
        arc = complex(*(self.latch - self.hinge)) * np.exp(1j * np.linspace(self.turn, 0, 13))
        return shapely.LineString([self.hinge, *(self.hinge + np.c_[arc.real, arc.imag])])


def make_opening(
    axis: shapely.LineString,
    thickness: float,
    kind: str,
    degrees: dict[str, float],
    traits: NDArray[np.float64],
    leaves: Sequence[Leaf],
) -> Opening:
    """The opening along `axis`, in px. `degrees` and `traits` are the classifier's output and input."""
    hinges = {"left" if leaf.turn > 0 else "right" for leaf in leaves}
    return Opening(
        geometry=axis.buffer(thickness / 2, cap_style="flat", join_style="mitre"),
        kind=kind,
        width=axis.length,
        score=degrees[kind],
        leaves=len(leaves),
        hinge="both" if len(leaves) > 1 else next(iter(hinges), None),
        axis=axis,
        swing=shapely.MultiLineString([leaf.outline() for leaf in leaves]) if leaves else None,
        traits=json.dumps(np.round(traits, 3).tolist()),
    )


def ask(place: shapely.Geometry, readings: Sequence[str | None], margin: float) -> Ambiguity:
    """The question about `readings`, of which the first was kept."""
    *first, last = (PHRASES.get(reading, reading) or "" for reading in readings)
    return Ambiguity(
        geometry=place,
        kind="opening",
        question=f"Is this {', '.join(first)} or {last}?",
        options=json.dumps(list(readings)),
        margin=min(max(margin, 0.0), 1.0),
    )


def doubt(opening: Opening, degrees: dict[str, float]) -> list[Ambiguity]:
    """A question, if the classifier hardly preferred what was kept.

    Two things can be in doubt: whether there is an opening at all, and whether it is a door.
    """
    nothing = degrees.get(NOTHING, 0.0)
    kinds = [label for label in degrees if label != NOTHING]
    rival = next((kind for kind in kinds if (kind == "door") != (opening.kind == "door")), None)
    leads: dict[str | None, float] = {None: abs(1 - 2 * nothing)}
    if rival:
        leads[rival] = abs(1 - 2 * degrees.get("door", 0.0) / max(1 - nothing, 1e-9))
    if opening.status == "rejected":
        others = [kind for kind in kinds if kind == opening.kind or degrees[kind] > 0.15]
        return (
            [ask(opening.geometry, [None, *others], leads[None])]
            if leads[None] < NEAR_MISS[opening.kind]
            else []
        )
    close = sorted(
        (reading for reading in leads if leads[reading] < (CONFUSION if reading else DOUBT)),
        key=leads.__getitem__,
    )
    return [ask(opening.geometry, [opening.kind, *close], leads[close[0]])] if close else []
