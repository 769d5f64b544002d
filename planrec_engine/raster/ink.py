"""Telling ink from paper."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.raster.scan import Scan


@dataclass(kw_only=True, eq=False)
class Ink:
    """A sheet's ink, with the light evened out."""

    darkness: NDArray[np.uint8]  # 0 is paper, 255 the sheet's full ink; tints lie between
    mask: NDArray[np.bool_]  # strokes and solid ink, without specks and tints
    stroke_width: float  # px, of the sheet's commonest line

    def split(self, part: NDArray[np.bool_]) -> tuple["Ink", "Ink"]:
        """The ink inside `part`, and the rest."""
        inside, rest = self.mask & part, self.mask & ~part
        halo = cv2.dilate(inside.view(np.uint8), np.ones((5, 5), np.uint8)).view(np.bool_)
        kept = cv2.dilate(rest.view(np.uint8), np.ones((3, 3), np.uint8)).view(np.bool_) & ~inside
        return (
            replace(self, mask=inside, darkness=self.darkness * (halo & ~rest)),
            replace(self, mask=rest, darkness=self.darkness * (kept | ~halo)),
        )


def separate_ink(scan: Scan) -> Ink:
    grey = scan.pixels if scan.pixels.ndim == 2 else cv2.cvtColor(scan.pixels, cv2.COLOR_RGB2GRAY)
    small = cv2.resize(grey, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA)
    small = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((21, 21), np.uint8)), (9, 9))
    darkness = 255 - cv2.divide(grey, cv2.resize(small, grey.shape[::-1]), scale=255)
    level, _ = cv2.threshold(darkness, 0, 1, cv2.THRESH_OTSU)
    mask = darkness > max(0.85 * level, 20)
    full = np.percentile(darkness[mask], 90) if mask.any() else 255
    edge = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    width = min(2.4 * np.count_nonzero(mask) / max(edge, 1), 6.0)
    return Ink(darkness=cv2.convertScaleAbs(darkness, alpha=255 / full), mask=mask, stroke_width=width)
