"""The appearance matcher: every example at every place, angle, scale and mirror.

The sheet's edges are pooled into ever larger cells, and each example keeps one size in cells, so one grid
serves all labels. Only an example's own edges are asked for, so lines that cross it change nothing.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.recognize.symbols.appearance.sweep import (
    ORIENTATIONS,
    gather_edges,
    normalise,
    pack,
    strongest,
    sweep,
)
from planrec_engine.recognize.symbols.model import Example, Proposal, once_an_example
from planrec_engine.recognize.symbols.templates.edges import TURN, Edges
from planrec_engine.recognize.symbols.templates.poses import LARGE, SMALL, orientations, scale_range
from planrec_engine.recognize.symbols.templates.refine import ROUGH, ROUGH_EDGELS, first_grows, refine
from planrec_engine.recognize.symbols.templates.template import (
    Floats,
    scales_of,
    similarity,
    spread,
    squared_gaps,
    template_of,
)

CELLS = (9.0, 15.0)  # an example's radius in cells: a compact one, and the most for a slender one
LEVEL_STEP = 1.16  # between the sizes of cells
STRETCH = 1.25  # an instance may be this much longer or shorter for its width
PROBES = 48
EDGE_UNIT = 90  # the value of one edge that runs through a cell
FAINT = 22.0  # in those units; keeps the fringe of an edge weaker than its middle
PRESENT = 50  # of 255; an orientation this strong in a cell sets its bit
LEAST_SCORE = 0.68
ENLARGED, LEAST_ENLARGED = 1.6, 0.74  # above that scale, cells blur clutter into any shape, so more is asked
LEAST_SUPPORT = (0.62, 0.72, 0.82)  # for any symbol, a small plain one, and one that is off its size as well
FITTED = 20_000  # for each megapixel of the sheet, the best hits that are fitted
NEIGHBOURHOOD = 64  # rows of pixels
NO_HITS = np.empty(0, np.int64), np.empty((0, 2, 3)), np.empty(0)

_off_axis = (np.arange(TURN)[:, None] * (2 * ORIENTATIONS / TURN) - np.arange(ORIENTATIONS) + 4) % 8 - 4
SHARES = EDGE_UNIT * np.cos(np.minimum(abs(_off_axis) / 1.7, 1) * np.pi / 2)


def _grid(edgels: tuple[NDArray, ...], shape: tuple[int, ...], cell: float, border: int) -> NDArray[np.uint8]:
    size = [int(side / cell) + 1 + 2 * border for side in shape]
    grid = np.zeros((*size, ORIENTATIONS), np.uint8)
    gather_edges(*edgels, cell, border, SHARES, grid)
    cv2.GaussianBlur(grid, (3, 3), 0.9, dst=grid)
    normalise(grid, grid.view(np.uint64)[..., 0], FAINT)
    return grid


@once_an_example
def _probes(example: Example) -> tuple[float, Floats, NDArray[np.int64], NDArray[np.float32]]:
    """The example's radius in cells and, for each orientation, its unit matrix, probes and their gains."""
    template = template_of(example)
    slender = template.radius / max(min(cv2.minAreaRect(template.hull.astype(np.float32))[1]), 1)
    cells = float(np.clip(CELLS[0] * (slender / 0.7) ** 0.4, *CELLS))
    cells *= 0.85 if template.radius < SMALL else 1
    places = template.edgels[:, :2] * (cells / template.radius)
    doubled = np.ascontiguousarray(template.edgels[:, 2:]).view(complex) ** 2
    # What the example's own grid would hold at each edgel is all that can be asked of the sheet there.
    near = np.exp(squared_gaps(places, places) / -1.6)
    facing = (np.angle(doubled[:, 0]) * (TURN / 4 / np.pi)).astype(int) % TURN
    own = near @ SHARES[facing]
    purity = own[np.arange(len(own)), SHARES[facing].argmax(1)] / np.linalg.norm(own, axis=1)
    usable = np.flatnonzero(purity >= min(0.45, np.median(purity)))
    chosen = usable[
        np.resize(spread(np.c_[places, 0.3 * cells * doubled.view(float)][usable], PROBES)[0], PROBES)
    ]
    steps = 8 * round(cells * 2 * np.pi / 1.5 / 8)
    turned = np.array([similarity(angle, 1, mirrored) for angle, mirrored in orientations(example, steps)])
    # Symbols are stretched to fit a place on the sheet's own grid, so only square to it.
    square = turned[abs(turned[:, 0]).max(1) > 0.98]
    turned = np.concatenate(
        [turned, *(square @ np.diag([ratio**0.5, ratio**-0.5]) for ratio in (STRETCH, 1 / STRETCH))]
    )
    offsets = np.rint(np.einsum("pij,kj->pki", turned, places[chosen]))
    normals = np.einsum("pji,kj->pki", np.linalg.inv(turned), template.edgels[chosen, 2:])
    planes = np.rint(np.arctan2(normals[..., 1], normals[..., 0]) * (ORIENTATIONS / np.pi)) % ORIENTATIONS
    gains = np.tile(1 / (235 * purity[chosen]), (len(turned), 1)).astype(np.float32)
    return cells, turned, np.dstack([offsets, planes]).astype(np.int64), gains


def _hits(edges: Edges, examples: list[Example], further: bool) -> tuple[NDArray[np.int64], Floats, Floats]:
    """The example, pose and score of every place where a sweep finds one."""
    shape, edgels = edges.facing.shape, edges.edgels()
    cells, turned, probes, gains = zip(*map(_probes, examples), strict=True)
    units = np.array([c / template_of(e).radius for c, e in zip(cells, examples, strict=True)])
    ranges = np.array([[scale_range(e, shape, wide) for e in examples] for wide in (further, False)])
    owner = np.repeat(np.arange(len(examples)), [len(t) for t in turned])
    all_turned, all_probes, all_gains = map(np.concatenate, (turned, probes, gains))
    plain = np.isclose((all_turned**2).sum((1, 2)), 2)
    levels, first = np.rint(np.log(ranges / units[:, None]) / np.log(LEVEL_STEP)).astype(int)

    def on_level(level: int) -> tuple[NDArray[np.int64], Floats, Floats]:
        near_own_size = abs(np.log(LEVEL_STEP**level * units)) < 0.3
        in_range = (levels[:, 0] <= level) & (level <= levels[:, 1])
        if further:
            in_range &= (level < first[:, 0]) | (first[:, 1] < level)
        active = np.flatnonzero(in_range[owner] & (plain | near_own_size[owner]))
        if not len(active):
            return NO_HITS
        cell, reach = LEVEL_STEP**level, int(abs(all_probes[active, :, :2]).max()) + 1
        grid = _grid(edgels, shape, cell, reach)
        bits = pack(grid, PRESENT)
        hits = sweep(grid, bits, reach, all_probes[active], all_gains[active], owner[active], LEAST_SCORE)
        pose = active[hits[:, 2].astype(int)]
        linear = all_turned[pose] * (cell * units[owner[pose]])[:, None, None]
        return owner[pose], np.dstack([linear, (hits[:, :2] - reach + 0.5) * cell]), hits[:, 3]

    found = side_by_side(on_level, range(max(levels.min(), -2), levels.max() + 1))
    owners, poses, scores = map(np.concatenate, zip(NO_HITS, *found, strict=True))
    return owners, poses, scores


def _fitted(edges: Edges, example: Example, poses: Floats) -> list[Proposal]:
    """The hits of one example that a rough fit bears out, one for each place."""
    template = template_of(example)
    # Neighbours are fitted one after another, while their pixels are in the cache.
    poses = poses[np.lexsort((poses[:, 0, 2], poses[:, 1, 2] // NEIGHBOURHOOD))]
    poses = poses if template.exact else template.with_twins(poses)
    radii = scales_of(poses) * template.radius
    support = refine(edges, example, poses, first_grows(edges, example, poses), ROUGH, ROUGH_EDGELS)
    # Small plain shapes half fit all over a sheet's lettering.
    small = (radii < LARGE) * (1 - template.intricacy)
    off_size = abs(np.log(scales_of(poses))) > 0.4
    support *= support > np.interp(small * (1 + off_size), (0, 1, 2), LEAST_SUPPORT)
    best = np.argsort(-support)[: np.count_nonzero(support)]
    best = best[strongest(poses[best, :, 2], radii[best], np.zeros_like(best), 0.5, 1)]
    poses[:, :, 2] -= poses[:, :, :2] @ template.centre
    return [Proposal(example=example, matrix=poses[i], score=support[i], method="appearance") for i in best]


def propose(edges: Edges, examples: list[Example], further: bool) -> list[Proposal]:
    """Where the edges of the examples lie on the sheet, at any place, angle, scale and mirror.

    For each size, the sheet's `edges` are pooled into a grid of orientations, and every pose is tested there
    by PROBES of the example's own edge points. The best hits are fitted roughly, and the best of each example
    at each place is proposed. With `further`, only the sizes outside the usual range are searched.
    """
    if not examples:
        return []
    owners, poses, scores = _hits(edges, examples, further)
    radii = scales_of(poses) * np.array([template_of(example).radius for example in examples])[owners]
    pictured = np.array([example.artwork is None for example in examples])[owners]
    scores *= ~pictured | (scales_of(poses) < ENLARGED) | (scores > LEAST_ENLARGED)
    order = np.argsort(-scores)[: np.count_nonzero(scores)]
    order = order[strongest(poses[order, :, 2], radii[order], owners[order], 0.5, 3)]
    order = order[: int(FITTED * (1 + edges.facing.size / 1e6))]
    found = side_by_side(
        lambda k: _fitted(edges, examples[k], poses[order[owners[order] == k]]), range(len(examples))
    )
    return [proposal for proposals in found for proposal in proposals]
