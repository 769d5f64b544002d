"""Cutting and shrinking pixel arrays."""

import cv2
from numpy.typing import NDArray


def cell_means(image: NDArray, side: int) -> NDArray:
    """The mean of each whole square of pixels."""
    rows, columns = (length // side for length in image.shape[:2])
    return cv2.resize(image[: rows * side, : columns * side], (columns, rows), interpolation=cv2.INTER_AREA)
