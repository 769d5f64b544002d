"""What lies beyond the paper: black fill from a georeferencer, a scanner's lid or a table top."""

from dataclasses import replace

import cv2
import numpy as np

from planrec_engine.geometry.components import seeded
from planrec_engine.recognize.ink.illumination import sample
from planrec_engine.recognize.ink.measures import square
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.scan.scan import Scan

# Lengths are in px of the plane.
BROAD = 21  # a wall or a frame that runs along the scan's edge is narrower
SPARSE = 97  # every so many pixels tell the surround's colour
RIM = 5  # the paper's own edge, with its shadow and its JPEG ringing, goes too
SURE, LIKELY = 200, 90  # of 255
UNLIKE_PAPER = 60  # grey levels in some channel; less is a shadow on the paper
MOST = 0.85  # of the scan; what is dark all over is no surround


def without_surround(scan: Scan, evidence: Evidence, *, is_whole: bool) -> Scan | None:
    """The scan with its surround as nodata, or None if it has none. A tile may be all surround."""
    plane = evidence.planes["off_sheet"]
    broad = cv2.erode(plane, square(BROAD)) > SURE
    broad[1:-1, 1:-1] = False
    if not broad.any() or ((surround := seeded(plane > LIKELY, broad)).mean() > MOST and is_whole):
        return None
    grown = cv2.dilate(
        cv2.morphologyEx(surround.view(np.uint8) * np.uint8(255), cv2.MORPH_CLOSE, square(BROAD)), square(RIM)
    )
    inside = cv2.resize(grown, scan.shape[::-1]) < 128
    valid, pixels = inside if scan.valid is None else inside & scan.valid, scan.pixels.copy()
    paper = sample(pixels)[sample(valid)]
    tone = np.median(paper, 0) if len(paper) else 255
    if np.abs(np.median(pixels[~inside][::SPARSE], 0) - tone).max() < UNLIKE_PAPER:
        return None
    pixels[~valid] = tone
    return replace(scan, pixels=pixels, valid=valid)
