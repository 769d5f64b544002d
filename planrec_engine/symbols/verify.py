"""The verifier: it fits each proposal's pose, and gives it a cost that compares across matchers."""

import math

import cv2
import numpy as np

from planrec_engine.symbols.appearance import first_grow
from planrec_engine.symbols.edges import Edges
from planrec_engine.symbols.evidence import borrowed, presence, surroundings
from planrec_engine.symbols.fit import bend, fit, place
from planrec_engine.symbols.model import Example, Proposal
from planrec_engine.symbols.poses import allowed
from planrec_engine.symbols.reading import HOPELESS, Reading
from planrec_engine.symbols.sweep import strongest
from planrec_engine.symbols.template import HALO_WIDTH, TEXT, ZONE_RADIUS, Floats, Template, decompose, similarity, template_of

STEPS = np.array([[0.08, 0.1, 0.5], [0.05, 0.03, 0.56], [0.04, 0.02, 0.6], [0.03, 0.02, 0.62]])  # see `fit`
FIT_EDGELS = 112
TRAPPED = 0.1  # a fit that misses this much gets a second try
RESTARTS = [(zoom, x, y) for zoom in (0.94, 1.07) for x, y in ((0, 0), (0.06, 0), (-0.06, 0), (0, 0.06), (0, -0.06))]
CLOSED = 2.0  # px; a narrower gap between two lines fills with ink

# How much of each fault costs 1.
MISSING = 0.3  # the root mean square, over the parts, of the share of their edges that is absent
HIDDEN = 0.6  # the share of the edges that lies under other ink; squared
STRAY = 0.4  # unexplained edges inside the symbol, for each of its own
STRETCH = 0.6  # the logarithm of the change in aspect; squared
LAYOUT = 2.5  # see `_layout`


def _layout(edges: Edges, template: Template, to_zones: Floats) -> float:
    """How unlike the example's the text inside lies, 0 to 1. Its words may differ, and seldom its rows."""
    if template.lettering is None:
        return 0.0
    matrix = to_zones.copy()
    matrix[:, 2] += 0.5 * matrix[:, :2].sum(1) - 0.5
    seen = cv2.warpAffine(edges.darkness, matrix, template.zones.shape) * (template.zones == TEXT)
    found, own = (cv2.pyrDown(cv2.pyrDown(image)) for image in (seen, template.lettering * np.uint8(255)))
    zone = template.zones[::4, ::4] == TEXT
    if not zone.any():
        return 0.0
    return 1 - max(0.0, float(cv2.matchTemplate(found[zone][None], own[zone][None], cv2.TM_CCOEFF_NORMED)[0, 0]))


def _judge(edges: Edges, example: Example, pose: Floats, grow: float, method: str) -> Reading | None:
    """The cheap faults come first, and the judging stops when they add up to HOPELESS."""
    template, sheet = template_of(example), (edges.darkness, edges.facing, edges.shift)
    angle, scale, mirrored = decompose(pose)
    radius, length = scale * template.radius, scale * template.length
    if radius < 4 or not allowed(example, angle, scale, mirrored):
        return None
    (a, b, x), (c, d, y) = pose.tolist()
    stretch = math.sqrt(max((a * a + b * b + c * c + d * d) / scale**2 - 2, 0))
    back = np.array([[d, -b, b * y - d * x], [-c, a, c * x - a * y]]) / (a * d - b * c)
    to_zones = back * (ZONE_RADIUS / template.radius) + [0, 0, len(template.zones) / 2]

    placed, slack = place(template.edgels, pose, grow), 0.75 + 0.012 * radius
    bend(edges.facing, edges.shift, placed, pose, radius, 1.0 + 0.045 * radius)
    matched, covered = presence(sheet, placed, slack).T
    matched = np.maximum(matched, covered * (template.clearance * scale - 2 * grow < CLOSED))
    hidden = (1 - matched) * covered
    absent = 1 - matched - 0.85 * hidden
    parts = np.bincount(template.parts, absent) / np.maximum(np.bincount(template.parts), 1)
    missing = math.sqrt(parts @ parts / len(parts))
    cost = missing / MISSING + (hidden.mean() / HIDDEN) ** 2 + (stretch / STRETCH) ** 2
    if cost > HOPELESS - 0.15:
        return None
    # Chance makes a plain shape out of passing lines and neighbours far more often than an intricate one.
    plain = 1 - template.intricacy
    lent = borrowed(sheet, placed[:24], template.zones, to_zones, radius)
    cost += max(0, lent - 0.25) * (0.5 + 2 * plain)
    if cost > HOPELESS - 0.1 or (cost := cost + (layout := _layout(edges, template, to_zones)) / LAYOUT) > HOPELESS:
        return None
    reach = (1.1 + HALO_WIDTH) * radius
    box = np.array([x - reach, y - reach, x + reach, y + reach], np.int64)
    everything = np.concatenate([placed, place(template.details, pose, grow)])
    explained, inside, halo, leaving = surroundings(sheet, everything, template.zones, to_zones, box, radius, slack)
    cost += (inside / STRAY + halo * (0.2 + plain)) / length
    explained = explained * (1 - 0.5 * layout) - 0.7 * length * absent.mean()
    terms = dict(missing=math.sqrt(parts @ parts / len(parts)), hidden=hidden.mean(), inside=inside / length, halo=halo / length, leaving=leaving / radius, borrowed=lent, stretch=stretch, layout=layout, grow=grow/radius, thick=(example.stroke_width*scale+2*grow))
    return Reading(example=example, pose=pose, cost=cost, explained=explained, method=method, missing=missing, terms=terms) if cost < HOPELESS else None


def _fitted(edges: Edges, stroke_width: float, example: Example, poses: Floats) -> tuple[Floats, Floats, Floats]:
    """Each pose and its twins after fitting: the poses, how far the ink spreads, and their ranks."""
    template = template_of(example)
    poses = template.with_twins(poses)
    scales = np.sqrt(abs(np.linalg.det(poses[:, :, :2])))
    grows = first_grow(example, scales, stroke_width)
    support = fit(edges.facing, edges.shift, template.edgels[:FIT_EDGELS], template.radius, poses, grows, STEPS)
    upright = (poses[:, 0, 0] + 1.1 * poses[:, 1, 1]) / (2 * scales)
    return poses, grows, support * (1 + upright * (0.01 if template.lettering is None else 0.1))


def _second_try(edges: Edges, stroke_width: float, reading: Reading) -> Reading | None:
    """Close parallel lines can trap a fit, so a middling one starts again from round about."""
    angle, scale, mirrored = reading.similarity
    linear = similarity(math.radians(angle), scale, mirrored)
    starts = [np.c_[linear * zoom, reading.pose[:, 2] + linear @ nudge * template_of(reading.example).radius] for zoom, *nudge in RESTARTS]
    poses, grows, ranks = _fitted(edges, stroke_width, reading.example, np.array(starts))
    best = ranks.argmax()
    return _judge(edges, reading.example, poses[best], grows[best], reading.method) if ranks[best] else None


def verify(edges: Edges, stroke_width: float, example: Example, proposals: list[Proposal]) -> list[Reading]:
    """The proposals of one example that hold up, each with its fitted pose and its cost."""
    template = template_of(example)
    poses = np.array([proposal.matrix for proposal in proposals], float)
    poses[:, :, 2] += poses[:, :, :2] @ template.centre
    poses, grows, ranks = _fitted(edges, stroke_width, example, poses)
    best = np.argsort(-ranks)[: np.count_nonzero(ranks)]
    radii = np.sqrt(abs(np.linalg.det(poses[best, :, :2]))) * template.radius
    first, others = (strongest(poses[best, :, 2], radii, np.zeros_like(best), 0.3, most) for most in (1, 3))
    readings, held = [], set()
    for i, is_first in zip(best[others], first[others], strict=True):
        origin = i // len(template.twins)
        # A runner-up at the same place is worth judging only where something has held.
        if (is_first or origin in held) and (reading := _judge(edges, example, poses[i], grows[i], proposals[origin].method)):
            readings.append(reading)
            held |= {origin} if reading.cost < 1.1 else set()
    trapped = sorted((r for r in readings if r.missing > TRAPPED), key=lambda reading: reading.cost)
    again = (_second_try(edges, stroke_width, reading) for reading in trapped[: 10 + len(proposals) // 20])
    return readings + [reading for reading in again if reading]
