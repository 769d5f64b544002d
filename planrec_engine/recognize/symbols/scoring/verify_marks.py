"""Verifying small marks by their tones, on the same scale of cost as edges."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.appearance.sweep import strongest
from planrec_engine.recognize.symbols.appearance.tones import HUE_SLACK, WRONG_HUE, Mark, align, patches
from planrec_engine.recognize.symbols.model import Proposal
from planrec_engine.recognize.symbols.scoring.symbol_reading import HOPELESS, SymbolReading
from planrec_engine.recognize.symbols.templates.poses import allowed
from planrec_engine.recognize.symbols.templates.template import (
    Floats,
    decompose,
    scales_of,
    squared_gaps,
    template_of,
)

LEAST_CORRELATION = 0.56
UNLIKE = (0.17, 0.33)  # the loss of likeness that costs 1: for a plain ring or dot, and for a star
SURE = 0.7  # the cost under which an instance teaches what the mark looks like on this sheet
UNCLIPPED = 255.0  # a strength at which no density saturates
OUTLINE = (42, 64)  # px of edge: too little for any mark to be intricate, and enough
BAND, CHANCE = 0.15, 0.1  # see `_threshold`
TEACHERS = 60
HABIT = 8  # sure instances that show a mark's usual size, turn and weight
SIZE_SLACK, SHRUNK = 0.04, 1.6  # in the logarithm of the size: free, and the cost of each unit below that
ODD_TURN = 0.12  # the cost of a turned mark among upright ones
LEEWAY = 0.17  # the discount on a spoked mark's cost, which offsets the tests of size and turn
TURNED = 0.04  # of the correlation; what a turned or mirrored pose must gain over the upright one
DETAIL = 1.4  # px; the finer pattern is compared apart, as it tells look-alikes from each other
ONWARD = 3.0  # px; ink at the mark's fringe that is also this much further out is a passing line


def _turned(poses: Floats) -> NDArray[np.bool_]:
    return poses[:, 0, 0] + poses[:, 1, 1] < 1.9 * scales_of(poses)


def _centred(values: NDArray, trust: NDArray, near: NDArray | None) -> NDArray:
    """Each row less its weighted mean: over all points, or over those `near` each."""
    if near is None:
        return values - (values * trust).sum(1, keepdims=True) / trust.sum(1, keepdims=True)
    return values - (values * trust) @ near / (trust @ near)


def _correlation(a: Floats, b: Floats, trust: Floats) -> Floats:
    return (trust * a * b).sum(1) / np.sqrt((trust * a * a).sum(1) * (trust * b * b).sum(1) + 1e-9)


def _hues(density: NDArray[np.uint8], mark: Mark, poses: Floats, weights: Floats) -> Floats:
    channels = [
        (patches(density, mark.points, axis, UNCLIPPED, poses)[0] * weights).sum(1) for axis in np.eye(3)
    ]
    colours = np.column_stack(channels)
    return colours / (np.linalg.norm(colours, axis=1, keepdims=True) + 1e-9)


def _rings(mark: Mark) -> Floats:
    """For each two points, how nearly they lie on one circle about the centre."""
    distance = np.hypot(*mark.points.T)
    return np.exp(-((distance[:, None] - distance) ** 2) / 0.5)


def _spokes(mark: Mark) -> float:
    """How much the mark varies round its centre, 0 to 1. That is what tells it from any ring or dot."""
    ring = _rings(mark)
    share = np.var(mark.tones - mark.tones @ ring / ring.sum(0)) / (np.var(mark.tones) + 1e-9)
    return float(
        np.clip((share - 0.08) / 0.17, 0, 1) * np.interp(template_of(mark.example).length, OUTLINE, (0, 1))
    )


def _costs(density: NDArray[np.uint8], mark: Mark, poses: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each pose the cost, the tones seen, the trust in each, and the ink's colour."""
    seen, trust = patches(density, mark.points, mark.ink, mark.strength, poses).astype(np.float32)
    trust += 1e-4
    tones, inked = mark.tones.astype(np.float32), mark.tones.clip(0.2) - 0.2
    visible = trust @ inked / max(inked.sum(), 1e-6)
    distance = np.maximum(np.hypot(*mark.points.T), 0.1)
    beyond = patches(density, mark.points * (1 + ONWARD / distance)[:, None], mark.ink, mark.strength, poses)[
        0
    ]
    strength = seen @ inked / max(tones @ inked, 1e-6) + 1
    passing = (np.minimum(seen, beyond) / strength[:, None]).clip(0, 0.7) / 0.7 * mark.fringe
    trust *= 1 - 0.9 * passing

    squares = squared_gaps(mark.points, mark.points)
    close, ring = np.exp(-squares / (2 * DETAIL**2)), _rings(mark)
    whole, fine, angular = (
        _correlation(_centred(seen, trust, near), _centred(tones[None], trust, near), trust)
        for near in (None, close.astype(np.float32), ring.astype(np.float32))
    )
    spokes = _spokes(mark)
    likeness = (whole + fine + spokes * angular) / (2 + spokes) - 0.15 * (1 - visible) - 0.3 * passing.mean(1)
    costs = (1 - likeness) / np.interp(spokes, (0, 1), UNLIKE)
    hues = np.zeros((len(poses), 3))
    if mark.ink.any():
        hues = _hues(density, mark, poses, _centred(tones[None], trust, None) * trust)
        costs += (np.degrees(np.arccos((hues @ mark.ink).clip(-1, 1))) - HUE_SLACK).clip(0) / WRONG_HUE
    return costs, seen / strength[:, None], trust, hues


def _distinct(poses: Floats, ranks: Floats, radius: float) -> NDArray[np.int64]:
    """The best poses, one for each place."""
    order = np.argsort(ranks)
    return order[strongest(poses[order, :, 2], np.full(len(order), radius), np.zeros_like(order), 0.6, 1)]


def _threshold(costs: Floats) -> float:
    """The cost, 1 at most, under which only the share CHANCE of the matches are chance.

    Chance matches grow in number by a steady factor with their cost, so the near misses tell how far down
    they reach. A shape that much of a map resembles must then match better.
    """
    near, far = (np.sum((costs >= 1 + k * BAND) & (costs < 1 + (k + 1) * BAND)) for k in (0, 1))
    growth = np.clip(far / max(int(near), 1), 1.8, 4)
    for threshold in np.arange(1, 0.3, -0.05):
        chance = near / (growth - 1) * growth ** ((threshold - 1) / BAND)
        if near < 20 or chance <= max(2, CHANCE * np.sum(costs < threshold)):
            break
    return float(threshold)


def _by_habit(
    mark: Mark, costs: Floats, poses: Floats, seen: Floats, trust: Floats, sure: NDArray[np.int64]
) -> Floats:
    """The costs, once many sure instances have shown how the sheet prints the mark."""
    inner = trust * ~mark.fringe
    blotted = np.sqrt(((seen - mark.tones).clip(0) ** 2 * inner).sum(1) / inner.sum(1))
    sizes, turned = np.log(scales_of(poses)), _turned(poses)
    # Too small is worse than too large: ink spreads in print, and small shapes match by chance.
    shrunk = (np.median(sizes[sure]) - sizes - SIZE_SLACK).clip(0, 0.2)
    odd = (blotted - np.median(blotted[sure])).clip(0) + SHRUNK * shrunk
    odd += ODD_TURN * turned * (turned[sure].mean() < 0.5)
    return (costs + odd) / (1 + LEEWAY * _spokes(mark))


def verify_marks(
    density: NDArray[np.uint8], mark: Mark, proposals: list[Proposal], zoom: float
) -> list[SymbolReading]:
    """The proposals that hold up. One example is noisy, so the sure instances are averaged with it.

    `density` is of the sheet shrunk by `zoom`.
    """
    template = template_of(mark.example)
    if not proposals or min(density.shape[:2]) < 3:
        return []
    poses, methods = np.array([p.matrix for p in proposals]) / zoom, np.array([p.method for p in proposals])
    poses[:, :, 2] += poses[:, :, :2] @ template.centre
    size = -np.log(zoom)
    for teaching in (True, False):
        likeness = align(density, mark.points, mark.tones, mark.ink, mark.strength, poses, LEAST_CORRELATION)
        kept = _distinct(poses, TURNED * _turned(poses) - likeness, template.radius)
        kept = kept[likeness[kept] > LEAST_CORRELATION]
        poses, methods = poses[kept], methods[kept]
        costs, seen, trust, hues = _costs(density, mark, poses)
        sizes = np.log(scales_of(poses))
        # A counter-example is not averaged: it would come to match the true marks, and reject them.
        sure = np.argsort(costs)[: min(TEACHERS, int(np.sum(costs < SURE))) * (not mark.example.counter)]
        if not teaching:
            break
        # Marks are mostly printed upright, and a symmetric one was found at any of its angles.
        upright = poses.copy()
        upright[:, :, :2] = np.exp(sizes)[:, None, None] * np.eye(2)
        poses, methods = np.r_[poses, upright], np.r_[methods, methods]
        if len(sure) < 3:
            continue
        size, ink = np.median(sizes[sure]) if zoom == 1 else size, hues[sure].sum(0)
        tones = ((seen * trust)[sure].sum(0) + 2 * mark.tones) / (trust[sure].sum(0) + 2)
        mark = replace(mark, tones=tones, ink=ink / max(np.linalg.norm(ink), 1e-9))
    # A map prints a mark at one size.
    costs += (1.3 * (abs(sizes - size) - 0.06)).clip(0, 0.35) * (len(sure) >= 3 or not mark.example.artwork)
    if len(sure) >= HABIT:
        costs = _by_habit(mark, costs, poses, seen, trust, sure)
    costs /= _threshold(costs)
    poses, plain = poses * zoom, 1 - _spokes(mark)
    return [
        SymbolReading(
            example=mark.example,
            pose=pose,
            cost=cost,
            explained=template.length * zoom * np.exp(grown) * (1 - 0.55 * cost),
            method=str(method),
            plain=plain,
        )
        for pose, cost, grown, method in zip(poses, costs.tolist(), sizes, methods, strict=True)
        if cost < HOPELESS and allowed(mark.example, *decompose(pose))
    ]
