"""Which pixels are ink."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import meanwhile
from planrec_engine.geometry.components import Components, seeded
from planrec_engine.recognize.ink.illumination import Image, sample
from planrec_engine.recognize.ink.measures import GRAIN, STRONG, WEAK, square

COLOURED = 35  # grey levels between two channels
VIVID = 90  # likewise; scans blur colour, so a dip in so strong a one parts no lines
VIVID_DEPTH = 0.2  # of full ink; so strong a colour is solid ink although it is this much paler
MOTTLE = 0.8  # of the darkness at which it starts; solid ink goes on while it is this dark
GROUND_WINDOW = 5.0  # stroke widths; what is wider is ground that lines are drawn on
VALLEY = 0.11  # of full ink; a dip this deep parts two close lines
SHALLOW_VALLEY = 0.035  # of full ink; so does one this deep, if it is long
LONG_VALLEY = 6.0  # stroke widths
BLURRED_EDGE = 0.4  # of full ink, gained in a pixel; on a sharper scan a shallow dip is only ringing
SATURATED = 240  # darkness at which a dip is only the ink's own unevenness
LONG_STEP = 60.0  # stroke widths, as px of evidence
HALFTONE_PEN = 3.0  # px; a finer scan than this resolves the dots of its tints


def _sharpness(darkness: Image) -> float:
    """How many times deeper the dip between two close lines is here than on a blurred scan."""
    steps = np.abs(np.diff(sample(darkness).astype(np.int16)))
    steps = steps[steps > WEAK * 255]
    return max(1.0, (np.percentile(steps, 90) / 255 / BLURRED_EDGE) ** 2) if len(steps) else 1.0


def _valleys(dip: Image, width: float, noise: float, sharpness: float) -> NDArray[np.bool_]:
    """The dips that part close lines: deep ones, and shallow ones that run too far to be grain."""
    shallow = Components(dip > int(max(SHALLOW_VALLEY * 255 * sharpness**1.5, 1.5 * noise)))
    deep = dip > int(max(VALLEY * 255 * sharpness, 0.7 * GRAIN * noise))
    return shallow.mask(shallow.extents > LONG_VALLEY * width) | deep


def threshold(
    darkness: Image,
    colour: Image | None,
    width: float,
    noise: float,
    solid_from: float,
    steps: NDArray[np.bool_],
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
    """Ink is what rises halfway from its own ground to its own peak. Also what is surely ink, and solid.

    A dark area with `steps` of tone inside it is several tints, and not one solid ink.
    """
    window = square(max(13, GROUND_WINDOW * width))
    cross = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (int(max(3, width)) | 1,) * 2)
    dip = meanwhile(lambda: cv2.morphologyEx(darkness, cv2.MORPH_BLACKHAT, cross))
    calm = cv2.blur(darkness, (3, 3))
    ground = cv2.morphologyEx(calm, cv2.MORPH_OPEN, window)
    vivid = np.zeros(darkness.shape, bool) if colour is None else colour > VIVID
    depth = ground if colour is None else cv2.add(ground, vivid.view(np.uint8) * np.uint8(VIVID_DEPTH * 255))
    solid = depth > int(solid_from)
    if solid.any():
        # An area that hovers about the limit is solid throughout, not in patches.
        solid = seeded(depth > int(MOTTLE * solid_from), solid)
        areas, inside = Components(solid), cv2.erode(solid.view(np.uint8), window).view(np.bool_)
        stepped = np.bincount(areas.at(np.flatnonzero(steps & inside)), minlength=areas.count)
        solid = areas.mask(stepped < LONG_STEP * width)
    ground *= cv2.dilate(solid.view(np.uint8), square(7)) == 0
    relief = cv2.subtract(darkness, ground)
    peak = cv2.dilate(relief, square(width + 2.5))
    weak = max(WEAK * 255, GRAIN * noise)
    mask = relief > np.maximum(peak >> 1, int(min(weak, 128)))
    mask |= solid
    mask &= ~_valleys(
        dip.result() * (mask & (darkness < SATURATED) & ~vivid), width, noise, _sharpness(darkness)
    )
    strong = relief > int(max(STRONG * 255, min(1.4 * weak, 200)))
    if width > HALFTONE_PEN:
        # The dots of a halftone are as dark as ink, but finer than any pen and shorter than any line.
        lasting = cv2.max(
            cv2.blur(calm, (3, 3)), cv2.max(cv2.blur(darkness, (9, 1)), cv2.blur(darkness, (1, 9)))
        )
        strong &= cv2.subtract(lasting, ground) > int(STRONG * 255)
    if colour is not None:
        # Dirt is grey, so a pale mark with a colour on bare paper was printed.
        strong |= (
            (cv2.blur(colour, (3, 3)) > int(0.7 * COLOURED))
            & (colour > COLOURED)
            & (ground < int(WEAK * 255))
        )
    return mask, strong, solid
