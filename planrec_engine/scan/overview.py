"""Parts and small copies of a sheet whose pixels are on disk."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.geometry.rasters import cell_means
from planrec_engine.scan.area import cut_window
from planrec_engine.scan.page import Window
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import HELD_PIXELS, release

OVERVIEW_PIXELS = HELD_PIXELS  # as large as can be, since a wall's hatching is fine
STRIP = 256  # rows of the small copy made at a time
PATCH, PATCHES = 512, 6  # px along a patch of the sample, and patches along the sample
PROBE = 8  # every so many rows show how much a patch holds
COLOURED = 45  # grey levels by which an edge is steeper in red than in blue, or the reverse
INKED = 0.2  # of the most detail that a patch nearby has


def cut(scan: Scan, window: Window) -> Scan:
    part = cut_window(scan, window)
    release(scan.pixels, scan.valid)
    return part if part.valid is None or not part.valid.all() else replace(part, valid=None)


def reduction(shape: tuple[int, int]) -> int:
    """How many times smaller than the sheet its overview is."""
    return math.ceil(math.sqrt(shape[0] * shape[1] / OVERVIEW_PIXELS))


def shrunk(image: NDArray[Any], factor: int) -> NDArray[np.uint8]:
    """`cell_means` of an image on disk, a strip at a time. True counts as 255."""
    rows, columns = image.shape[0] // factor, image.shape[1] // factor
    small = np.empty((rows, columns, *image.shape[2:]), np.uint8)
    for top in range(0, rows, STRIP):
        part = small[top : top + STRIP]
        strip = image[top * factor : (top + len(part)) * factor]
        strip = strip * np.uint8(255) if strip.dtype == np.bool_ else strip
        part[:] = cell_means(strip, factor)
        release(image)
    return small


def overview(scan: Scan) -> Scan:
    factor = reduction(scan.shape)
    return replace(
        scan,
        pixels=shrunk(scan.pixels, factor),
        valid=None if scan.valid is None else shrunk(scan.valid, factor) == 255,
        transform=scan.transform @ Affine.scale(factor),
        metres_per_pixel=scan.metres_per_pixel and scan.metres_per_pixel * factor,
        dpi=scan.dpi and scan.dpi / factor,
    )


def _detail(scan: Scan, side: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """How much is drawn in each whole square of that side, and how much of it in colour."""
    columns, rows = scan.shape[1] // side, []
    for top in range(0, scan.shape[0] - side + 1, side):
        probes = np.atleast_3d(scan.pixels[top : top + side : PROBE, : columns * side]).astype(np.float32)
        probes = probes.reshape(len(probes), columns, side, -1)
        steps = probes[:, :, 3:] - probes[:, :, :-3]
        tinge = np.abs(steps[..., 0] - steps[..., -1])
        rows.append([(steps[..., 0] ** 2).mean((0, 2)), (tinge > COLOURED).mean((0, 2))])
        release(scan.pixels)
    detail, colour = np.array(rows).swapaxes(0, 1)
    return detail, colour


def _usual(detail: NDArray[np.float64], squares: NDArray[np.int64]) -> int:
    """Of those squares that hold ink, the one with the median detail."""
    squares = squares[np.argsort(detail.flat[squares], kind="stable")]
    inked = squares[detail.flat[squares] >= INKED * detail.flat[squares[-1]]]
    return int(inked[len(inked) // 2])


def sample(scan: Scan) -> Scan:
    """A patchwork of the sheet at full resolution: each district's usual patch, and the most coloured."""
    if min(scan.shape) < PATCH:
        return cut(scan, Window(0, 0, scan.shape[1], scan.shape[0]))
    detail, colour = _detail(scan, PATCH)
    down, across = (min(PATCHES, count) for count in detail.shape)
    squares = [
        [_usual(detail, district.ravel()) for district in np.array_split(band, across, 1)]
        for band in np.array_split(np.arange(detail.size).reshape(detail.shape), down)
    ]
    if colour.any():  # a rare ink is in few of the usual ones
        squares.append(np.argsort(-colour.ravel(), kind="stable")[:across].tolist())
    places = [[divmod(square, detail.shape[1]) for square in band] for band in squares]
    patches = [[cut(scan, Window(x * PATCH, y * PATCH, PATCH, PATCH)) for y, x in band] for band in places]
    whole = np.ones((PATCH, PATCH), bool)
    valid = np.block([[whole if patch.valid is None else patch.valid for patch in row] for row in patches])
    pixels = np.vstack([np.hstack([patch.pixels for patch in row]) for row in patches])
    return replace(scan, pixels=pixels, valid=None if valid.all() else valid)
