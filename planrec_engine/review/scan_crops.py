"""The scan behind a result: crops of it, and how alike two places look."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath

import cv2
import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.document.source import Source, digest_of
from planrec_engine.document.store import Document

Pixels = NDArray[np.uint8]

GRID = 24  # samples along each side of a symbol's box
FRINGE = 1.15  # of the box; some paper round a symbol belongs to its look


def on_this_machine(paths: Iterable[str]) -> list[str]:
    """Of the paths that a result records. A stranger's file must not make Windows call a server."""
    return [path for path in paths if not PureWindowsPath(path).drive.startswith("\\\\")]


def scan_of(document: Document) -> Pixels | None:
    """The pixels that were recognised, from where the scan was or from beside the result."""
    recorded = document.source.path or "scan"
    beside = document.path.parent / PureWindowsPath(recorded).name  # which takes both kinds of slash
    for path in [*map(Path, on_this_machine([recorded])), beside]:
        if os.path.isfile(path):
            options = replace(document.options, learned=())
            pixels = _read(path, options, document.source, path.stat().st_mtime_ns)
            if pixels is not None and pixels.shape[1::-1] == tuple(document.source.size):
                return pixels
    return None


@lru_cache(maxsize=2)
def _read(path: Path, options: Options, source: Source, changed: int) -> Pixels | None:
    if source.digest and source.digest != digest_of(path):  # the sheets of a series have one size
        return None
    try:
        return source.read(path, options).pixels
    except PlanrecError:
        return None


def sample(pixels: Pixels, onto: Affine, size: tuple[int, int]) -> Pixels:
    """A picture of `size`, whose pixels `onto` takes to the scan's. Shrinking averages."""
    corners = np.array([onto @ (x, y) for x in (0, size[0]) for y in (0, size[1])])
    limits = np.array(pixels.shape[1::-1])
    left, top = np.clip(np.floor(corners.min(0)) - 2, 0, limits - 1).astype(int)
    right, bottom = np.clip(np.ceil(corners.max(0)) + 2, (left + 1, top + 1), limits).astype(int)
    window, inward = pixels[top:bottom, left:right], Affine.translation(-left, -top) @ onto
    if (step := min(np.hypot(onto.a, onto.d), np.hypot(onto.b, onto.e))) > 1.3:
        small = np.maximum(np.rint(np.array(window.shape[1::-1]) / step), 1).astype(int)
        inward = Affine.scale(*(small / window.shape[1::-1])) @ inward
        window = cv2.resize(window, small.tolist(), interpolation=cv2.INTER_AREA)
    centred = Affine.translation(-0.5, -0.5) @ inward @ Affine.translation(0.5, 0.5)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    matrix = np.reshape(centred[:6], (2, 3))
    return cv2.warpAffine(window, matrix, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)


def upright(
    pixels: Pixels, pose: shapely.LineString, size: tuple[int, int], fringe: tuple[float, float]
) -> Pixels:
    """The symbol at a pose in pixels, as its example lies. `fringe` enlarges the box each way."""
    right, centre, top = shapely.get_coordinates(pose)
    across, down = (right - centre) * fringe[0], (centre - top) * fringe[1]
    (a, d), (b, e), (c, f) = 2 * across / size[0], 2 * down / size[1], centre - across - down
    return sample(pixels, Affine(a, b, c, d, e, f), size)


def look(pixels: Pixels, pose: shapely.LineString, fringe: float = FRINGE) -> NDArray[np.float32]:
    """The pose's box, enlarged by `fringe`, as a unit vector. The product of two is their correlation."""
    picture = cv2.GaussianBlur(upright(pixels, pose, (GRID, GRID), (fringe, fringe)), (0, 0), 0.8)
    tones = picture.reshape(GRID * GRID, -1).astype(np.float32)
    tones = (tones - tones.mean(0)).ravel()
    return tones / max(float(np.linalg.norm(tones)), 1e-6)
