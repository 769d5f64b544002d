"""Finding region graphs on a sheet.

The paper classifies symbols that are already cut out. Here one blob of the example is laid on each like blob
of the sheet, and the blobs under the example then form the candidate graph.
"""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.symbols.model import Example, Proposal, once_an_example
from planrec_engine.recognize.symbols.region_graph.graph import MOST_NODES, Layout
from planrec_engine.recognize.symbols.region_graph.similarity import overlap, similarity
from planrec_engine.recognize.symbols.structural.blobs import (
    DIRECTIONS,
    OUTSIDE,
    Blobs,
    find_blobs,
    find_mended_blobs,
)
from planrec_engine.recognize.symbols.structural.placements import (
    CUT_OUT_BLOBS,
    Placements,
    anchors,
    best_by_place,
    pen_of,
    sample,
    seed,
    seed_whole,
    to_proposals,
)
from planrec_engine.recognize.symbols.structural.screening import Screen

METHOD = "region-graph"
MOST_SEEDS = 6000  # for each anchor of an example
MOST_CANDIDATES = 200  # graphs compared with each example
LEAST_SHARE = 0.3  # of an example's nodes, by size, that must lie on like blobs
JOINED = 0.8  # how far its holes can stand in for a component
LEAST_SCORE = 0.35
SPREAD, PIXEL_SPREAD = 0.12, 1.0  # of a blob's size, plus px: RMS misfit at which its likeness is 1/e


def propose(ink: Ink, linework: Linework, examples: list[Example]) -> list[Proposal]:
    """Where the examples' graphs lie, at any rotation, scale and mirror. `linework` is not used.

    An example's blobs are laid on like blobs of the sheet. The score is the similarity of its graph to that
    of the blobs under it, by their largest common subgraph (Delalandre, Trupin and Ogier, 2004). The sheet is
    searched twice: as scanned, and with small breaks closed.
    """
    blobs = find_blobs(ink.mask, ink.stroke_width)
    if not len(blobs) or not examples:
        return []
    mended = find_mended_blobs(ink.mask, ink.stroke_width)
    screen = Screen(ink)
    sheets = [_Sheet(ink, screen, version) for version in (blobs, mended) if len(version)]
    proposals = []
    for example in examples:
        if len(_layout(example).blobs):
            placements, scores = zip(*(sheet.find(example) for sheet in sheets), strict=True)
            proposals += to_proposals(
                Placements.joined([*placements]), np.concatenate(scores), example, METHOD
            )
    return proposals


@once_an_example
def _layout(example: Example) -> Layout:
    return Layout(find_blobs(example.body, pen_of(example)))


class _Sheet:
    def __init__(self, ink: Ink, screen: Screen, blobs: Blobs) -> None:
        self.blobs, self.layout, self.stroke_width = blobs, Layout(blobs), ink.stroke_width
        self.screen = screen
        self.whole = self.layout.graph("") if len(blobs) <= CUT_OUT_BLOBS else None

    def find(self, example: Example) -> tuple[Placements, NDArray[np.float64]]:
        model = _layout(example)
        nodes = model.largest()
        seeds = Placements.joined(
            [
                seed(model.blobs, i, self.blobs, self.stroke_width, MOST_SEEDS)[0]
                for i in anchors(model.blobs, 3)
            ]
        )
        placements, share = self._settle(model.blobs, nodes, seeds)
        kept, merit = self.screen.passed(placements, example)
        placements = placements[kept]
        placements = placements[
            best_by_place(placements, share[kept] + merit, example, each=1, limit=MOST_CANDIDATES)
        ]
        scores = np.array([self._compare(model, placements[[i]]) for i in range(len(placements))])
        scores *= self.screen.inked(placements, example)
        placements, scores = placements[scores >= LEAST_SCORE], scores[scores >= LEAST_SCORE]
        if self.whole:
            # Graphs compared with no pose still agree where a hand has moved the parts about.
            turns = seed_whole(model.blobs, self.blobs, 72)
            best = self.screen.inked(turns, example).argmax()
            placements = Placements.joined([placements, turns[[int(best)]]])
            scores = np.r_[scores, similarity(model.graph(example.label), self.whole)]
        return placements, scores

    def _settle(self, model: Blobs, nodes: NDArray, seeds: Placements) -> tuple[Placements, NDArray]:
        """Refit each seed to the like blobs under its nodes. Also gives the share of nodes that found one."""
        inner = np.array([_inner_point(model, node) for node in nodes])
        size, hole = model.size[nodes], model.hole[nodes]
        points = seeds.apply(inner)
        under = np.where(hole, sample(self.layout.zones[1], points), sample(self.layout.zones[0], points))
        expected = abs(seeds.turn)[:, None] * size
        misfit = np.hypot(
            abs(self.blobs.centre[under] - seeds.apply(model.centre[nodes])) / 2,
            self.blobs.size[under] - expected,
        )
        weight = (
            (under != OUTSIDE) * size * np.exp(-((misfit / (1.5 * SPREAD * expected + PIXEL_SPREAD)) ** 2))
        )
        share = weight.sum(axis=1) / size.sum()
        if hole.any():
            share = np.maximum(share, JOINED * weight[:, hole].sum(axis=1) / size[hole].sum())
        kept = share >= LEAST_SHARE
        seeds, weight, under = seeds[kept], weight[kept], under[kept]
        # Each pair pulls with a cross of points, so that a single pair fixes the scale and keeps the angle.
        cross = np.array([1, 1j, -1, -1j])
        heading = (seeds.turn / abs(seeds.turn))[:, None] * np.where(
            seeds.mirrored[:, None], cross.conj(), cross
        )
        source = (model.centre[nodes, None] + size[:, None] * cross).ravel()
        target = self.blobs.centre[under][..., None] + self.blobs.size[under][..., None] * heading[:, None]
        target = target.reshape(len(seeds), len(source))
        return Placements.fitted(source, target, weight.repeat(4, axis=1), seeds.mirrored), share[kept]

    def _compare(self, model: Layout, placement: Placements) -> float:
        """The similarity of the example's graph to the graph of the blobs that lie inside its hull."""
        nodes, blobs, scale = model.largest(), self.blobs, abs(placement.turn[0])
        middle, outline = model.blobs.hull
        middle, outline = placement.apply(np.array([middle]))[0, 0], _placed(outline[None], placement)[0]
        near = np.array(blobs.tree.query_ball_point([middle.real, middle.imag], outline.max()), np.intp)
        near = near[np.argsort(-blobs.size[near])[: 4 * MOST_NODES]]
        support = blobs.reach[near] + ((blobs.centre[near] - middle)[:, None] * DIRECTIONS.conj()).real
        inside = (support - outline).max(axis=1) < 2 * (SPREAD * outline.mean() + PIXEL_SPREAD)
        near, support = near[inside][:MOST_NODES], support[inside][:MOST_NODES]
        if not len(near):
            return 0.0
        offsets = placement.apply(model.blobs.centre[nodes])[0] - middle
        expected = _placed(model.blobs.reach[nodes], placement) + (offsets[:, None] * DIRECTIONS.conj()).real
        sizes = scale * model.blobs.size[nodes]
        misfit = ((expected[:, None] - support) ** 2).mean(axis=2) / (
            SPREAD * sizes[:, None] + PIXEL_SPREAD
        ) ** 2
        likeness = np.exp(-misfit) * (model.blobs.hole[nodes, None] == blobs.hole[near])
        edges = model.edges(nodes.tolist()), self.layout.edges(near.tolist())
        # A line that touches a symbol takes its outer component away, and leaves the holes.
        joined = (model.blobs.parent[nodes] == OUTSIDE) & np.isin(nodes, model.blobs.parent)
        weights = sizes * np.where(joined & (likeness.max(axis=1) < 0.5), 1 - JOINED, 1)
        return overlap(likeness, weights, blobs.size[near], *edges)


def _placed(reach: NDArray[np.floating], placement: Placements) -> NDArray[np.float64]:
    """Rows of reaches, turned, scaled and mirrored."""
    count = len(DIRECTIONS)
    at = np.arange(count) - np.angle(placement.turn[0]) * count / (2 * np.pi)
    low, part = np.divmod(-at if placement.mirrored[0] else at, 1)
    low = low.astype(int)
    return abs(placement.turn[0]) * (reach[:, low % count] * (1 - part) + reach[:, (low + 1) % count] * part)


def _inner_point(blobs: Blobs, blob: int) -> complex:
    """The blob's own pixel nearest to its centre."""
    rows, columns = np.nonzero(blobs.labels == blob)
    points = columns + 1j * rows + (0.5 + 0.5j)
    return complex(points[abs(points - blobs.centre[blob]).argmin()])
