"""Choosing among readings that claim the same place."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from planrec_engine.symbols.reading import Reading

OVERLAP = 0.45  # of the smaller hull; readings that share more are rivals


@dataclass(kw_only=True)
class Site:
    """A place, with the reading that won it and those that lost to it, best first."""

    best: Reading
    rivals: list[Reading] = field(default_factory=list)


def merit(reading: Reading) -> float:
    """The ink that a reading explains, less its faults, so that a whole symbol beats its parts."""
    return reading.explained * (1 - 0.8 * reading.cost)


def settle(readings: list[Reading]) -> list[Site]:
    """One site for each place. Readings that hold come before near misses."""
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
