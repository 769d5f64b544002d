"""Laying one picture of a symbol over another that fills its own picture."""

import numpy as np

from planrec_engine.recognize.symbols.model import Example, Proposal
from planrec_engine.recognize.symbols.templates.edges import Edges
from planrec_engine.recognize.symbols.templates.refine import FINE_EDGELS, ROUGH, first_grows, refine
from planrec_engine.recognize.symbols.templates.template import Floats, similarity, template_of

TURNS = np.array([similarity(a, 1, m) for m in (False, True) for a in np.arange(40) * np.pi / 20])
UPRIGHT = 0.015  # of the support; among equal fits, the one that turns least


def _moments(example: Example) -> tuple[Floats, float]:
    places = template_of(example).edgels[:, :2]
    return places.mean(0), max(1.0, float(np.sqrt(places.var(0).sum())))


def overlay(example: Example, other: Example, edges: Edges, margin: int) -> Proposal:
    """The example's best pose on `other`, whose `edges` have `margin` px of paper all round."""
    template, (centre, size), (place, other_size) = template_of(example), _moments(example), _moments(other)
    linear = TURNS * (other_size / size)
    poses = np.dstack([linear, place + template_of(other).centre + margin - linear @ centre])
    support = refine(edges, example, poses, 2 * first_grows(edges, example, poses), ROUGH, FINE_EDGELS)
    best = np.argmax(support + UPRIGHT * (TURNS[:, 0, 0] + TURNS[:, 1, 1]))
    matrix = poses[best].copy()
    matrix[:, 2] -= matrix[:, :2] @ template.centre
    return Proposal(example=example, matrix=matrix, score=support[best], method="appearance")
