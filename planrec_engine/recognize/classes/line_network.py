"""A small convolutional network that is trained on the user's machine, in numpy and BLAS alone.

It works on cells of 4 by 4 px, and tells for each quarter of a cell whether the middle of a line runs there.
A batch of pictures is one matrix with a row for each cell, so a convolution is nine matrix products on
shifted rows. At a picture's edge a kernel wraps round to the next row, which is why callers keep a margin.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import sgemm
from scipy.special import expit

from planrec_engine.recognize.classes.views import PLANES

Matrix = NDArray[np.float32]

WIDTH = 32  # channels of each layer
DILATIONS = (1, 1, 2, 4, 2, 1)  # cells between the taps of each layer
SHARP = 2  # the first so many planes are given for each quarter of a cell, and the others for the whole
INPUTS = 16 + 2 + 4 * SHARP + len(PLANES) - SHARP
KERNEL_RATE, PLAIN_RATE = 0.012, 0.01  # of the kernels, and of the biases and the last layer
MOMENTUM, DECAY = 0.9, 0.1
START = -3.0  # the logit of an untrained network


def folded(image: NDArray, side: int) -> NDArray:
    """Each square of `side` px as one cell, whose channels are its pixels'."""
    rows, columns = image.shape[0] // side, image.shape[1] // side
    return image.reshape(rows, side, columns, -1).swapaxes(1, 2).reshape(rows, columns, -1)


def cells(pixels: NDArray[np.uint8], planes: NDArray) -> Matrix:
    """The network's input, from a view's pixels and planes."""
    size = pixels.shape[1] // 4, pixels.shape[0] // 4
    grey = folded(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), 4)
    red, green, blue = cv2.split(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA).astype(np.float32))
    parts = [
        (grey - np.float32(170)) / 70,
        np.dstack([red - green, green - blue]) / 20,
        folded(planes[..., :SHARP], 2) / np.float32(128),
        cv2.resize(planes, size, interpolation=cv2.INTER_LINEAR)[..., SHARP:] / np.float32(128),
    ]
    return np.concatenate(parts, 2, dtype=np.float32)


def shapes(classes: int) -> list[tuple[int, ...]]:
    """Of the weights: each layer's kernel and bias in turn."""
    kernels = [(9, WIDTH if k else INPUTS, WIDTH) for k in range(len(DILATIONS))] + [(WIDTH, 4 * classes)]
    return [shape for kernel in kernels for shape in (kernel, kernel[-1:])]


def untrained(classes: int, chance: np.random.Generator) -> list[Matrix]:
    weights = [
        chance.normal(0, 0.6 / np.sqrt(np.prod(shape[:-1])), shape).astype(np.float32) * (len(shape) == 3)
        for shape in shapes(classes)
    ]
    weights[-1] += START
    return weights


def _taps(count: int, columns: int, dilation: int) -> Iterator[tuple[int, slice, slice]]:
    """Each tap with the rows that it reads, and those that it writes."""
    for tap in range(9):
        shift = ((tap // 3 - 1) * columns + tap % 3 - 1) * dilation
        if abs(shift) < count:
            yield (
                tap,
                slice(max(shift, 0), count + min(shift, 0)),
                slice(max(-shift, 0), count - max(shift, 0)),
            )


def _add_product(a: Matrix, b: Matrix, onto: Matrix) -> None:
    sgemm(1.0, b.T, a.T, 1.0, onto.T, overwrite_c=True)


def forward(weights: list[Matrix], batch: Matrix, kept: list | None = None) -> Matrix:
    """Logits for a batch of (pictures, rows, columns, INPUTS). `kept` collects what `gradients` needs."""
    x = batch.reshape(-1, INPUTS)
    for layer, dilation in enumerate(DILATIONS):
        y = np.empty((len(x), WIDTH), np.float32)
        y[:] = weights[2 * layer + 1]
        for tap, read, written in _taps(len(x), batch.shape[2], dilation):
            _add_product(x[read], weights[2 * layer][tap], y[written])
        np.maximum(y, 0, out=y)
        if kept is not None:
            kept.append((x, y > 0))
        x = np.add(y, x, out=y) if layer else y
    if kept is not None:
        kept.append(x)
    return (x @ weights[-2] + weights[-1]).reshape(*batch.shape[:3], -1)


def gradients(weights: list[Matrix], kept: list, slope: Matrix) -> list[Matrix]:
    """Of each weight, from the loss's `slope` at each logit."""
    columns, slope = slope.shape[2], slope.reshape(-1, slope.shape[3])
    ones = np.ones(len(slope), np.float32)
    found, back = [kept[-1].T @ slope, ones @ slope], slope @ weights[-2].T
    for layer in reversed(range(len(DILATIONS))):
        (x, active), kernel = kept[layer], weights[2 * layer]
        slope, own, turned = back * active, np.zeros_like(kernel), np.ascontiguousarray(kernel.swapaxes(1, 2))
        for tap, read, written in _taps(len(x), columns, DILATIONS[layer]):
            own[tap] = sgemm(1.0, slope[written].T, x[read].T, trans_b=True).T
            if layer:
                _add_product(slope[written], turned[tap], back[read])
        found[:0] = [own, ones @ slope]
    return found


def _orthogonal(matrix: Matrix) -> Matrix:
    """With every singular value near 1, by the Newton-Schulz iteration of Jordan's Muon."""
    x = matrix / (np.linalg.norm(matrix) + np.float32(1e-12))
    for _ in range(5):
        square = x.T @ x
        x = 3.4445 * x + x @ (2.0315 * square @ square - 4.775 * square)
    return x


class Optimiser:
    """Muon for the kernels, which needs several times fewer steps than Adam, and Adam for the rest."""

    def __init__(self, weights: list[Matrix]) -> None:
        self.weights, self.steps = weights, 0
        self.mean, self.square = ([np.zeros_like(weight) for weight in weights] for _ in range(2))

    def step(self, slopes: list[Matrix], rate: float) -> None:
        self.steps += 1
        for weight, slope, mean, square in zip(self.weights, slopes, self.mean, self.square, strict=True):
            mean += (1 - MOMENTUM) * (slope - mean)
            if weight.ndim == 3:
                ahead = (MOMENTUM * mean + (1 - MOMENTUM) * slope).reshape(-1, WIDTH)
                weight -= rate * KERNEL_RATE * (3 * _orthogonal(ahead).reshape(weight.shape) + DECAY * weight)
            else:
                square += (slope**2 - square) / min(self.steps, 100)
                weight -= rate * PLAIN_RATE * mean / (np.sqrt(square) + 1e-12)


def chances(
    weights: list[Matrix], pixels: NDArray[np.uint8], planes: NDArray[np.uint8], turns: int
) -> Matrix:
    """Of each class at each place of `planes`: the mean over so many quarter turns of the picture."""
    total = np.zeros((*planes.shape[:2], len(weights[-1]) // 4), np.float32)
    for turn in range(turns):
        given = cells(*(np.ascontiguousarray(np.rot90(image, turn)) for image in (pixels, planes)))
        margin = sum(DILATIONS)
        given = np.pad(given, ((margin, margin), (margin, margin), (0, 0)), "edge")
        logits = forward(weights, given[None])[0, margin:-margin, margin:-margin]
        rows, columns = logits.shape[:2]
        quarters = logits.reshape(rows, columns, 2, -1).swapaxes(1, 2).reshape(2 * rows, 2 * columns, -1)
        total += np.rot90(expit(quarters), -turn)
    return total / np.float32(turns)
