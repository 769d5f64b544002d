"""KML's GroundOverlay: an image, and the box or the four corners between which it is stretched."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element  # nosec B405

import numpy as np
import shapely
from affine import Affine

from planrec_engine.scan.georeference.gcp_transforms import inverse_bilinear
from planrec_engine.scan.page import Georeference, Points, apply
from planrec_engine.scan.plaintext import number

PARALLELOGRAM = 0.1  # px by which the fourth corner may miss, without resampling


@dataclass(frozen=True, eq=False)
class Overlay:
    image: str  # its address, as the KML gives it
    corners: Points  # longitude and latitude, clockwise from the image's top left

    def georeference(self, size: tuple[int, int]) -> Georeference:
        """For an image of `size`. The CRS is always WGS 84."""
        first, second, third, fourth = self.corners
        (a, d), (b, e) = (
            ((second - first + third - fourth) / 2).tolist(),
            ((fourth - first + third - second) / 2).tolist(),
        )
        x, y = self.corners.mean(axis=0).tolist()
        centred = Affine.translation(-0.5, -0.5) @ Affine.scale(1 / size[0], 1 / size[1])
        transform = Affine(a, b, x, d, e, y) @ centred
        corners = apply(~transform, self.corners)
        skewed = np.abs(corners[0]).max() > PARALLELOGRAM
        return Georeference(transform=transform, warp=inverse_bilinear(corners, size) if skewed else None)


def read_overlays(root: Element) -> list[Overlay]:
    """Those of one KML document. Raises ValueError for one that has no usable place."""
    overlays = []
    for element in root.iter("GroundOverlay"):
        if image := (element.findtext("Icon/href") or "").strip():
            quad, box = element.findtext("LatLonQuad/coordinates"), element.find("LatLonBox")
            corners = _of_quad(quad) if quad else _of_box(element if box is None else box)
            outline = shapely.Polygon(corners)
            if not (outline.is_valid and outline.convex_hull.area <= outline.area * (1 + 1e-6)):
                raise ValueError("its corners enclose no convex area")
            overlays.append(Overlay(image, corners))
    return overlays


def _number(text: str | None, name: str) -> float:
    if (value := number(text or "")) is None or abs(value) > 720:
        raise ValueError(f"its {name} is {(text or '').strip()[:30]!r}")
    return value


def _of_box(box: Element) -> Points:
    west, south, east, north = (
        _number(box.findtext(side), side) for side in ("west", "south", "east", "north")
    )
    east += 360 * (east < west)  # across the antimeridian
    centre = (west + east) / 2, (south + north) / 2
    # The box turns anticlockwise on the ground, where a degree of longitude is the shorter one.
    ground = Affine.scale(math.cos(math.radians(centre[1])), 1)
    turn = (
        ~ground
        @ Affine.rotation(_number((box.findtext("rotation") or "").strip() or "0", "rotation"))
        @ ground
    )
    corners = np.array([(west, north), (east, north), (east, south), (west, south)])
    return apply(turn, corners - centre) + centre


def _of_quad(text: str) -> Points:
    """Four tuples, anticlockwise from the bottom left, each with or without a height."""
    tuples = [part.split(",") for part in ",".join(map(str.strip, text.split(","))).split()]
    if len(tuples) not in (4, 5) or {len(part) for part in tuples} - {2, 3}:  # some close the ring
        raise ValueError("it has not four corners")
    corners = np.array([[_number(value, "corner") for value in part[:2]] for part in tuples[3::-1]])
    if np.ptp(corners[:, 0]) > 180 and np.ptp(corners[:, 0] % 360) < np.ptp(corners[:, 0]) < 360:
        corners[:, 0] %= 360
    return corners
