"""The crests of planes of the evidence, as open lines. A large sheet is taken block by block."""

from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.geometry.ragged import runs
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.lines.centrelines.graph import centre_lines
from planrec_engine.recognize.lines.centrelines.junctions import run_through
from planrec_engine.recognize.perception.evidence import Evidence

# Lengths are in px of the network.
BLOCK, MARGIN = 2000, 24
FAINT = 50  # of 255; weaker evidence has no crest
SURROUNDINGS = 2.5  # a crest stands above its surroundings, which parts lines that run close together
SHORTEST = 6


def _block(evidence: Evidence, name: str, corner: NDArray, size: NDArray) -> NDArray[np.uint8]:
    """A part of a plane, in px of the network."""
    zoom = evidence.zoom(name) / evidence.scale
    low, high = (corner * zoom).astype(int), np.ceil((corner + size) * zoom).astype(int) + 1
    part = np.ascontiguousarray(evidence.planes[name][low[1] : high[1], low[0] : high[0]])
    onto = np.c_[np.diag(zoom), (corner + 0.5) * zoom - 0.5 - low]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(part, onto, size.tolist(), flags=flags, borderMode=cv2.BORDER_REPLICATE))


def _crests_in(evidence: Evidence, names: Sequence[str], core: NDArray) -> NDArray:
    whole = np.round(np.multiply(evidence.shape[::-1], evidence.scale)).astype(int)
    corner = np.maximum(core - MARGIN, 0)
    size = np.minimum(core + BLOCK + MARGIN, whole) - corner
    plane = _block(evidence, names[0], corner, size)
    for name in names[1:]:
        plane = np.asarray(cv2.add(plane, _block(evidence, name, corner, size)))
    plane = np.asarray(cv2.GaussianBlur(plane, (0, 0), 0.7))
    mask = (plane > FAINT) & (plane >= cv2.GaussianBlur(plane, (0, 0), SURROUNDINGS))
    if not mask.any() or mask.all():
        return np.empty(0, object)
    edges = centre_lines(mask, plane, np.asarray(cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3)))
    if not len(edges):
        return np.empty(0, object)
    paths = run_through(edges).paths
    point, path = runs(paths.first, paths.last)
    xy = paths.xy[point] + corner
    is_own = ((xy >= core) & (xy < core + BLOCK)).all(1)
    return Stations(xy / evidence.scale, path, paths.starts).smoothed(2).pieces(is_own, SHORTEST)


def find_crests(evidence: Evidence, names: Sequence[str]) -> NDArray:
    """LineStrings in the scan's px along the sum of the planes `names`. They run on at junctions."""
    cores = product(*(range(0, round(side * evidence.scale), BLOCK) for side in evidence.shape[::-1]))
    found = side_by_side(lambda core: _crests_in(evidence, names, np.array(core)), cores)
    crests = np.concatenate([np.empty(0, object), *found])
    return crests[shapely.length(crests) > 0]
