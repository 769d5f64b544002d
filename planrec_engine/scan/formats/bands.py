"""Turning a raster's bands, of any depth and colour model, into 8-bit grey or RGB."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader

from planrec_engine.scan.formats.transparency import lay_on_paper
from planrec_engine.scan.page import Picture, Pixels, Window

RGB = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)
CMYK = (ColorInterp.cyan, ColorInterp.magenta, ColorInterp.yellow, ColorInterp.black)
STRAY = 0.002  # per cent of the values at either end, which do not set the range
SAMPLES = 2_000_000  # values from which the range is taken
FEW_LEVELS = 16  # bytes that all lie below this are a bilevel or 4-bit image


def read_picture(dataset: DatasetReader, window: Window) -> Picture:
    meanings = dataset.colorinterp
    values = _read(dataset, _colour_bands(meanings), window)
    opacity, ink_may_be_clear = _opacity(dataset, values, window)
    if meanings[0] == ColorInterp.palette:
        table = _palette(dataset)
        colours = table[:, 0] if (table[:, :3] == table[:, :1]).all() else table[:, :3]
        pixels = _look_up(colours, values[..., 0])
        if not ink_may_be_clear and opacity is None and table[:, 3].min() < 255:
            opacity = _look_up(table[:, 3], values[..., 0])
    else:
        pixels = _as_bytes(values, partial(_levels, dataset, window, values, opacity))
        if meanings[:4] == CMYK:
            pixels = ((255 - pixels[..., :3]) * ((255 - pixels[..., 3:]) / np.float32(255))).astype(np.uint8)
        elif dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES":
            pixels = 255 - pixels
        pixels = without_empty_colour(pixels)
    if opacity is None:
        return pixels, None
    return lay_on_paper(pixels, opacity, ink_may_be_clear=ink_may_be_clear)


def without_empty_colour(pixels: Pixels) -> Pixels:
    """Grey, if all channels are equal. It is a third of the work for every later step."""
    for step in (16, 1):
        part = pixels[::step, ::step]
        if not all(np.array_equal(part[..., 0], part[..., band]) for band in range(1, part.shape[2])):
            return np.ascontiguousarray(pixels)
    return np.ascontiguousarray(pixels[..., 0])


def _colour_bands(meanings: tuple[ColorInterp, ...]) -> list[int]:
    for model in (RGB, CMYK):
        if set(model) <= set(meanings):
            return [meanings.index(meaning) + 1 for meaning in model]
    others = [band for band, meaning in enumerate(meanings, 1) if meaning != ColorInterp.alpha] or [1]
    return others[:3] if len(others) >= 3 and meanings[0] != ColorInterp.palette else others[:1]


def _read(dataset: DatasetReader, bands: list[int], window: Window) -> NDArray[Any]:
    """As (rows, columns, bands), with no copy."""
    kind = dataset.dtypes[bands[0] - 1]
    values = np.empty((window.height, window.width, len(bands)), "float32" if "complex" in kind else kind)
    dataset.read(bands, window=window.slices, out=values.transpose(2, 0, 1))
    return values


def _opacity(dataset: DatasetReader, values: NDArray[Any], window: Window) -> tuple[Pixels | None, bool]:
    """The opacity, and whether it comes from a nodata value that ink may share."""
    if ColorInterp.alpha in dataset.colorinterp[1:]:
        band = dataset.colorinterp.index(ColorInterp.alpha, 1) + 1
        alpha = _read(dataset, [band], window)[..., 0]
        if alpha.dtype == np.uint8 and alpha.max() >= FEW_LEVELS:
            return alpha, False
        return (np.nan_to_num(alpha).clip(0) * (255 / max(float(alpha.max()), 1))).round().astype(
            np.uint8
        ), False
    if dataset.mask_flag_enums[0] == [MaskFlags.per_dataset]:
        return dataset.read_masks(1, window=window.slices), False
    clear = ~np.isfinite(values).all(axis=2) if values.dtype.kind == "f" else None
    # PNG and GIF name a transparent colour, which GDAL reports as nodata.
    shared = dataset.nodata == 0 and dataset.driver not in ("PNG", "GIF")
    if dataset.nodata is not None and not np.isnan(dataset.nodata):
        nodata = (values == np.array(dataset.nodatavals[: values.shape[2]], float)).all(axis=2)
        clear = nodata if clear is None else clear | nodata
    return (None, False) if clear is None else ((~clear).view(np.uint8) * np.uint8(255), shared)


def _palette(dataset: DatasetReader) -> Pixels:
    table = np.full((256 if dataset.dtypes[0] == "uint8" else 65536, 4), 255, np.uint8)
    for index, colour in dataset.colormap(1).items():
        table[index % len(table)] = colour
    return table


def _look_up(table: Pixels, indices: NDArray[Any]) -> Pixels:
    if indices.dtype != np.uint8:
        return table[indices.astype(np.uint16)]
    channels = [cv2.LUT(indices, np.ascontiguousarray(column)) for column in table.reshape(256, -1).T]
    return np.asarray(cv2.merge(channels), np.uint8)


@lru_cache(maxsize=1)
def _sheet_levels(dataset: DatasetReader) -> NDArray[Any]:
    bands = _colour_bands(dataset.colorinterp)
    step = _step(dataset.width * dataset.height * len(bands))
    shape = len(bands), -(-dataset.height // step), -(-dataset.width // step)
    return dataset.read(bands, out_shape=shape, masked=True).compressed().real


def _step(values: int) -> int:
    return max(1, int((values / SAMPLES) ** 0.5))


def _levels(
    dataset: DatasetReader, window: Window, values: NDArray[Any], opacity: Pixels | None
) -> NDArray[Any]:
    """A sample of the whole sheet's values, so that every window of it is stretched alike."""
    if window[2:] != (dataset.width, dataset.height):
        return _sheet_levels(dataset)
    every = (slice(None, None, _step(values.size)),) * 2
    return values[every] if opacity is None else values[every][opacity[every] > 0]


def _as_bytes(values: NDArray[Any], levels: Callable[[], NDArray[Any]]) -> Pixels:
    if values.dtype == np.uint8:
        top = int(values.max())
        top = int(levels().max(initial=top)) if 0 < top < FEW_LEVELS else top
        return values * np.uint8(255 // top) if 0 < top < FEW_LEVELS else values
    sample = levels()
    sample = sample[np.isfinite(sample)].astype(np.float64)
    if not sample.size:
        return np.zeros(values.shape, np.uint8)
    low, high = np.percentile(sample, (STRAY, 100 - STRAY))
    if low == high:
        low, high = sample.min(), sample.max()
    # Black stays at zero, so that the grain of an empty page is not stretched into ink.
    low = min(low, 0)
    pixels = np.empty(values.shape, np.uint8)
    with np.errstate(all="ignore"):
        for top in range(0, len(values), 256):
            strip = (values[top : top + 256] - low) * (255 / ((high - low) or 1))
            pixels[top : top + 256] = np.nan_to_num(strip).clip(0, 255).round()
    return pixels
