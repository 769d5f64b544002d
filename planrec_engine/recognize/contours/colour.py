"""The ink that a sheet's contours are printed in, which finds those that the network took for other lines."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.vectors import norm
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.ink.palette import NEUTRAL, tones

# Lengths are in px of the network, which is also the step between the stations.
BESIDE = 3.0
RUN = 3  # each way, over which the colour is averaged
SPREAD, LEAST_SPREAD = 2.0, 0.07  # times the sure lines' usual distance from their tone; and the least
HEAVIEST = 2.5  # times their usual strength; a stronger line in that ink is a road


def _taken(stations: Stations, pixels: NDArray[np.uint8], unit: float) -> NDArray[np.float64]:
    """The light that the line takes from its ground at each station, from 0 to 255 in each channel."""
    left, line, right = (
        pixel_values(pixels, stations.xy + side * BESIDE * unit * stations.normal) for side in (-1, 0, 1)
    )
    taken = 255 * (1 - line / np.maximum(np.maximum(left, right), 1)).clip(0, 1)
    return np.column_stack([stations.running_mean(channel, RUN) for channel in taken.T])


class ContourInk:
    """As measured at the stations that are `sure`."""

    def __init__(
        self, stations: Stations, sure: NDArray[np.bool_], pixels: NDArray[np.uint8], unit: float
    ) -> None:
        self._pixels, self._unit, self.is_coloured = pixels, unit, False
        if pixels.ndim == 3 and sure.any():
            taken = _taken(stations, pixels, unit)[sure]
            self._tone, self._strength = np.median(tones(taken), 0), np.median(taken.mean(1))
            self._spread = max(SPREAD * np.median(norm(tones(taken) - self._tone)), LEAST_SPREAD)
            self.is_coloured = bool(norm(self._tone) > max(NEUTRAL, self._spread))

    def likeness(self, stations: Stations) -> NDArray[np.float64]:
        """From 0 to 1 at each station."""
        taken = _taken(stations, self._pixels, self._unit)
        off = norm(tones(taken) - self._tone) / self._spread
        return np.exp(-(off**2)) * (taken.mean(1) < HEAVIEST * self._strength)
