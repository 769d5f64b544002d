"""Parts and small copies of a sheet whose pixels are on disk."""

import math
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.raster.page import Window
from planrec_engine.raster.scan import Scan
from planrec_engine.raster.spool import HELD_PIXELS, release

OVERVIEW_PIXELS = HELD_PIXELS  # as large as can be, since a wall's hatching is fine
STRIP = 256  # rows of the small copy made at a time
PATCH, PATCHES = 512, 6  # px along a patch of the sample, and patches along the sample
PROBE = 8  # every so many rows show how much a patch holds
INKED = 0.2  # of the most detail that a patch nearby has


def cut(scan: Scan, window: Window) -> Scan:
    valid = None if scan.valid is None else scan.valid[window.slices].copy()
    part = replace(
        scan,
        pixels=scan.pixels[window.slices].copy(),
        valid=None if valid is None or valid.all() else valid,
        transform=scan.transform @ Affine.translation(window.left, window.top),
        origin=(scan.origin[0] + window.left, scan.origin[1] + window.top),
    )
    release(scan.pixels, scan.valid)
    return part


def reduction(shape: tuple[int, int]) -> int:
    """How many times smaller than the sheet its overview is."""
    return math.ceil(math.sqrt(shape[0] * shape[1] / OVERVIEW_PIXELS))


def shrunk(image: NDArray[Any], factor: int) -> NDArray[np.uint8]:
    """The mean of each whole square of pixels. True counts as 255."""
    rows, columns = image.shape[0] // factor, image.shape[1] // factor
    small = np.empty((rows, columns, *image.shape[2:]), np.uint8)
    for top in range(0, rows, STRIP):
        part = small[top : top + STRIP]
        strip = image[top * factor : (top + len(part)) * factor, : columns * factor]
        strip = strip * np.uint8(255) if strip.dtype == np.bool_ else strip
        part[:] = cv2.resize(strip, part.shape[1::-1], interpolation=cv2.INTER_AREA)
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


def _detail(scan: Scan, side: int) -> NDArray[np.float64]:
    """How much is drawn in each whole square of that side."""
    columns, rows = scan.shape[1] // side, []
    for top in range(0, scan.shape[0] - side + 1, side):
        probes = np.atleast_3d(scan.pixels[top : top + side : PROBE, : columns * side])[..., 0]
        probes = probes.reshape(len(probes), columns, side).astype(np.float32)
        rows.append(((probes[..., 2:] - probes[..., :-2]) ** 2).mean((0, 2)))
        release(scan.pixels)
    return np.array(rows)


def sample(scan: Scan) -> Scan:
    """A patchwork of the sheet at full resolution: from each district, a patch with the usual ink."""
    side = min(PATCH, *scan.shape)
    if side < PATCH:
        return cut(scan, Window(0, 0, scan.shape[1], scan.shape[0]))
    detail, patches = _detail(scan, side), []
    for rows in np.array_split(np.arange(detail.shape[0]), min(PATCHES, detail.shape[0])):
        patches.append(list[Scan]())
        for columns in np.array_split(np.arange(detail.shape[1]), min(PATCHES, detail.shape[1])):
            district = detail[np.ix_(rows, columns)].ravel()
            order = np.argsort(district, kind="stable")
            inked = order[district[order] >= INKED * district.max()]
            row, column = divmod(int(inked[len(inked) // 2]), len(columns))
            patches[-1].append(cut(scan, Window(columns[column] * side, rows[row] * side, side, side)))
    whole = np.ones((side, side), bool)
    valid = np.block([[whole if patch.valid is None else patch.valid for patch in row] for row in patches])
    pixels = np.vstack([np.hstack([patch.pixels for patch in row]) for row in patches])
    return replace(scan, pixels=pixels, valid=None if valid.all() else valid)
