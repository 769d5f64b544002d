"""The separate marks in a sheet's ink, and what each looks like."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.components import Components
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.textures.stroke_graph import SAME_INK, hues
from planrec_engine.scan.scan import Scan

LARGEST_MARK = 40.0  # stroke widths across
DOT_DARKNESS = 85  # of 255, above its ground; a dot too small for the ink's mask still reaches it


class Marks:
    """The connected components of the ink, with the dots that were dropped as specks. Mark 0 is the paper."""

    def __init__(self, scan: Scan, ink: Ink) -> None:
        pen, mask = ink.stroke_width, ink.mask.view(np.uint8)
        relief = cv2.morphologyEx(ink.darkness, cv2.MORPH_TOPHAT, np.ones((int(3 * pen) | 1,) * 2, np.uint8))
        dots = (relief > DOT_DARKNESS) & (cv2.dilate(mask, np.ones((5, 5), np.uint8)) == 0)
        inked = ink.mask | dots
        parts, points = Components(inked), np.flatnonzero(inked)
        count, mark = parts.count + 1, parts.of_pixels() + 1
        self.labels = np.zeros(inked.shape, np.int32)
        self.labels.ravel()[points] = mark
        self.extent = np.r_[0.0, parts.extents]
        self.is_small = (self.extent <= LARGEST_MARK * pen) & (np.r_[0, parts.areas] >= max(2, 0.3 * pen**2))

        small = self.is_small[mark]
        (y, x), mark = np.divmod(points[small], inked.shape[1]), mark[small]
        weight = ink.darkness[y, x] / 255 + 1e-3
        self.mass = mass = np.bincount(mark, weight, count).clip(1e-9)

        def mean(values: NDArray) -> NDArray:
            if np.iscomplexobj(values):
                return mean(values.real) + 1j * mean(values.imag)
            return np.bincount(mark, weight * values, count) / mass

        centre = mean(x + 1j * y)
        offset = x + 1j * y - centre[mark]
        self.xy = np.c_[centre.real, centre.imag] + 0.5
        # Blur adds about this much to every mark, which steadies the figures of those a few pixels across.
        self.radius = np.sqrt(mean(np.abs(offset) ** 2) + (0.7 * pen) ** 2)
        unit = offset / self.radius[mark]
        self.stretch = mean(unit**2)  # its angle is twice the mark's direction
        rgb = scan.pixels[y, x] if scan.pixels.ndim == 3 else np.repeat(scan.pixels[y, x][:, None], 3, 1)
        self.colour = np.stack([mean(channel) for channel in rgb.T], 1)
        # Each figure is divided by how much it varies among like marks. None depends on the mark's direction.
        self.look = np.c_[
            np.log(self.radius) / 0.3,
            np.log(mass + 1.5 * pen**2) / 0.55,
            np.abs(self.stretch) / 0.3,
            np.abs(mean(unit**3)) / 0.6,
            np.abs(mean(unit**4)) / 1.0,
            mean(np.abs(unit)) / 0.12,
            hues(self.colour) / (1.5 * SAME_INK),
        ]

    def at(self, xy: NDArray) -> NDArray:
        """The mark under each point."""
        rows, columns = self.labels.shape
        return self.labels[xy[:, 1].astype(int).clip(0, rows - 1), xy[:, 0].astype(int).clip(0, columns - 1)]
