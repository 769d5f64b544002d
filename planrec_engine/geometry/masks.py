"""From masks to polygons, and back."""

import cv2
import numpy as np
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
            corners = cv2.approxPolyDP(contour, tolerance, closed=True)[:, 0] + 0.5
            if len(corners) > 2 and (parent < 0 or parent in rings):
                rings.setdefault(index if parent < 0 else parent, []).append(corners)
    shapes = [shapely.Polygon(r[0], r[1:]).buffer(0.5, join_style="mitre") for r in rings.values()]
    return [part for part in shapely.get_parts(shapes) if part.area >= least] if shapes else []


def painted(polygon: shapely.Polygon, shape: tuple[int, ...], corner: tuple[int, int] = (0, 0)) -> NDArray:
    """1 on the polygon, in a window of `shape` that begins at the column and row `corner`."""
    mask = np.zeros(shape, np.uint8)
    rings = [shapely.get_coordinates(ring).astype(np.int32) for ring in shapely.get_rings(polygon)]
    cv2.fillPoly(mask, rings, 1, offset=(-int(corner[0]), -int(corner[1])))
    return mask
