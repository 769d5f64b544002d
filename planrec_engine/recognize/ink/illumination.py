"""Evening out the light and the colour of the paper."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.scan.scan import Scan

CELL = 8  # px; the paper is measured on a picture this much smaller
PAPER_WINDOW = 25  # cells; wider than any wall or letter, narrower than a shadow
DEEPEST_SHADOW = 0.5  # of the usual paper; anything darker is ink, however large
NEGATIVE_SKEW = 0.5  # of the detail; above it the lines are lighter than their ground
BRIGHTEST_NEGATIVE = 190  # grey level; no blueprint's ground is lighter
SAMPLE_PIXELS = 500_000  # enough for any statistic of a sheet

Image = NDArray[np.uint8]


def channels(image: Image) -> list[Image]:
    # Several times faster than cv2.split.
    return [image] if image.ndim == 2 else [cv2.extractChannel(image, index) for index in range(3)]


def sample(image: NDArray) -> NDArray:
    """Whole rows spread evenly over the image."""
    return np.ascontiguousarray(image[:: max(1, image.shape[0] * image.shape[1] // SAMPLE_PIXELS)])


def is_negative(scan: Scan) -> bool:
    """Lines cover less of a sheet than their ground does, so the detail is skewed toward them."""
    rows, valid = np.atleast_3d(sample(scan.pixels)), scan.valid
    rows = rows[..., rows.shape[2] // 2].astype(np.float32)
    detail = rows - cv2.blur(rows, (31, 1))
    if valid is not None:
        inside = cv2.erode(sample(valid).view(np.uint8), np.ones((1, 31), np.uint8)).view(np.bool_)
        rows, detail = rows[inside], detail[inside]
    if not rows.size or np.median(rows) > BRIGHTEST_NEGATIVE:
        return False
    squared = detail * detail
    return bool(np.mean(squared * detail) > NEGATIVE_SKEW * np.mean(squared) ** 1.5)


def _paper(seen: list[Image], valid: NDArray[np.bool_] | None) -> list[Image]:
    """For each channel, what each cell would be without ink."""
    rows, columns = seen[0].shape
    size = (max(1, columns // CELL), max(1, rows // CELL))
    cells = np.s_[: size[1] * CELL, : size[0] * CELL]
    small = np.array([cv2.resize(channel[cells], size, interpolation=cv2.INTER_AREA) for channel in seen])
    known = small.reshape(len(seen), -1)
    if valid is not None:
        whole = cv2.resize(valid.view(np.uint8) * np.uint8(255), size, interpolation=cv2.INTER_AREA) == 255
        if whole.any():
            known, small = small[:, whole], small * whole
    window = np.ones((PAPER_WINDOW, PAPER_WINDOW), np.uint8)
    paper = np.array(
        [cv2.morphologyEx(c, cv2.MORPH_CLOSE, window, borderType=cv2.BORDER_REPLICATE) for c in small]
    )
    usual = np.percentile(known, 75, axis=1)
    # Under a large area of black or of full colour the paper is taken to be as it is elsewhere.
    paper[:, (paper < DEEPEST_SHADOW * usual[:, None, None]).any(0)] = usual[:, None]
    return [cv2.blur(np.maximum(channel, 1), (3, 3)) for channel in paper]


def even_light(scan: Scan, negative: bool | None = None) -> Image:
    """The scan as dark ink on paper that is 255 everywhere, grey or RGB. Nodata is paper."""
    seen = channels(scan.pixels)
    if is_negative(scan) if negative is None else negative:
        seen = [255 - channel for channel in seen]
    even = side_by_side(
        lambda pair: cv2.divide(pair[0], cv2.resize(pair[1], scan.shape[::-1]), scale=255),
        zip(seen, _paper(seen, scan.valid), strict=True),
    )
    image = even[0] if len(even) == 1 else cv2.merge(even)
    if scan.valid is not None:
        image[~scan.valid] = 255
    return image


def darkness_of(even: Image) -> Image:
    """How much light the ink takes. The darkest channel has a share, or yellow ink would be nearly paper."""
    if even.ndim == 2:
        return 255 - even
    red, green, blue = channels(even)
    darkest = cv2.min(cv2.min(red, green), blue)
    return 255 - cv2.addWeighted(cv2.cvtColor(even, cv2.COLOR_RGB2GRAY), 0.5, darkest, 0.5, 0)
