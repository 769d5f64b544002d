"""The verifier: it fits each proposal's pose, and gives it a cost that compares across matchers."""

import math

import cv2
import numpy as np

from planrec_engine.recognize.symbols.appearance.sweep import strongest
from planrec_engine.recognize.symbols.model import Example, Poses, Proposal
from planrec_engine.recognize.symbols.scoring.evidence import absence, borrowed, surroundings
from planrec_engine.recognize.symbols.scoring.symbol_reading import HOPELESS, SymbolReading
from planrec_engine.recognize.symbols.templates.edges import Edges
from planrec_engine.recognize.symbols.templates.fit import bend, place
from planrec_engine.recognize.symbols.templates.poses import LARGE, allowed
from planrec_engine.recognize.symbols.templates.refine import CLOSED, FINE, FINE_EDGELS, first_grows, refine
from planrec_engine.recognize.symbols.templates.template import (
    HALO_WIDTH,
    TEXT,
    ZONE_RADIUS,
    Floats,
    Template,
    decompose,
    scales_of,
    similarity,
    template_of,
)

BORROW_EDGELS = 24
LARGE_HOPELESS = 1.7  # a large symbol has more ways to be trapped, and a second try may free it
LEAST_SUPPORT = (0.62, 0.73)  # for a fit to be scored: of an intricate shape, and of a plain one
TRAPPED = 0.1  # a fit that misses this much gets a second try
NUDGES = ((0, 0), (0.07, 0), (-0.07, 0), (0, 0.07), (0, -0.07))  # radii
RESTARTS = np.array(
    [np.c_[similarity(0, zoom, False), nudge] for zoom in (0.94, 1.06, 1.16) for nudge in NUDGES]
    + [np.c_[similarity(turn, 1, False), (0, 0)] for turn in (-0.3, -0.15, 0.15, 0.3)]
)

# How much of each fault costs 1.
MISSING = 0.3  # the root mean square, over the parts, of the share of their edges that is absent
HIDDEN = 0.55  # the share of the edges that lies under other ink; squared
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
    return 1 - max(
        0.0, float(cv2.matchTemplate(found[zone][None], own[zone][None], cv2.TM_CCOEFF_NORMED)[0, 0])
    )


def _score(edges: Edges, example: Example, pose: Floats, grow: float, method: str) -> SymbolReading | None:
    """The cheap faults come first, and the scoring stops when they add up to too much."""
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
    # Passing lines form a plain shape by chance far more often than an intricate one, so it pays more.
    plain = 1 - template.intricacy
    lent = borrowed(sheet, placed[:BORROW_EDGELS], template.zones, to_zones, radius)
    cost = max(0, lent - 0.25) * (0.5 + 2 * plain) + (stretch / STRETCH) ** 2
    hopeless = LARGE_HOPELESS if radius > LARGE else HOPELESS
    if cost > 0.55 * hopeless:
        return None
    bend(edges.facing, edges.shift, placed, pose, radius, 1.0 + 0.045 * radius)
    closed = template.clearance < (CLOSED + 2 * grow) / scale
    missing, absent, hidden = absence(sheet, placed, slack, closed, template.parts)
    cost += missing / MISSING + (hidden / HIDDEN) ** 2 * (1 + plain)
    if cost > hopeless - 0.15:
        return None
    layout = _layout(edges, template, to_zones)
    cost += layout / LAYOUT
    if cost > hopeless - 0.15:
        return None
    reach = (1.1 + HALO_WIDTH) * radius
    box = np.array([x - reach, y - reach, x + reach, y + reach], np.int64)
    everything = np.concatenate([placed, place(template.details, pose, grow)])
    explained, inside, halo = surroundings(sheet, everything, template.zones, to_zones, box, radius, slack)
    cost += (inside / STRAY + halo * (0.2 + plain)) / length
    explained = explained * (1 - 0.5 * layout) - 0.7 * length * absent
    if cost > hopeless:
        return None
    figures = {"cost": float(cost), "explained": float(explained), "plain": plain, "missing": missing}
    return SymbolReading(example=example, pose=pose, method=method, **figures)


def _fitted(edges: Edges, example: Example, poses: Floats) -> tuple[Floats, Floats, Floats]:
    """Each pose and its twins after fitting: the poses, how far the ink spreads, and their ranks."""
    template = template_of(example)
    grows, hopeful, steps = first_grows(edges, example, poses), np.ones(len(poses), bool), FINE
    if template.exact:  # one fit serves all twins
        hopeful, steps = refine(edges, example, poses, grows, FINE[:-1], FINE_EDGELS) > 0, FINE[-1:]
    poses, grows, hopeful = (
        template.with_twins(poses),
        *(np.repeat(a, len(template.twins)) for a in (grows, hopeful)),
    )
    support, tried, grown = np.zeros(len(poses)), poses[hopeful], grows[hopeful]
    support[hopeful] = refine(edges, example, tried, grown, steps, FINE_EDGELS)
    poses[hopeful], grows[hopeful] = tried, grown
    if example.poses != Poses():
        support[support > 0] *= [allowed(example, *decompose(pose)) for pose in poses[support > 0]]
    upright = (poses[:, 0, 0] + 1.1 * poses[:, 1, 1]) / (2 * scales_of(poses) + 1e-9)
    return poses, grows, support * (1 + upright * (0.01 if template.lettering is None else 0.1))


def _second_try(edges: Edges, reading: SymbolReading) -> SymbolReading | None:
    """Close parallel lines can trap a fit, so a middling one starts again from round about."""
    angle, scale, mirrored = reading.similarity
    linear = similarity(math.radians(angle), scale, mirrored) @ RESTARTS
    linear[:, :, 2] = reading.pose[:, 2] + linear[:, :, 2] * template_of(reading.example).radius
    poses, grows, ranks = _fitted(edges, reading.example, linear)
    best = ranks.argmax()
    return _score(edges, reading.example, poses[best], grows[best], reading.method) if ranks[best] else None


def verify(edges: Edges, example: Example, proposals: list[Proposal]) -> list[SymbolReading]:
    """The proposals of one example that hold up, each with its fitted pose and its cost.

    Each pose, and those that the example's symmetry makes alike, is fitted to the sheet's `edges` by least
    squares. The cost adds up the edges that are missing, hidden or borrowed from passing lines, the ink that
    is unexplained, and the stretch. A reading holds under a cost of 1; near misses are returned too.

    `proposals` must not be empty. Several readings may lie at one place.
    """
    template = template_of(example)
    poses = np.array([proposal.matrix for proposal in proposals], float)
    poses[:, :, 2] += poses[:, :, :2] @ template.centre
    poses, grows, ranks = _fitted(edges, example, poses)
    large = scales_of(poses) * template.radius > LARGE
    ranks *= ranks > np.interp(np.maximum(template.intricacy, large), (0, 1), LEAST_SUPPORT[::-1])
    best = np.argsort(-ranks)[: np.count_nonzero(ranks)]
    radii = scales_of(poses[best]) * template.radius
    first, others = (strongest(poses[best, :, 2], radii, np.zeros_like(best), 0.3, most) for most in (1, 3))
    readings, held = [], set()
    for i, is_first in zip(best[others], first[others], strict=True):
        origin = i // len(template.twins)
        # A runner-up at the same place is worth scoring only where something has held.
        if (is_first or origin in held) and (
            reading := _score(edges, example, poses[i], grows[i], proposals[origin].method)
        ):
            readings.append(reading)
            held |= {origin} if reading.cost < 1.1 else set()
    trapped = sorted((r for r in readings if r.missing > TRAPPED), key=lambda reading: reading.cost)
    again = (_second_try(edges, reading) for reading in trapped[: 8 + len(proposals) // 50])
    return readings + [reading for reading in again if reading]
