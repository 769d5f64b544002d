"""Finding the interval, and carrying heights from labels and answers to the contours around them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.contours.labels import Number, labelled_lines
from planrec_engine.recognize.contours.levels import propagate, span
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.contours.neighbours import Links, find_links
from planrec_engine.recognize.contours.stations import Stations

STEP = 5.0  # px between the stations
INTERVALS = (1, 2, 2.5, 5, 10, 20, 25, 40, 50, 100, 200, 250, 500)
TRIED = 5  # of them: those that the labels fit best
BEYOND, MOST_LEVELS = 25, 240  # levels considered above and below the labels, and in all
MISREAD = 0.001  # the chance that a label is read as one given wrong height
STRAY = 0.3  # the interval that explains a label as well as a misreading does
SPOT, SPOT_REACH = 30.0, 6.0  # the odds that a spot height lies in its band; text heights to its contour
SUMMIT = 2.0  # the log odds that the ground rises into a ring
INDEX_EVERY, INDEX = 5, 1.5  # levels, and the log odds that a heavy line is at one of those
SURE = 0.75  # the chance from which a height, or the interval, is given
CONFLICT = 2.5  # the support from which a link that the heights contradict is shown
TRUSTED = 0.01  # the share of contradicted links up to which their own chances stand
DISPUTED = 0.35  # the share of a contour's support that may contradict its height


@dataclass(frozen=True, eq=False)
class Heights:
    elevation: NDArray[np.float64]  # NaN where it is not determined
    chance: NDArray[np.float64]
    guesses: NDArray[np.float64]  # the three likeliest heights of each contour; NaN for an unlikely one
    interval: float
    links: Links
    conflicts: NDArray[np.int64]  # links
    labelled: NDArray[np.int64]  # the contour that each number stands in, or -1


class _Clues:
    """What the sheet and the user say of each contour by itself."""

    def __init__(self, contours: Sequence[Contour], numbers: Sequence[Number]) -> None:
        self.lines = lines = np.array([contour.geometry for contour in contours], object)
        self.is_half = np.array([contour.is_supplementary for contour in contours], bool)
        self.is_heavy = np.array([contour.is_index for contour in contours], bool)
        self.given = np.array([c.elevation if c.status == "accepted" else np.nan for c in contours], float)
        rings = np.where(shapely.is_ccw(lines), SUMMIT, -SUMMIT) * shapely.is_closed(lines)
        self.uphill = np.array([contour.uphill for contour in contours]) + rings
        self.all = Stations.on(lines, STEP)
        self.labelled = labelled_lines(self.all, numbers)
        full = ~self.is_half[self.all.line]
        counts = np.diff(self.all.starts) * ~self.is_half
        self.full = Stations(self.all.xy[full], self.all.line[full], np.r_[0, np.cumsum(counts)])
        placed = list(zip(self.labelled.tolist(), numbers, strict=True))
        self.labels = [(line, n.values) for line, n in placed if line >= 0 and not self.is_half[line]]
        self.spots = []
        for number in (n for line, n in placed if line < 0 and n.likeliest % 1 and full.any()):
            distance, station = self.full.tree.query(number.centre)
            if distance < SPOT_REACH * number.text.height:
                side = int(self.full.side_of(station, number.centre))
                self.spots.append((self.full.line[station], side, number.likeliest))
        self.answers = self.given[np.isfinite(self.given) & ~self.is_half]

    def intervals(self) -> list[float]:
        """Those that every answer and the most labels are multiples of, the widest first."""

        def misfit(interval: float) -> float:
            fits = [sum(p for z, p in values.items() if _is_level(z, interval)) for _, values in self.labels]
            return -float(np.log(interval * np.array(fits) + STRAY).sum())

        return sorted((i for i in INTERVALS[::-1] if _is_level(self.answers, i).all()), key=misfit)[:TRIED]

    def levels(self, interval: float) -> NDArray[np.int64]:
        read = [max(values, key=values.__getitem__) for _, values in self.labels]
        said = np.array([*read, *self.answers, *(height for _, _, height in self.spots)]) / interval
        middle = np.median(self.answers / interval if len(self.answers) else said)
        said = said[np.abs(said - middle) <= MOST_LEVELS / 2 - BEYOND]
        return np.arange(int(said.min(initial=middle)) - BEYOND, int(said.max(initial=middle)) + BEYOND + 1)

    def logs(self, levels: NDArray[np.int64], interval: float) -> NDArray[np.float64]:
        heights, logs = levels * interval, np.zeros((len(self.lines), 2, len(levels)))
        logs -= np.logaddexp(0, self.uphill[:, None] * (1, -1))[..., None] - np.log(2)
        logs[self.is_heavy] += np.where(levels % _index_every(interval), -INDEX / 2, INDEX / 2)
        for line, values in self.labels:
            logs[line] += np.log(MISREAD + sum(p * np.isclose(heights, z) for z, p in values.items()))
        for line, side, height in self.spots:
            band = np.floor(height / interval)
            logs[line, side, levels == band] += np.log(SPOT)
            logs[line, 1 - side, levels == band + 1] += np.log(SPOT)
        for line in np.flatnonzero(np.isfinite(self.given) & ~self.is_half):
            logs[line] -= 50 * ~np.isclose(heights, self.given[line])
        return logs


def _is_level(height: NDArray | float, interval: float) -> NDArray[np.bool_]:
    return np.abs(height / interval - np.round(height / interval)) < 1e-6


def _index_every(interval: float) -> int:
    return 4 if interval in (2.5, 25, 250) else INDEX_EVERY


def find_heights(contours: Sequence[Contour], numbers: Sequence[Number], interval: float = np.nan) -> Heights:
    """The heights of `contours`, which are in pixels. One whose `status` is accepted keeps its own.

    Unless the `interval` is given, each likely one is tried, and the beliefs are weighed by how well it
    explains the labels. So labels on index lines alone still give the interval, by the lines between them.
    """
    clues = _Clues(contours, numbers)
    links = find_links(clues.full, STEP)
    found = _solve(clues, links, interval)
    # The share of links that these heights contradict shows how far this sheet's links can be trusted.
    rise = np.abs(np.diff(found.guesses[links.line, 0])[:, 0])
    wrong = links.support[rise > 1.01 * found.interval].sum() / max(links.support[rise >= 0].sum(), 1.0)
    if wrong > TRUSTED:
        found = _solve(clues, replace(links, broken=np.maximum(links.broken, wrong)), found.interval)
    return found


def _solve(clues: _Clues, links: Links, interval: float) -> Heights:
    count, tried = len(clues.lines), [interval] if interval > 0 else clues.intervals()
    elevation, chance, guesses = (
        clues.given.copy(),
        np.isfinite(clues.given) * 1.0,
        np.full((count, 3), np.nan),
    )
    if not tried or not (clues.labels or len(clues.answers)):
        return Heights(elevation, chance, guesses, interval, links, np.empty(0, int), clues.labelled)

    forest = span(links, count)
    anchored = np.unique(forest.tree[[*(line for line, _ in clues.labels), *np.flatnonzero(chance)]])
    solved, fits = [], []
    for each in tried:
        levels = clues.levels(each)
        belief, totals = propagate(clues.logs(levels, each), links, forest)
        solved.append((levels * each, belief.astype(np.float32)))
        fits.append((totals[anchored] + np.log(each)).sum())  # any height is as likely, so a wide level more
    weights = np.exp(fits - np.max(fits))
    weights /= weights.sum()
    heights = np.unique(np.concatenate([own for own, _ in solved]))
    chances = np.zeros((count, len(heights)), np.float32)
    for weight, (own, beliefs) in zip(weights, solved, strict=True):
        chances[:, np.searchsorted(heights, own)] += weight * beliefs.sum(1)
    ranked = np.argsort(-chances, 1)[:, :3]
    best = np.take_along_axis(chances, ranked, 1).astype(float)
    guesses, chance = np.where(best > 0.05, heights[ranked], np.nan), np.maximum(chance, best[:, 0])

    # With labels of one height there is nothing to measure the interval by.
    known = np.r_[guesses[[line for line, _ in clues.labels], 0], clues.answers]
    is_known = interval > 0 or (weights.max() > SURE and len(np.unique(known[np.isfinite(known)])) > 1)
    interval = float(tried[weights.argmax()]) if is_known else np.nan
    has_label = np.isin(np.arange(count), clues.labelled)
    is_sure = (chance > SURE) & (has_label | is_known)
    elevation = np.where(np.isnan(elevation) & is_sure, guesses[:, 0], elevation)

    is_wrong = np.abs(np.diff(elevation[links.line])[:, 0]) > 1.01 * interval
    against, support = (
        np.bincount(links.line.ravel(), np.repeat(links.support * own, 2), count) for own in (is_wrong, 1)
    )
    elevation[(against > DISPUTED * support) & ~has_label & np.isnan(clues.given)] = np.nan
    _halves(clues, elevation, chance, solved[weights.argmax()][1][:, 1].sum(1), interval)
    conflicts = np.flatnonzero(is_wrong & (links.support > CONFLICT))
    return Heights(elevation, chance, guesses, interval, links, conflicts, clues.labelled)


def _halves(clues: _Clues, elevation: NDArray, chance: NDArray, rises: NDArray, interval: float) -> None:
    """Put supplementary contours amid their bands. `rises` is the chance that side 1 is uphill."""
    halves = np.flatnonzero(clues.is_half & np.isnan(clues.given))
    middles = clues.all.xy[(clues.all.starts[halves] + clues.all.starts[halves + 1]) // 2]
    station = clues.full.tree.query(middles)[1]
    line = clues.full.line[station]
    is_above = np.where(clues.full.side_of(station, middles), rises[line], 1 - rises[line])
    chance[halves] = chance[line] * np.maximum(is_above, 1 - is_above)
    heights = elevation[line] + np.sign(is_above - 0.5) * interval / 2
    elevation[halves] = np.where(chance[halves] > SURE, heights, np.nan)


def set_heights(contours: Sequence[Contour], heights: Heights) -> None:
    """Where the height and the interval are known, they say which lines are index lines."""
    interval = heights.interval
    for contour, elevation, chance in zip(contours, heights.elevation.tolist(), heights.chance, strict=True):
        contour.elevation, contour.interval = elevation, interval
        if np.isfinite(elevation):
            contour.score = round(float(chance), 3)
            if interval > 0:
                contour.is_index = bool(_is_level(elevation, interval * _index_every(interval)))
