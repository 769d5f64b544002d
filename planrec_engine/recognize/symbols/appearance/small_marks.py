"""The appearance matcher for marks that are too small to have clear edges."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.appearance.sweep import pack, strongest, sweep
from planrec_engine.recognize.symbols.appearance.tones import FOREIGN, GREY, Mark
from planrec_engine.recognize.symbols.model import Proposal
from planrec_engine.recognize.symbols.templates.poses import MARK_SCALES, orientations
from planrec_engine.recognize.symbols.templates.template import (
    Floats,
    similarity,
    spread,
    squared_gaps,
    template_of,
)

PROBES = 48
SCALE_STEP = 1.2
SMALLEST = 4.5  # px of radius
SAME_INK = 0.985  # the cosine between two colours that share one sweep
FAINTEST = 0.22  # of the mark's strength
LEAST_SCORE = 0.79
MOST = 200  # proposals for each example and megapixel


def _grid(density: NDArray[np.uint8], ink: Floats, strength: float) -> NDArray[np.uint8]:
    """Two planes, ink and paper, each over half where a pixel is that. Foreign ink passes for paper."""
    amount = cv2.transform(density, (ink if ink.any() else GREY)[None] * (100 / strength))
    level = cv2.max(cv2.blur(amount, (7, 7)), 100 * FAINTEST)
    inked = cv2.addWeighted(amount, 6, level, -6, 128)
    paper = 255 - inked
    if ink.any():
        # Each channel's excess over its share of the ink.
        excess = cv2.transform(density, (np.eye(3) - np.outer(ink, ink)) * (100 / strength))
        foreign = cv2.compare(cv2.transform(excess, np.ones((1, 3))), 120 * FOREIGN, cv2.CMP_GT)
        cv2.copyTo(np.full_like(paper, 180), foreign, paper)
        cv2.copyTo(np.full_like(paper, 120), foreign, inked)
    return cv2.merge([inked, paper])


def _probes(mark: Mark, zoom: float) -> tuple[Floats, NDArray[np.int64]]:
    """For each pose, its matrix and its probes: the surest ink and the surest paper, in turn."""
    radius = template_of(mark.example).radius
    squares = squared_gaps(mark.points, mark.points)
    near, wide = (np.exp(-squares / (2 * sigma**2)) for sigma in (0.6, 2.2))
    relief = near @ mark.tones / near.sum(1) - np.maximum(wide @ mark.tones / wide.sum(1), FAINTEST)
    chosen = []
    for sureness in (relief, -relief):
        sure = np.flatnonzero(sureness >= min(np.quantile(sureness, 0.9), 0.4 * np.quantile(sureness, 0.97)))
        chosen.append(sure[np.resize(spread(mark.points[sure], PROBES // 2)[0], PROBES // 2)])
    points = mark.points[np.column_stack(chosen).ravel()]
    low, high = np.array(mark.example.poses.scale or (MARK_SCALES[0], np.inf)) / zoom
    low = max(low, min(1, SMALLEST / radius) if zoom == 1 else MARK_SCALES[0])
    steps = np.trunc(np.log([low, min(high, MARK_SCALES[1])]) / np.log(SCALE_STEP) + [-0.01, 0.01])
    turns = orientations(mark.example, 8 * round(radius / 2 + 0.5), by_symmetry=False)
    matrices = np.array(
        [similarity(a, SCALE_STEP**k, m) for k in np.arange(steps[0], steps[1] + 1) for a, m in turns]
    )
    matrices = matrices.reshape(-1, 2, 2)
    offsets = np.rint(np.einsum("pij,kj->pki", matrices, points - mark.points[0] % 1))
    return matrices, np.dstack([offsets, np.broadcast_to(np.arange(PROBES) % 2, offsets.shape[:2])]).astype(
        np.int64
    )


def propose(density: NDArray[np.uint8], marks: list[Mark], zoom: float) -> list[Proposal]:
    """Where the marks' patterns of ink and paper lie on a sheet, whose `density` is shrunk by `zoom`."""
    proposals = []
    while marks:
        ink = marks[0].ink
        alike = [mark for mark in marks if mark.ink @ ink > SAME_INK or not (mark.ink.any() or ink.any())]
        marks = [mark for mark in marks if mark not in alike]
        matrices, probes = zip(*(_probes(mark, zoom) for mark in alike), strict=True)
        owners = np.repeat(np.arange(len(alike)), [len(m) for m in matrices])
        if not len(owners):
            continue
        linear, offsets = np.concatenate(matrices), np.concatenate(probes)
        reach = int(abs(offsets).max()) + 1
        grid = _grid(density, ink, float(np.median([mark.strength for mark in alike])))
        grid = cv2.copyMakeBorder(grid, reach, reach, reach, reach, cv2.BORDER_CONSTANT, value=(0, 255))
        gains = np.full(offsets.shape[:2], 1 / 220, np.float32)
        hits = sweep(grid, pack(grid, 127), reach, offsets, gains, owners, LEAST_SCORE).astype(float)
        hits = hits[np.argsort(-hits[:, 3])]
        poses = hits[:, 2].astype(int)
        for index, mark in enumerate(alike):
            template, own = template_of(mark.example), np.flatnonzero(owners[poses] == index)
            own = own[
                strongest(hits[own, :2], np.full(len(own), template.radius), np.zeros_like(own), 0.6, 2)
            ]
            own = own[: int(MOST * (1 + density.size / 3e6))]
            shifts = hits[own, :2] - reach + 0.5 - linear[poses[own]] @ (template.centre + mark.points[0] % 1)
            proposals += [
                Proposal(example=mark.example, matrix=matrix, score=score, method="appearance")
                for matrix, score in zip(
                    np.dstack([linear[poses[own]], shifts]) * zoom, hits[own, 3], strict=True
                )
            ]
    return proposals
