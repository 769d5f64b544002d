"""Arithmetic on arrays of 2D vectors, whose last axis is x and y."""

import numpy as np
from numpy.typing import NDArray


def dot(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def cross(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(a: NDArray) -> NDArray[np.float64]:
    return np.sqrt(dot(a, a))


def unit(a: NDArray) -> NDArray[np.float64]:
    return a / np.maximum(norm(a), 1e-12)[..., None]


def angle_between(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    """Radians, from 0 to pi."""
    return np.abs(np.arctan2(cross(a, b), dot(a, b)))
