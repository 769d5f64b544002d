"""Making an opening, and the question about it, from what was measured."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.features import Ambiguity
from planrec_engine.floorplan.model import NOTHING, Opening

DOUBT = 0.5  # the classifier's lead under which its second choice is worth a question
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
    """A question, if the classifier hardly preferred what was kept."""
    kept = NOTHING if opening.status == "rejected" else opening.kind
    rivals = [label for label in degrees if label != kept and degrees[kept] - degrees[label] < DOUBT]
    if not rivals:
        return []
    labels = [kept, *(label for label in rivals if label == rivals[0] or degrees[label] > 0.15)]
    readings = [None if label == NOTHING else label for label in labels]
    return [ask(opening.geometry, readings, degrees[kept] - degrees[rivals[0]])]
