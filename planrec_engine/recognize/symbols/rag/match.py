"""Finding the examples' region adjacency graphs in a sheet's."""

import numpy as np
import shapely

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.recognize.symbols.model import Example, Proposal, once_an_example
from planrec_engine.recognize.symbols.rag.regions import Rag, faces_of
from planrec_engine.recognize.symbols.rag.search import Match, Pattern, Search
from planrec_engine.recognize.symbols.structural.placements import (
    Placements,
    anchors,
    best_by_place,
    pen_of,
    seed,
    to_proposals,
)
from planrec_engine.recognize.symbols.structural.screening import LEAST_INKED, Screen
from planrec_engine.scan.scan import Scan

METHOD = "rag"
MARGIN = 8  # px of paper round an example while it is traced
MOST_REGIONS = 24  # the largest stand for an example that has more
FIRST_REGIONS = 3  # from which a match may start, in case one is damaged
MOST_SEEDS = 8000  # for each of them
MOST_SEARCHES = 400  # for each example
GOOD_MATCH, PATIENCE = 0.3, 30  # after so many seeds in a row that cost more, the rest are not tried


def propose(ink: Ink, linework: Linework, examples: list[Example]) -> list[Proposal]:
    """Where the examples' regions lie among the linework's, at any rotation, scale and mirror.

    The faces of both are nodes of region adjacency graphs. From each seed, A* finds the cheapest way to give
    each region of the example one of the sheet, by the edit distance of their boundary strings (Lladós,
    Sánchez and Martí, section 3). An example that encloses no region is never found.
    """
    models = [(example, model) for example in examples if (model := _model(example))]
    if not models or not len(polygons := faces_of(linework, ink)):
        return []
    sheet, screen = Rag(polygons, mergers=True), Screen(ink)
    return [
        found for example, model in models for found in _find(example, model, sheet, screen, ink.stroke_width)
    ]


@once_an_example
def _model(example: Example) -> tuple[Pattern, Pattern] | None:
    """The example's graph as drawn, and mirrored in the x axis."""
    darkness, mask = np.pad(example.darkness, MARGIN), np.pad(example.body, MARGIN)
    ink = Ink(darkness=darkness, mask=mask, stroke_width=pen_of(example))
    polygons = faces_of(trace(Scan(pixels=255 - darkness), ink), ink)
    if not len(polygons):
        return None
    polygons = polygons[np.argsort(-shapely.area(polygons))[:MOST_REGIONS]]
    drawn = Pattern(shapely.transform(polygons, lambda xy: xy - MARGIN))
    mirrored = Pattern(shapely.transform(polygons, lambda xy: (xy - MARGIN) * [1, -1]))
    return drawn, mirrored


def _find(
    example: Example, patterns: tuple[Pattern, Pattern], sheet: Rag, screen: Screen, stroke_width: float
) -> list[Proposal]:
    shapes = patterns[0].rag.shapes
    starts = {
        first: seed(shapes, first, sheet.shapes, stroke_width, MOST_SEEDS)
        for first in anchors(shapes, FIRST_REGIONS)
    }
    seeds = Placements.joined([placements for placements, _ in starts.values()])
    firsts = np.concatenate([np.full(len(nodes), first) for first, (_, nodes) in starts.items()])
    nodes = np.concatenate([nodes for _, nodes in starts.values()])
    likely, merit = screen.passed(seeds, example)
    found, costs, failures = [], [], 0
    for i in likely[best_by_place(seeds[likely], merit, example, each=2, limit=MOST_SEARCHES)]:
        pattern = patterns[int(seeds.mirrored[i])]
        if match := Search(pattern, sheet, seeds.turn[i], seeds.shift[i]).best(int(firsts[i]), int(nodes[i])):
            found.append(_placement(pattern, match, bool(seeds.mirrored[i])))
            costs.append(match.cost)
        failures = 0 if match and match.cost < GOOD_MATCH else failures + 1
        if failures == PATIENCE:
            break
    placements = Placements.joined(found)
    # Strokes that enclose nothing are no part of the graph, yet they tell apart symbols and their turns.
    inked = screen.inked(placements, example)
    kept = inked >= LEAST_INKED
    return to_proposals(placements[kept], (inked * (1 - np.array(costs)))[kept], example, METHOD)


def _placement(pattern: Pattern, match: Match, mirrored: bool) -> Placements:
    """The similarity that best explains the edit sequences."""
    pairs = match.substitutions
    source = np.concatenate([pattern.regions[region].points[pair.source] for region, pair in pairs.items()])
    target = np.concatenate([pair.region.points for pair in pairs.values()])
    weight = np.concatenate([np.full(len(pair.source), pair.region.perimeter) for pair in pairs.values()])
    return Placements.fitted(
        source.conj() if mirrored else source, target[None], weight, np.array([mirrored])
    )
