"""Keeping a large sheet's pixels on disk. Most formats decode only from the top, so that is done once."""

import mmap
import shutil
import tempfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.page import Page, Picture, Window

HELD_PIXELS = 48_000_000  # more would take over 3 GB to recognise in one piece
STRIP_PIXELS = 16_000_000  # decoded at a time
BLOCK = 512  # rows; a strip is whole blocks of a tiled TIFF, so that none is decoded twice


def is_large(shape: tuple[int, ...]) -> bool:
    return shape[0] * shape[1] > HELD_PIXELS


def on_disk(shape: tuple[int, ...], dtype: type = np.uint8) -> NDArray[Any]:
    """An array of zeros in a file without a name, which goes with the process however that ends."""
    size, folder = int(np.prod(shape)) * np.dtype(dtype).itemsize, tempfile.gettempdir()
    # Writing to a mapped file on a full disk kills the process, so the room is checked first.
    if shutil.disk_usage(folder).free < 2 * size:
        raise PlanrecError(
            f"A sheet this large needs {2 * size / 1e9:.1f} GB free in {folder}. "
            "Make room, or name another folder in TMPDIR."
        )
    with tempfile.TemporaryFile() as file:
        file.truncate(size)
        return np.ndarray(shape, dtype, mmap.mmap(file.fileno(), size))


def release(*arrays: NDArray[Any] | None) -> None:
    """Give back the memory that was read or written of arrays on disk. Their values stay."""
    for array in arrays:
        owner: Any = array
        while isinstance(owner, np.ndarray):
            owner = owner.base
        if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            owner.madvise(mmap.MADV_DONTNEED)


def spool(page: Page, window: Window) -> Picture:
    """Like `page.read(window)`, a strip at a time."""
    shape, step = (window.height, window.width), max(STRIP_PIXELS // window.width // BLOCK, 1) * BLOCK
    pixels, valid = on_disk(shape), None
    for top in range(0, window.height, step):
        rows = slice(top, min(top + step, window.height))
        strip, strip_valid = page.read(window._replace(top=window.top + top, height=rows.stop - top))
        if strip.ndim > pixels.ndim:  # the strips so far were grey
            pixels, grey = on_disk((*shape, 3)), pixels
            pixels[:top] = grey[:top, :, None]
        pixels[rows] = strip if strip.ndim == pixels.ndim else strip[..., None]
        if strip_valid is not None and valid is None:
            valid = on_disk(shape, np.bool_)
            valid[:top] = True
        if valid is not None:
            valid[rows] = True if strip_valid is None else strip_valid
        release(pixels, valid)
    return pixels, valid
