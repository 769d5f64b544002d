"""Sorting a colour sheet's ink pixels into one plate for each ink."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.geometry.components import Components
from planrec_engine.recognize.ink.illumination import Image, channels
from planrec_engine.recognize.ink.palette import InkColour, nearest_ink, tones

MOST_SAMPLES = 60_000
SHARE = 50_000  # pixels sorted at a time, which stay in the processor's cache
MIDDLE = 0.85  # of the darkest pixel nearby; a pixel this dark is on a line's middle, clear of its fringes
TINT = 18  # grey levels between the channels of a ground that has a colour
FRINGE = 5.0  # square stroke widths; a patch this small, on another ink, is that ink's fringe or a blend


def chroma(image: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """How far from grey each pixel of an RGB image is."""
    red, green, blue = channels(image)
    return cv2.max(cv2.max(red, green), blue) - cv2.min(cv2.min(red, green), blue)


def light_taken(
    even: Image, points: NDArray[np.int64], solid: NDArray[np.bool_], width: float
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """What the ink at the flat indices `points` takes from each channel, and whether a tint is near."""
    # JPEG and a scanner's misregistered channels both spread a line's colour beside it.
    colour = cv2.blur(even, (3, 3)).reshape(-1, 3).take(points, 0)
    size = max(1, even.shape[1] // 2), max(1, even.shape[0] // 2)
    window = np.ones((int(max(13, 5 * width) / 2) | 1,) * 2, np.uint8)
    half = cv2.resize(even[: 2 * size[1], : 2 * size[0]], size, interpolation=cv2.INTER_AREA)
    ground = cv2.morphologyEx(half, cv2.MORPH_CLOSE, window)
    rows, columns = np.divmod(points, even.shape[1])
    cells = np.minimum(rows >> 1, size[1] - 1) * size[0] + np.minimum(columns >> 1, size[0] - 1)
    tinted = (cv2.dilate(chroma(ground), np.ones((3, 3), np.uint8)).ravel()[cells] > TINT) & ~solid.ravel()[
        points
    ]
    if tinted.any():
        # A tint lies under all of a line, or only beside it. The ink is as grey as either allows.
        seen, under = colour[tinted][None], ground.reshape(-1, 3)[cells[tinted]][None]
        readings = np.concatenate(
            [seen, cv2.divide(seen, under // 2 + 128, scale=255), cv2.divide(seen, under, scale=255)]
        )
        colour[tinted] = readings[chroma(readings).argmin(0), np.arange(readings.shape[1])]
    return 255 - colour, tinted


def line_middles(darkness: Image, points: NDArray[np.int64], solid: NDArray[np.bool_]) -> NDArray[np.int64]:
    """A sample of the indices into `points` that lie on the middles of lines."""
    peak = cv2.dilate(darkness, np.ones((3, 3), np.uint8)).ravel()[points]
    middle = darkness.ravel()[points] >= MIDDLE * peak
    # Solid ink would outvote every line by its area.
    middles = np.flatnonzero(middle & (~solid.ravel()[points] | (points % 17 == 0)))
    return middles[:: len(middles) // MOST_SAMPLES + 1]


def _absorb_fringes(plate: Image, points: NDArray[np.int64], count: int, width: float) -> None:
    """Give each small patch the ink that most of its border touches."""
    columns, flat = plate.shape[1], plate.ravel()
    patch, first = np.zeros(len(points), np.int64), 0
    own = flat[points]
    for ink, patches in enumerate(side_by_side(lambda ink: Components(plate == ink), range(1, count + 1)), 1):
        patch[own == ink] = first + patches.of_pixels()
        first += patches.count
    small = (np.bincount(patch, minlength=first) < FRINGE * width**2)[patch]
    points, patch = points[small], patch[small]
    flat[points] = 0
    around = np.array([-columns - 1, -columns, -columns + 1, -1, 1, columns - 1, columns, columns + 1])
    ballots = patch[:, None] * (count + 1) + flat.take(points[:, None] + around, mode="clip")
    votes = np.bincount(ballots.ravel(), minlength=first * (count + 1)).reshape(first, count + 1)[:, 1:]
    flat[points] = np.where(votes.sum(1)[patch] > 0, 1 + votes.argmax(1)[patch], own[small])


def sort_plates(
    shape: tuple[int, int], points: NDArray[np.int64], taken: NDArray, inks: list[InkColour], width: float
) -> Image:
    """Each ink pixel's place in `inks`, counted from 1. Inks of one name share the first one's."""
    names = [(ink.name, ink.used) for ink in inks]
    leader = np.array([names.index(name) + 1 for name in names], np.uint8)
    plate = np.zeros(shape, np.uint8)
    shares = np.array_split(taken, 1 + len(taken) // SHARE)
    plate.ravel()[points] = leader[
        np.concatenate(side_by_side(lambda s: nearest_ink(tones(s), inks), shares))
    ]
    _absorb_fringes(plate, points, len(inks), width)
    return plate
