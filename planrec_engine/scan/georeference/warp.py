"""Pages that are resampled as they are read: bent sheets, and pixels that are not square."""

import math
from dataclasses import replace
from functools import partial

import cv2
import numpy as np
from affine import Affine

from planrec_engine.scan.formats.transparency import median_colour
from planrec_engine.scan.page import Page, Picture, Points, Warp, Window

TILE = 1024  # px; keeps the coordinate maps small, and OpenCV remaps nothing over 32767 px
KERNEL = 3  # px that cubic interpolation looks around
MESH = 8  # px between nodes
MARGINS = 40  # that are tried, and points along each edge to try them on
MAX_GROWTH = 0.5  # of the sheet's longer side, at each edge


def rectified(page: Page, warp: Warp) -> tuple[Page, Affine]:
    """The page without its warp, and the affine part of the way back to the stored pixels."""
    most = math.ceil(MAX_GROWTH * max(page.size))
    margins = np.geomspace(1, most, MARGINS).round().astype(int).tolist()
    margin = KERNEL + next((margin for margin in margins if _holds(page, warp, margin)), most)
    size = page.size[0] + 2 * margin, page.size[1] + 2 * margin
    read = partial(_resample, page, lambda points: warp(points - margin))
    return replace(page, size=size, read=read), Affine.translation(-margin, -margin)


def _holds(page: Page, warp: Warp, margin: int) -> bool:
    """Whether the edge of the page, grown by `margin`, lies clear of all the stored pixels."""
    corners = Window(-margin, -margin, page.size[0] + 2 * margin, page.size[1] + 2 * margin).corners
    edge = warp(np.linspace(corners, np.roll(corners, 1, axis=0), MARGINS).reshape(-1, 2))
    return not ((edge > 0) & (edge < page.size)).all(axis=1).any()


def squared(page: Page, dpi: tuple[float, float]) -> tuple[Page, Affine]:
    """The page at the finer of its two resolutions, and the way back to the stored pixels."""
    size = round(page.size[0] * max(dpi) / dpi[0]), round(page.size[1] * max(dpi) / dpi[1])
    shrink = page.size[0] / size[0], page.size[1] / size[1]
    read = partial(_resample, page, lambda points: points * shrink)
    return replace(page, size=size, read=read, dpi=(max(dpi), max(dpi))), Affine.scale(*shrink)


def _samples(window: Window, step: int) -> Points:
    columns = window.left + np.linspace(0.5, window.width - 0.5, math.ceil(window.width / step) + 1)
    rows = window.top + np.linspace(0.5, window.height - 0.5, math.ceil(window.height / step) + 1)
    return np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)


def _source_points(lookup: Warp, tile: Window, window: Window) -> Points:
    """Where each pixel of the tile comes from. A warp is smooth, so it is worked out at nodes only."""
    columns = window.left + tile.left + MESH * (np.arange(tile.width // MESH + 3) - 0.5)
    rows = window.top + tile.top + MESH * (np.arange(tile.height // MESH + 3) - 0.5)
    nodes = np.stack(np.meshgrid(columns, rows), axis=-1)
    found = lookup(nodes.reshape(-1, 2)).reshape(nodes.shape)
    between = cv2.resize(found, None, fx=MESH, fy=MESH, interpolation=cv2.INTER_LINEAR)
    return between[MESH : MESH + tile.height, MESH : MESH + tile.width].reshape(-1, 2)


def _resample(page: Page, lookup: Warp, window: Window) -> Picture:
    source = Window.around(lookup(_samples(window, step=32)), page.size, KERNEL)
    if not (source.width and source.height):
        return np.full((window.height, window.width), 255, np.uint8), None
    stored, stored_valid = page.read(source)
    if stored_valid is None:
        stored_valid = np.ones(stored.shape[:2], bool)
    pixels = np.empty((window.height, window.width, *stored.shape[2:]), np.uint8)
    valid = np.zeros(pixels.shape[:2], bool)
    for top in range(0, window.height, TILE):
        for left in range(0, window.width, TILE):
            tile = Window(left, top, min(TILE, window.width - left), min(TILE, window.height - top))
            points = _source_points(lookup, tile, window) - source[:2]
            part = Window.around(points, source[2:], KERNEL)
            if part.width and part.height:
                where = (points - part[:2] - 0.5).astype(np.float32).reshape(tile.height, tile.width, 2)
                x, y = cv2.split(where)
                pixels[tile.slices] = cv2.remap(
                    stored[part.slices], x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
                )
                valid[tile.slices] = cv2.remap(
                    stored_valid[part.slices].view(np.uint8), x, y, cv2.INTER_NEAREST
                )
    if valid.all():
        return pixels, None
    pixels[~valid] = median_colour(pixels, valid) if valid.any() else 255
    return pixels, valid
