"""The one verifier: it fits each proposal's pose, and gives it a cost that compares across matchers."""

import numpy as np

from planrec_engine.symbols.appearance import first_grow
from planrec_engine.symbols.edges import Edges
from planrec_engine.symbols.evidence import presence, surroundings
from planrec_engine.symbols.fit import bend, fit, place
from planrec_engine.symbols.model import Example, Proposal
from planrec_engine.symbols.poses import allowed
from planrec_engine.symbols.reading import Reading
from planrec_engine.symbols.sweep import strongest
from planrec_engine.symbols.template import (
    HALO_WIDTH,
    ZONE_RADIUS,
    Floats,
    decompose,
    template_of,
)

STEPS = np.array([[0.08, 0.1, 0.4], [0.05, 0.03, 0.5], [0.04, 0.02, 0.55], [0.03, 0.02, 0.6], [0.025, 0.02, 0.62]])
FIT_EDGELS = 128
HOPELESS = 1.6  # the cost beyond which a reading is dropped


def _judge(edges: Edges, example: Example, pose: Floats, grow: float, method: str) -> Reading | None:
    template, sheet = template_of(example), (edges.darkness, edges.facing, edges.shift)
    angle, scale, mirrored = decompose(pose)
    radius = scale * template.radius
    if radius < 4 or not allowed(example, angle, scale, mirrored):
        return None
    placed = place(template.edgels, pose, grow)
    warp = bend(edges.facing, edges.shift, placed, pose, radius, 0.7 + 0.04 * radius)
    slack = 0.75 + 0.012 * radius
    matched, covered = presence(sheet, placed, slack).T
    lack = (1 - matched) * (1 - 0.65 * covered)
    parts = np.bincount(template.parts, lack) / np.maximum(np.bincount(template.parts), 1)
    missing = float(np.sqrt(np.mean(parts**2)))
    if missing > 0.35:
        return None
    details = place(template.details, pose, grow)
    detail = presence(sheet, details, slack)[:, 0].mean() if len(details) else 0.0
    (a, b, x), (c, d, y) = pose.tolist()
    back = np.array([[d, -b], [-c, a]]) * (ZONE_RADIUS / template.radius / (a * d - b * c))
    to_zones = np.column_stack([back, len(template.zones) / 2 - back @ pose[:, 2]])
    reach = (1.1 + HALO_WIDTH) * radius
    box = np.array([x - reach, y - reach, x + reach, y + reach], np.int64)
    inside, text, halo, leaving, borrowed = surroundings(
        sheet, np.concatenate([placed, details]), template.zones, to_zones, box, radius, slack
    )
    length = template.length * scale
    stretch = float(np.sqrt(max((a * a + b * b + c * c + d * d) / scale**2 - 2, 0)))
    pen = (example.stroke_width * scale + 2 * grow)
    terms = dict(missing=missing, hit=matched.mean(), inside=inside / length, text=text / length, halo=halo / length, leaving=leaving / radius, borrowed=borrowed, stretch=stretch, warp=warp / radius, grow=grow / radius, pen=pen, detail=detail)
    cost = missing / 0.25 + terms["inside"] / 0.4 + terms["halo"] * (1.2 - template.intricacy) + (stretch / 0.3) ** 2 + max(0, borrowed - 0.4) * 2
    return Reading(example=example, pose=pose, cost=cost, explained=length * matched.mean(), method=method, terms=terms)


def verify(edges: Edges, stroke_width: float, proposals: list[Proposal]) -> list[Reading]:
    """The proposals that hold up, each with its fitted pose and its cost."""
    groups: dict[Example, list[Proposal]] = {}
    for proposal in proposals:
        groups.setdefault(proposal.example, []).append(proposal)
    readings = []
    for example, group in groups.items():
        template = template_of(example)
        poses = np.array([proposal.matrix for proposal in group], float)
        poses[:, :, 2] += poses[:, :, :2] @ template.centre
        scales = np.sqrt(abs(np.linalg.det(poses[:, :, :2])))
        grows = first_grow(example, scales, stroke_width)
        support = fit(edges.facing, edges.shift, template.edgels[:FIT_EDGELS], template.radius, poses, grows, STEPS)
        best = np.argsort(-support)[: np.count_nonzero(support)]
        best = best[strongest(poses[best, :, 2], scales[best] * template.radius, np.zeros_like(best), 0.3, 1)]
        for i in best:
            reading = _judge(edges, example, poses[i], grows[i], group[i].method)
            if reading and reading.cost < HOPELESS:
                readings.append(reading)
    return readings
