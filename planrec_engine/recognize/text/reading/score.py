"""The chances that a candidate is text and that it is read right, by logistic regression on its cues.

training/reader fits the weights on generated sheets.
"""

import json
import math
from functools import cache

from planrec_engine.common.bundled import resource
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.reading.conventions import Conventions
from planrec_engine.recognize.text.reading.maps import Maps

MOST_ODDS = 1000.0  # to one; no model's greater certainty carries over to scans


def _logit(probability: float) -> float:
    clipped = min(max(probability, 1 / MOST_ODDS), 1 - 1 / MOST_ODDS)
    return math.log(clipped / (1 - clipped))


def cues(candidate: Candidate, maps: Maps, conventions: Conventions) -> dict[str, float]:
    """All that the score rests on. The candidate has a reading."""
    best, key = candidate.best, candidate.key
    reading = best.look.reading
    return {
        "constant": 1.0,
        "upright_text": _logit(conventions.upright(reading)),
        "probability": _logit(best.probability),
        "recogniser": reading.plain.probability ** (1 / len(reading.plain.key)) if reading.plain.key else 0.0,
        "single": float(len(key) == 1),
        "variety": math.log(len(set(key))) * candidate.confidence**2,
        "lettering": maps.lettering_along(candidate.place) - 0.5,
        "usual_height": min(conventions.of_height(best.layout.capital), 3) / 3,
        "lettered_sheet": float(len(conventions.heights) > 0),
    }


@cache
def _weights() -> dict[str, dict[str, float]]:
    return json.loads(resource("models", "reader-score.json").read_text(encoding="utf-8"))


def score(candidate: Candidate, maps: Maps, conventions: Conventions) -> None:
    """Set the candidate's two chances."""
    candidate.lettered = candidate.right = 0.0
    if candidate.choices:
        values = cues(candidate, maps, conventions)
        candidate.lettered, candidate.right = (
            1 / (1 + math.exp(-sum(weight * values[cue] for cue, weight in _weights()[chance].items())))
            for chance in ("lettered", "right")
        )
