"""Choosing among readings that claim the same place."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import shapely

from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.templates.poses import LARGE
from planrec_engine.recognize.symbols.templates.template import template_of

SURE = 0.45  # the cost under which a reading teaches what the sheet is like
PROOF = (0.35, 0.5)  # the same for a vector drawing: found by its edges, and as a mark
UNPROVEN = 0.5  # the cost of a drawing that has no such instance
COMMON, RARE = 8, 0.5  # sure instances of a label's best example; one with under that share is rare
ATYPICAL = 1.3  # the factor on a rare example's costs
OVERLAP = 0.45  # of the smaller hull; readings that share more are rivals


@dataclass(kw_only=True)
class Site:
    """A place, with the reading that won it and those that lost to it, best first."""

    best: SymbolReading
    rivals: list[SymbolReading] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        """Whether there is a symbol here."""
        return self.best.cost < 1


def merit(reading: SymbolReading) -> float:
    """The ink that a reading explains, less its faults, so that a whole symbol beats its parts."""
    return reading.explained * (1 - 0.25 * reading.cost)


def _fits_better(counter: SymbolReading, reading: SymbolReading) -> bool:
    if template_of(counter.example).is_mark:  # whose clutter would count as explained ink
        return counter.cost < reading.cost
    return merit(counter) >= merit(reading)


def without_look_alikes(readings: list[SymbolReading]) -> list[SymbolReading]:
    """The readings of real examples, but for those where a counter-example of their label fits better."""
    real = [reading for reading in readings if not reading.example.counter]
    counters = [reading for reading in readings if reading.example.counter and reading.cost < 1]
    if not counters or not real:
        return real
    pairs = shapely.STRtree([reading.hull for reading in real]).query([counter.hull for counter in counters])
    beaten = {
        reading
        for counter, reading in ((counters[i], real[j]) for i, j in pairs.T)
        if counter.example.label == reading.example.label
        and _fits_better(counter, reading)
        and counter.hull.intersection(reading.hull).area > OVERLAP * reading.hull.area
    }
    return [reading for reading in real if reading not in beaten]


def settle(readings: list[SymbolReading]) -> list[Site]:
    """One site for each place, by greedy non-maximum suppression.

    Readings that hold come first, by `merit`, and then near misses, by cost. Each in turn takes as its rivals
    the remaining readings whose hulls share more than OVERLAP of the smaller of the two.
    """
    ranked = sorted(readings, key=lambda r: (r.cost >= 1, r.cost if r.cost >= 1 else -merit(r)))
    hulls = np.array([reading.hull for reading in ranked], object)
    tree, areas = shapely.STRtree(hulls), shapely.area(hulls)
    taken = np.zeros(len(ranked), bool)
    sites = []
    for i, reading in enumerate(ranked):
        if taken[i]:
            continue
        taken[i] = True
        near = np.sort(tree.query(hulls[i]))
        near = near[~taken[near]]
        shared = shapely.area(shapely.intersection(hulls[near], hulls[i]))
        near = near[shared > OVERLAP * np.minimum(areas[near], areas[i])]
        taken[near] = True
        sites.append(Site(best=reading, rivals=[ranked[j] for j in near]))
    return sites


def weigh_drawings(readings: list[SymbolReading]) -> None:
    """Raise the cost of a vector example's readings at each size where it has no sure instance."""
    drawn = [reading for reading in readings if reading.example.artwork is not None]
    proven: dict[str, list[float]] = {}
    for reading in drawn:
        if reading.cost < PROOF[template_of(reading.example).is_mark]:
            proven.setdefault(reading.example.label, []).append(reading.radius)
    for reading in drawn:
        if not any(0.8 < radius / reading.radius < 1.25 for radius in proven.get(reading.example.label, ())):
            reading.cost += UNPROVEN * (1 if reading.radius < LARGE else 0.5)


def weigh_marks(readings: list[SymbolReading]) -> None:
    """Of a label's examples, one that few of the sheet's marks resemble is cluttered, or a rare form.

    Its loose matches are look-alikes more often than not, so only its close ones hold.
    """
    marks = [r for r in readings if template_of(r.example).is_mark and not r.example.counter]
    sure = Counter(reading.example for reading in marks if reading.cost < SURE)
    most: Counter[str] = Counter()
    for example, count in sure.items():
        most[example.label] = max(most[example.label], count)
    for reading in marks:
        if (best := most[reading.example.label]) >= COMMON and sure[reading.example] < RARE * best:
            reading.cost *= ATYPICAL


def weigh_sizes(readings: list[SymbolReading]) -> None:
    """Raise the cost of readings whose scale is unlike that of the sheet's sure symbols."""
    # `verify_marks` has already charged marks for their size, and a vector example has no size.
    readings = [r for r in readings if not template_of(r.example).is_mark and r.example.artwork is None]
    sure = [site.best for site in settle([r for r in readings if r.cost < SURE])]
    if len(sure) < 3:
        return
    sizes, labels = np.log([r.similarity[1] for r in sure]), np.array([r.example.label for r in sure])
    low, high = np.percentile(sizes, [15, 85])
    own = {label: sizes[labels == label] for label in set(labels)}
    for reading in readings:
        size = np.log(reading.similarity[1])
        away = max(low - size, size - high, 0)
        if len(kin := own.get(reading.example.label, sizes[:0])) >= 3:
            away = min(away, np.partition(abs(kin - size), 2)[2])
        plain = 1 - template_of(reading.example).intricacy
        reading.cost += min(0.6, max(0, away - 0.15) * (0.4 + plain)) * min(1, 0.3 + reading.cost)
