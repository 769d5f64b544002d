"""From masks to polygons."""

import cv2
import shapely
from numpy.typing import NDArray


def disc(diameter: float) -> NDArray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(diameter) | 1,) * 2)


def polygons(mask: NDArray, least: float, tolerance: float) -> list[shapely.Polygon]:
    """The parts of a mask of at least `least` px², without holes under a third of that."""
    contours, tree = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    rings: dict[int, list[NDArray]] = {}
    for index, contour in enumerate(contours):
        parent = tree[0, index, 3]
        if cv2.contourArea(contour) >= (least if parent < 0 else least / 3):
            rings.setdefault(index if parent < 0 else parent, []).append(contour[:, 0] + 0.5)
    shapes = [
        shapely.Polygon(r[0], r[1:]).simplify(tolerance).buffer(0.5, join_style="mitre")
        for r in rings.values()
    ]
    return [part for part in shapely.get_parts(shapes) if part.area >= least] if shapes else []
