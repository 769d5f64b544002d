"""Finding level words with RapidOCR's detector."""

from functools import cache

import cv2
import numpy as np

from planrec_engine.recognize.text.ocr.networks import Network, as_input, bundled
from planrec_engine.scan.page import Pixels, Points

SIDE = 448  # px along the picture that the network is shown, a multiple of 32
CORE, SURE = 0.3, 0.5  # the least odds of a pixel in a word's core, and of the core as a whole
UNCLIP = 0.55  # the network marks a word shrunk on each side by about this times its area over its outline


def detect(darkness: Pixels, centre: Points, reach: float) -> list[list[int]]:
    """The left, top, right and bottom of each word within `reach` px of `centre`."""
    origin, step = centre - reach, 2 * reach / SIDE
    onto = np.column_stack([step * np.eye(2), origin + (step - 1) / 2])
    picture = cv2.warpAffine(darkness, onto, (SIDE, SIDE), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
    odds = _network().run(as_input(255 - np.asarray(picture, np.uint8)[None]))[0][0, 0]
    _, cores, stats, _ = cv2.connectedComponentsWithStats((odds > CORE).view(np.uint8))
    sure = np.bincount(cores.ravel(), odds.ravel())[1:] > SURE * stats[1:, 4]
    corner, size = stats[1:, :2][sure], stats[1:, 2:4][sure]
    grow = (UNCLIP * size.prod(1) / size.sum(1))[:, None]
    boxes = np.stack([corner - grow, corner + size + grow], axis=1) * step + origin
    return boxes.round().clip(0, darkness.shape[::-1]).astype(int).reshape(-1, 4).tolist()


@cache
def _network() -> Network:
    return Network(bundled("det"), keeps_memory=False)
