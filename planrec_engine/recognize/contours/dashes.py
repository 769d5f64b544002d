"""The rhythm of the ink along a line, which tells a dashed contour from the lines that it runs among."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import quantile_by
from planrec_engine.recognize.contours.stations import Stations

# Lengths are in px of the network, which is also the step between the stations.
BESIDE = 4.0  # where the paper, or a tint, is looked at
LOCAL = 15  # along which a dash is the darkest thing
GAP = 0.5  # of the dashes' darkness; what is paler is a gap
BARE = 0.3  # likewise, for a gap in a line among solid ones, which may itself be faint in places
LEAST_INK = 25  # darkness
PERIODS = (5, 45)  # of a dash and its gap
ALIKE = 1.4  # the ratio within which two periods are of one style


def inked(stations: Stations, darkness: NDArray[np.uint8], unit: float) -> NDArray[np.float64]:
    """At each station, by how much the line is darker than its ground."""

    def at(aside: float) -> NDArray[np.float64]:
        return pixel_values(darkness, stations.xy + aside * unit * stations.normal).astype(float)

    ground = minimum_filter1d(np.minimum(at(-BESIDE), at(BESIDE)), LOCAL // 2)
    across = np.array([at(aside) for aside in (-1.4, -0.7, 0, 0.7, 1.4)])
    return np.maximum(stations.running_mean(across.mean(0) + across.max(0), 1) / 2 - ground, 0)


def periods(stations: Stations, ink: NDArray[np.float64]) -> NDArray[np.float64]:
    """At each station, the steps from one dash's start to the next one's. Infinite on an unbroken line."""
    is_dash = ink > np.maximum(GAP * maximum_filter1d(ink, LOCAL), LEAST_INK)
    first, _ = stations.stretches(is_dash)
    first = np.r_[0, first[first > stations.starts[stations.line[first]]], len(ink) - 1]
    following = np.searchsorted(first[:-1], np.arange(len(ink)), "right")
    before, after = first[following - 1], first[following]
    is_whole = (stations.line[before] == stations.line[after]) & (before > 0) & (after < len(ink) - 1)
    return np.where(is_whole, np.maximum(after - before, 1), np.inf)


def are_broken(stations: Stations, ink: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which lines have short gaps all along. Against its own ink, as darker lines cross a pale contour."""
    usual = quantile_by(stations.line, ink, stations.count, 0.6)
    first, last = stations.stretches(ink < BARE * usual[stations.line])
    gaps = np.bincount(stations.line[first], (last > first) & (last - first < LOCAL), stations.count)
    return gaps > np.maximum(np.diff(stations.starts) / PERIODS[1], 1)


def fits(period: NDArray[np.float64], usual: float) -> NDArray[np.bool_]:
    return (period > usual / ALIKE) & (period < usual * ALIKE)


def usual_period(period: NDArray[np.float64], weight: NDArray[np.float64]) -> tuple[float, float]:
    """The commonest period, and the share of the `weight` that has it."""
    tried = np.arange(*PERIODS)
    counts = np.bincount(np.minimum(period, 2 * PERIODS[1]).astype(int), weight, 2 * PERIODS[1] + 1)
    off = np.log(np.maximum(np.arange(len(counts)), 1) / tried[:, None]) / np.log(ALIKE)
    best = float(tried[(np.maximum(1 - off**2, 0) @ counts).argmax()])
    return best, float(weight[fits(period, best)].sum() / max(weight.sum(), 1e-9))
