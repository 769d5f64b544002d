"""The competitive breadth-first analyser of IMISketch+ (Ghorbel et al., section 4), for any grammar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import shapely
from shapely.geometry.base import BaseGeometry

from planrec_engine.recognize.floorplan.parsing.productions import (
    Context,
    Document,
    Element,
    Production,
    Rule,
    conjunction,
)

MOST_CONSUMED = 10  # elements in a branch, as in the paper
MOST_COMPLETE = 3  # complete elements in a branch, as in the paper
BREADTH = 6  # rival roots, and branches on each level of a tree: bounds the time spent on a scribble
LEAST_SCORE = 0.35  # a weaker production is not applied
LOCAL_BONUS = 0.1  # the context moves on to a neighbour unless a waiting root is better by this much


@dataclass(frozen=True)
class Branch:
    """A hypothesis: productions from a root down."""

    productions: tuple[Production, ...]
    context: Context

    @property
    def score(self) -> float:
        """Equation 2 of IMISketch."""
        return conjunction([production.score for production in self.productions])

    @property
    def results(self) -> list[Element]:
        return [element for element in self.context.made if element not in self.context.gone]

    @property
    def is_finished(self) -> bool:
        return all(element.complete for element in self.results)


@dataclass(frozen=True)
class Dilemma:
    """Two contradictory readings of the same primitives, closer than the threshold of confidence."""

    kept: list[Element]
    rival: list[Element]
    margin: float


@dataclass
class Analysis:
    scores: dict[Element, float] = field(default_factory=dict)  # of each complete element
    dilemmas: list[Dilemma] = field(default_factory=list)
    nodes: int = 0  # developed in all trees


def analyse(
    primitives: Iterable[Element],
    rules: Sequence[Rule],
    *,
    unit: float,
    reach: float,
    confidence: float = 0.05,
) -> Analysis:
    """Apply `rules` to the `primitives` until none applies (Ghorbel et al., section 4).

    Productions that want the same element compete. Each one's consequences are developed breadth first within
    the local context, and the best branch is applied. A contradicting branch that scores within `confidence`
    of it is recorded as a dilemma.

    `reach` is the radius of the local context, and no rule should look farther. The rules get `unit` as their
    measure of length. Returns the complete elements with their scores, and the dilemmas. docs/floorplans.md
    has an example.
    """
    return _Analyser(primitives, rules, unit, reach, confidence).run()


class _Analyser:
    def __init__(
        self,
        primitives: Iterable[Element],
        rules: Sequence[Rule],
        unit: float,
        reach: float,
        confidence: float,
    ) -> None:
        self.rules, self.reach, self.confidence = rules, reach, confidence
        self.document = Document(reach)
        self.context = Context(self.document, unit)
        self.analysis = Analysis()
        self.waiting: dict[Element, list[Production]] = {}  # roots, by the element that triggered them
        for primitive in primitives:
            self.document.add(primitive)

    def run(self) -> Analysis:
        starts = [
            production
            for element in self.document.elements
            for production in self._productions(element, self.context, starting=True)
        ]
        starts.sort(key=lambda production: production.score)
        local = self._move(list(self.document.elements))
        while True:
            roots = [root for found in self.waiting.values() for root in found if self._is_open(root)]
            while starts and not self._is_open(starts[-1]):
                starts.pop()
            if not roots and not starts:
                break
            roots = roots or [starts.pop()]
            best = max(roots, key=lambda root: root.score + LOCAL_BONUS * (root in local))
            validated = self._decide(self._group(best, roots))
            changed = [element for production in validated for element in self._validate(production)]
            local = self._move([near for element in changed for near in self._local(element, self.context)])
        scores = self.analysis.scores
        self.analysis.scores = {e: scores[e] for e in self.document.elements if e.complete and e in scores}
        return self.analysis

    def _productions(self, element: Element, context: Context, starting: bool = False) -> list[Production]:
        return [
            production
            for rule in self.rules
            if element.kind in rule.kinds and rule.starts == starting
            for production in rule.apply(element, context)
            if production.consumed and production.score >= LEAST_SCORE
        ]

    def _is_open(self, production: Production) -> bool:
        return all(element in self.document.elements for element in production.consumed)

    def _local(self, element: Element, context: Context) -> list[Element]:
        return context.near(element.geometry, self.reach)

    def _move(self, elements: list[Element]) -> set[Production]:
        """Shift the local context to `elements`. Roots elsewhere wait as they are."""
        renewed = {element: self._productions(element, self.context) for element in dict.fromkeys(elements)}
        self.waiting.update(renewed)
        self.waiting = {
            e: roots for e, roots in self.waiting.items() if roots and e in self.document.elements
        }
        return {root for roots in renewed.values() for root in roots}

    def _group(self, best: Production, roots: list[Production]) -> list[Production]:
        """The best root and those that want one of its elements. No other root is developed."""
        group = [best, *(r for r in roots if r is not best and not set(r.consumed).isdisjoint(best.consumed))]
        return _distinct(group)

    def _develop(self, root: Production, contested: set[Element]) -> list[Branch]:
        """The finished branches of a root's tree, built level by level within the local context."""
        area: BaseGeometry = shapely.GeometryCollection([element.geometry for element in root.consumed])
        level, leaves = [Branch((root,), self.context.after(root))], []
        while level:
            self.analysis.nodes += len(level)
            below = []
            for branch in level:
                sons = self._sons(branch, contested, area)
                below += [Branch((*branch.productions, son), branch.context.after(son)) for son in sons]
                if not sons and branch.is_finished:
                    leaves.append(branch)
            level = sorted(below, key=lambda branch: -branch.score)[:BREADTH]
        return leaves

    def _sons(self, branch: Branch, contested: set[Element], area: BaseGeometry) -> list[Production]:
        """Productions that finish what the branch began, or else explain what the rival roots would."""
        context = branch.context
        wanted = [element for element in branch.results if not element.complete]
        if not wanted:
            full = len(context.gone) >= MOST_CONSUMED or len(branch.results) >= MOST_COMPLETE
            wanted = [] if full else [e for e in context.near(area, self.reach) if e in contested]
        elif len(branch.productions) >= MOST_CONSUMED:
            return []
        return _distinct([son for element in wanted for son in self._productions(element, context)])

    def _decide(self, group: list[Production]) -> list[Production]:
        """The productions to validate: the best branch, as far as it is needed to finish its root."""
        contested = {element for root in group for element in root.consumed} if len(group) > 1 else set()
        branches = [branch for root in group for branch in self._develop(root, contested)]
        wanted = {
            element
            for branch in branches
            for element in branch.context.gone
            if element in self.document.elements
        }
        if len(branches) > 1 and wanted != contested:
            # Branches are compared on the same primitives, so each must explain what any of them consumes.
            branches = [branch for root in group for branch in self._develop(root, wanted)]
        if not branches:
            for roots in self.waiting.values():
                roots[:] = [root for root in roots if root not in group]
            return []
        best, *others = sorted(branches, key=lambda branch: -branch.score)
        for other in others:
            margin = best.score - other.score
            if margin < self.confidence and _outcome(other) != _outcome(best):
                self.analysis.dilemmas.append(Dilemma(best.results, other.results, margin))
                break
        context, validated = self.context, []
        for production in best.productions:
            validated.append(production)
            context = context.after(production)
            if Branch((), context).is_finished:
                break
        return validated

    def _validate(self, production: Production) -> list[Element]:
        for element in production.consumed:
            del self.document.elements[element]
        for element in production.produced:
            self.document.add(element)
            self.analysis.scores[element] = production.score
        return [*production.consumed, *production.produced]


def _distinct(productions: list[Production]) -> list[Production]:
    """The best few, without the repeats that come of triggering one reading from each of its elements."""
    best: dict[tuple[frozenset[Element], tuple[str, ...]], Production] = {}
    for production in sorted(productions, key=lambda production: -production.score):
        key = frozenset(production.consumed), tuple(element.kind for element in production.produced)
        best.setdefault(key, production)
    return list(best.values())[:BREADTH]


def _outcome(branch: Branch) -> list[str]:
    return sorted(element.kind for element in branch.results)
