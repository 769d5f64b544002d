"""Redrawing a part of a picture in a model's frame."""

import cv2
import numpy as np
from numpy.typing import NDArray

MARGIN = 8  # px of frame round a symbol


def from_frame(zoom: float) -> NDArray[np.float64]:
    """(3, 3): to a picture's pixels, from those of the frame that shows it `zoom` times as large."""
    return np.array([[1, 0, -MARGIN], [0, 1, -MARGIN], [0, 0, zoom]]) / zoom


def redraw(
    mask: NDArray[np.bool_], to_mask: NDArray, shape: tuple[int, ...]
) -> tuple[NDArray[np.bool_], int]:
    """The ink seen through `to_mask`, and by how many of its px lines were widened so as to survive."""
    corners = to_mask @ [[0, shape[1], 0, shape[1]], [0, 0, shape[0], shape[0]], [1, 1, 1, 1]]
    low, high = (np.maximum(end, 0).astype(int) for end in (corners.min(axis=1), corners.max(axis=1) + 2))
    crop: NDArray = mask[low[1] : high[1], low[0] : high[0]].view(np.uint8) * np.uint8(255)
    if not crop.size:
        return np.zeros(shape, bool), 0
    widening = 2 * int(np.hypot(*to_mask[0, :2]) / 2 + 0.25)
    if widening:
        crop = cv2.dilate(crop, np.ones((widening + 1,) * 2, np.uint8))
    matrix = np.c_[to_mask[:, :2], to_mask @ [0.5, 0.5, 1] - 0.5 - low]  # OpenCV counts from pixel centres
    window = cv2.warpAffine(crop, matrix, shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    return window > 120, widening


def framed(mask: NDArray[np.bool_], zoom: float, width: float) -> tuple[NDArray[np.bool_], float]:
    """All of a picture in its frame, and the width there of its lines."""
    shape = tuple(round(side * zoom) + 2 * MARGIN for side in mask.shape)
    window, widening = redraw(mask, from_frame(zoom)[:2], shape)
    return window, (width + widening) * zoom
