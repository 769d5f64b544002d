"""Pictures for the dock, which travel as PNG in base64."""

import base64
import io

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from PIL import Image

from planrec_engine.review.scan_crops import sample

MARGIN = 0.6  # of the letters' height, on each side of a text


def png(pixels: NDArray[np.uint8], longest: int) -> str:
    """Shrunk, if need be, to `longest` px each way."""
    image, buffer = Image.fromarray(pixels), io.BytesIO()
    image.thumbnail((longest, longest))
    image.save(buffer, "PNG", compress_level=1)
    return base64.b64encode(buffer.getvalue()).decode()


def level_crop(
    pixels: NDArray[np.uint8], corner: shapely.LineString, size: tuple[int, int], *, tight: bool = False
) -> tuple[str, list[float]] | None:
    """A text turned level, in a picture of `size`, and the size of the letters in it with half their margin.

    `corner` is the letters' top left, bottom left and bottom right, in px of the scan. A `tight` picture is
    cut down to the letters and their margin. A text of less than a pixel gives None.
    """
    top, origin, right = shapely.get_coordinates(corner)
    across, down = right - origin, origin - top
    length, height = box = np.hypot(*np.transpose([across, down]))
    if min(box) < 1:
        return None
    framed = box + 2 * MARGIN * height
    zoom = min(size / framed)
    columns, rows = np.maximum(np.rint(framed * zoom), 1).astype(int).tolist() if tight else size
    (a, d), (b, e), (c, f) = across / length, down / height, (top + right) / 2
    onto = Affine(a, b, c, d, e, f) @ Affine.scale(1 / zoom) @ Affine.translation(-columns / 2, -rows / 2)
    return png(sample(pixels, onto, (columns, rows)), max(size)), ((box + MARGIN * height) * zoom).tolist()
