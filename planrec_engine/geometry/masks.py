"""From masks to polygons, and back."""

from collections.abc import Callable

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

OUTLINE_ERROR = 0.9  # px; just over the steps of the pixel grid


def disc(diameter: float) -> NDArray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(diameter) | 1,) * 2)


def polygons(
    mask: NDArray, corners: Callable[[NDArray, bool], NDArray | None], *, every_pixel: bool = False
) -> NDArray:
    """A polygon, which may be invalid, for each 8-connected part of `mask`.

    `corners(contour, is_hole)` turns an OpenCV contour into a ring's vertices, or drops it with None. The
    contour runs through the outermost pixels: all of them with `every_pixel`, else those where it turns.
    """
    method = cv2.CHAIN_APPROX_NONE if every_pixel else cv2.CHAIN_APPROX_SIMPLE
    contours, tree = cv2.findContours(mask.view(np.uint8), cv2.RETR_CCOMP, method)
    rings: dict[int, list[NDArray]] = {}
    for index, contour in enumerate(contours):
        parent = tree[0, index, 3]
        ring = corners(contour, parent >= 0) if parent < 0 or parent in rings else None
        if ring is not None and len(ring) > 2:
            rings.setdefault(index if parent < 0 else parent, []).append(ring)
    return np.array([shapely.Polygon(shell, holes) for shell, *holes in rings.values()], object)


def outlines(mask: NDArray, error: float = OUTLINE_ERROR, least: float = 0.0) -> NDArray:
    """The valid polygons that the pixels of `mask` cover, within `error` px and without the pixel steps.

    Parts under `least` px² are left out, and so are holes under a third of that.
    """

    def corners(contour: NDArray, is_hole: bool) -> NDArray | None:
        is_speck = cv2.contourArea(contour) < (least / 3 if is_hole else least)
        return None if is_speck else cv2.approxPolyDP(contour, error, True)[:, 0] + 0.5

    # The contours run through the centres of the outermost pixels.
    grown = shapely.buffer(
        shapely.make_valid(polygons(mask, corners)), 0.5, join_style="mitre", mitre_limit=2
    )
    parts = shapely.get_parts(grown)
    return parts[shapely.area(parts) >= least]


def painted(polygon: shapely.Polygon, shape: tuple[int, ...], corner: tuple[int, int] = (0, 0)) -> NDArray:
    """1 on the polygon, in a window of `shape` that begins at the column and row `corner`."""
    mask = np.zeros(shape, np.uint8)
    rings = [shapely.get_coordinates(ring).astype(np.int32) for ring in shapely.get_rings(polygon)]
    cv2.fillPoly(mask, rings, 1, offset=(-int(corner[0]), -int(corner[1])))
    return mask
