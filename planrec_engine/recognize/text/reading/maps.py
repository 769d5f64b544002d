"""Where the network sees lettering, small and large."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.perception.network import PEN, perceive
from planrec_engine.recognize.text.band import Band

COARSE = 0.4  # of the network's usual scale; there it sees large and spaced capitals as it does a word
LARGE = 22  # px of the network at its usual scale, across a band for which the coarse map counts too
SAMPLES = np.linspace(0.1, 0.9, 12)  # along a band


class Maps:
    """The network's lettering map at two scales, from 0 to 255."""

    def __init__(self, pixels: NDArray[np.uint8], ink: Ink) -> None:
        evidence = ink.evidence or perceive(pixels, ink.stroke_width)
        self.fine = evidence.map("lettering")
        self.coarse = perceive(pixels, PEN / (COARSE * evidence.scale)).map("lettering")
        self._large = LARGE / evidence.scale

    def lettering_along(self, band: Band) -> float:
        """From 0 to 1."""
        return max(_mean(band, self.fine), _mean(band, self.coarse) if band.height > self._large else 0)


def _mean(band: Band, values: NDArray[np.uint8]) -> float:
    points = band.at(SAMPLES * band.length).astype(int)
    columns, rows = np.minimum(np.maximum(points, 0), (values.shape[1] - 1, values.shape[0] - 1)).T
    return int(values[rows, columns].sum()) / len(SAMPLES) / 255
