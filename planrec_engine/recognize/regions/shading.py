"""What a map's grey values say of its edges and faces.

A boundary stands out from the paper on one side at least, while the lines within hatching, a garden or a
bundle of rails are paler than it and have ink all round. And a face of clean paper was meant, however small.
"""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.arrangement import Arrangement
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.geometry.vectors import norm, unit
from planrec_engine.recognize.ink.separate import Ink

ALONG = np.array([[0.2], [0.5], [0.8]], np.float32)  # where an edge is probed
BESIDE, AROUND = (1.3, 1.7), (2.2, 3.0)  # stroke widths from it
RELIEF = 0.6  # of full ink; a line this much darker than its lighter side is wholly firm
FLAT = 0.2  # the firmness left to a line that does not stand out at all
CALM, BUSY = 0.05, 0.2  # of full ink, between the lightest and the darkest round a line


def shade(arrangement: Arrangement, ink: Ink) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The share of its firmness that each edge keeps, and how dark each face is along its outline."""
    start = arrangement.edges[:, :1].astype(np.float32)
    way = np.diff(arrangement.edges, axis=1).astype(np.float32)
    along, normal = (
        start + ALONG * way,
        unit(way)[..., ::-1] * (np.array([-1, 1], np.float32) * ink.stroke_width),
    )

    def darkness(offset: float) -> NDArray[np.float32]:
        return pixel_values(ink.darkness, along + offset * normal) @ np.full(3, 1 / (3 * 255), np.float32)

    around = np.array([[darkness(offset), darkness(-offset)] for offset in (*BESIDE, *AROUND)])
    sides = around[: len(BESIDE)].mean(0)
    # A pale or broken line on bare paper or a flat tint is as good as any.
    busy = ((np.ptp(around, axis=(0, 1)) - CALM) / (BUSY - CALM)).clip(0, 1)
    flat = (1 - (darkness(0) - sides.min(0)) / RELIEF).clip(0, 1)
    length, face = np.tile(norm(way[:, 0]), 2), arrangement.faces.T.ravel()
    return 1 - (1 - FLAT) * flat * busy, mean_by(face, sides.ravel(), len(arrangement.area), length)
