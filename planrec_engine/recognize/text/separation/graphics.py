"""The ink that is known to be graphics before any string is lifted."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from planrec_engine.geometry.components import LabelImage
from planrec_engine.recognize.text.separation.glyphs import Flags

WINDOW = 2.2  # text heights across, so that from the top of a letter it takes in the line under it
ONE_STROKE = 2.15  # window widths of outline, which a single line does not exceed
SHORTEST_CURVE = 2.5  # text heights


@dataclass(frozen=True, kw_only=True, eq=False)
class Graphics:
    ink: Flags  # all of it, letters too
    patterns: Flags  # dashes and texels
    lines: Flags  # straight runs too long for any letter
    curves: Flags | None = None

    def with_curves(self, height: float) -> "Graphics":
        """Add the curved lines, by Lu's local stroke density: near a letter there is more than one stroke."""
        rest = (self.ink & ~self.lines).view(np.uint8)
        outline = rest - cv2.erode(rest, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)))
        side = int(WINDOW * height) | 1
        lonely = cv2.boxFilter(outline, cv2.CV_16U, (side, side), normalize=False) <= ONE_STROKE * side
        parts = LabelImage.of(rest.view(np.bool_))
        return replace(self, curves=parts.paint(parts.sized(SHORTEST_CURVE * height, np.inf)) & lonely)
