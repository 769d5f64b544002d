"""Fitting many poses of one example at once."""

import numpy as np

from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.templates.edges import Edges
from planrec_engine.recognize.symbols.templates.fit import fit
from planrec_engine.recognize.symbols.templates.template import Floats, scales_of, template_of

CLOSED = 2.0  # px; a narrower gap between two lines fills with ink
ROUGH = np.array([[0.11, 0.1, 0.5], [0.08, 0.05, 0.56], [0.06, 0.03, 0.6], [0.045, 0.03, 0.62]])  # see `fit`
FINE = np.array([[0.08, 0.1, 0.5], [0.05, 0.03, 0.56], [0.04, 0.02, 0.6], [0.03, 0.02, 0.62]])
ROUGH_EDGELS, FINE_EDGELS = 64, 112


def first_grows(edges: Edges, example: Example, poses: Floats) -> Floats:
    """A first guess at how far the ink spreads: halfway between a scaled pen and the sheet's commonest."""
    return (edges.stroke_width - example.stroke_width * scales_of(poses)) / 4


def refine(
    edges: Edges, example: Example, poses: Floats, grows: Floats, steps: Floats, edgels: int
) -> Floats:
    """Fit `poses` and `grows` in place. Returns the support of each, or 0 where the fit was given up."""
    template, scales = template_of(example), scales_of(poses)
    widest = (CLOSED + np.maximum(edges.stroke_width - example.stroke_width * scales, 0)) / (scales + 1e-9)
    closed = np.searchsorted(np.sort(template.clearance), widest) / len(template.clearance)
    visible = 1 - np.minimum(0.7 * closed, 0.25) * (scales < 0.8)
    return fit(
        edges.facing, edges.shift, template.edgels[:edgels], template.radius, poses, grows, visible, steps
    )
