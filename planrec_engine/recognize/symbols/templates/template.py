"""An example prepared for matching: its edges about its centre, and the ground that it covers."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_fill_holes

from planrec_engine.recognize.symbols.model import Example, once_an_example
from planrec_engine.recognize.symbols.templates.edges import DIRECTIONS, SHIFT_UNIT, find_edges

Floats = NDArray[np.float64]

MARK_RADII = (9.5, 13.0)  # px; under the first any symbol is a mark, under the second all but a bold one
MOST_EDGELS = 400
PARTS = 16  # stretches of edge that are judged one by one, so that a small missing part still counts
ZONE_RADIUS = 40  # cells; the resolution of `Template.zones`
FAR, HALO, INSIDE, TEXT = range(4)  # the zones
HALO_WIDTH = 0.45  # radii
MARGIN = 6  # px of paper put round an example


@dataclass(kw_only=True, eq=False)
class Template:
    """Coordinates are the example's pixels, from the centre of the symbol's box."""

    centre: Floats  # in the example
    size: Floats  # the box's width and height
    radius: float
    edgels: Floats  # rows of x, y and the unit normal toward the ink; any first few are spread evenly
    parts: NDArray[np.int64]  # of each edgel
    details: Floats  # the edgels of leads and lettering, which an instance need not have
    length: float  # of all the edges of the body
    hull: Floats
    zones: NDArray[np.uint8]  # centred, at ZONE_RADIUS cells to the radius
    lettering: NDArray[np.uint8] | None  # in the same cells
    turns: int  # the order of its rotational symmetry, as a coarse search sees it
    symmetric: bool  # its mirror image is one of its rotations
    twins: Floats  # the 2 by 2 matrices of those symmetries, which fine detail may still tell apart
    is_mark: bool  # so small and fine that it is matched by its tones, as it has no clear edges
    exact: bool  # the twins are too alike to lead a fit astray
    clearance: Floats  # px of paper before each edgel, which a wider pen may close
    intricacy: float  # 0 for a bar or a ring, 1 for a shape that chance does not draw

    def with_twins(self, poses: Floats) -> Floats:
        """Each pose followed by those that a symmetry makes nearly the same."""
        twins = np.repeat(poses[:, None], len(self.twins), 1)
        twins[..., :2] = twins[..., :2] @ self.twins
        if self.turns == 8:  # round, so as likely upright as at any angle
            twins[:, -1, :, :2] = scales_of(poses)[:, None, None] * np.eye(2)
        return twins.reshape(-1, 2, 3)


def similarity(angle: float, scale: float, mirrored: bool) -> Floats:
    """The 2 by 2 matrix, in pixel axes, that mirrors left to right, scales and turns by `angle` radians."""
    cos, sin, flip = scale * math.cos(angle), scale * math.sin(angle), -1 if mirrored else 1
    return np.array([[flip * cos, sin], [-flip * sin, cos]])


def decompose(linear: Floats) -> tuple[float, float, bool]:
    """The angle in degrees, the scale and the mirroring of the similarity nearest to a matrix."""
    (a, b), (c, d) = linear[:2, :2].tolist()
    mirrored = a * d < b * c
    a, c = (-a, -c) if mirrored else (a, c)
    return math.degrees(math.atan2(b - c, a + d)) % 360, abs(a * d - b * c) ** 0.5, mirrored


def squared_gaps(a: NDArray, b: NDArray) -> NDArray[np.float32]:
    """The squared distance from each row of `a` to each of `b`."""
    a, b = a.astype(np.float32), b.astype(np.float32)
    gaps = -2 * a @ b.T
    gaps += (a * a).sum(1)[:, None]
    gaps += (b * b).sum(1)
    return np.maximum(gaps, 0, out=gaps)


def scales_of(poses: Floats) -> Floats:
    return np.sqrt(abs(poses[:, 0, 0] * poses[:, 1, 1] - poses[:, 0, 1] * poses[:, 1, 0]))


def spread(features: Floats, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Rows that are each the furthest from those before, and for every row the nearest of them."""
    gaps = squared_gaps(features, features)
    chosen = [int(np.argmax((features**2).sum(1)))]
    distance = gaps[chosen[0]].copy()
    for _ in range(min(count, len(features)) - 1):
        chosen.append(int(distance.argmax()))
        np.minimum(distance, gaps[chosen[-1]], out=distance)
    return np.array(chosen), gaps[chosen].argmin(0)


def _thinned(edgels: Floats, most: int) -> Floats:
    return edgels[np.random.default_rng(0).permutation(len(edgels))[:most]]


def _zones(
    example: Example, centre: Floats, radius: float
) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None]:
    zoom, half = ZONE_RADIUS / radius, round(ZONE_RADIUS * (1.1 + HALO_WIDTH))

    def cells(mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
        image = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), max(0.3, 0.5 / zoom), borderType=0)
        matrix = np.c_[np.eye(2) * zoom, half - 0.5 + (0.5 - centre) * zoom]
        return (cv2.warpAffine(image, matrix, (2 * half, 2 * half)) > min(0.4, 0.15 * zoom)).view(np.uint8)

    def distance(mask: NDArray) -> NDArray:
        return cv2.distanceTransform((mask == 0).view(np.uint8), cv2.DIST_L2, 5)

    closing = 0.3 * ZONE_RADIUS
    ground = distance(~binary_fill_holes(distance(cells(example.body)) <= closing)) > closing - 1
    away = distance(ground)
    zones = (away <= HALO_WIDTH * ZONE_RADIUS).astype(np.uint8) + (away <= 1)
    if example.lettering is None or not example.lettering.any():
        return zones, None
    zones[distance(cells(example.body)) * ground > 3] = TEXT
    return zones, cells(example.lettering)


def _symmetry(edgels: Floats, radius: float) -> tuple[int, bool, Floats, bool]:
    def features(rows: Floats, linear: Floats) -> NDArray:
        normals = (rows[:, 2:] @ linear.T).view(complex) ** 2
        return np.c_[rows[:, :2] @ linear.T / radius, 0.08 * normals.view(float)].astype(np.float32)

    own = features(edgels, np.eye(2))

    def gaps(linear: Floats) -> NDArray:
        return squared_gaps(features(edgels[:80], linear), own).min(1)

    def same(degrees: float, mirrored: bool) -> bool:
        return bool(np.mean(gaps(similarity(np.radians(degrees), 1, mirrored)) > 0.09**2) <= 0.06)

    turns = next((n for n in (8, 4, 2) if same(360 / n, False)), 1)
    flips = [similarity(np.radians(degrees), 1, True) for degrees in (0, 180, 90, 270) if same(degrees, True)]
    group = [similarity(2 * np.pi * k / min(turns, 4), 1, False) for k in range(min(turns, 4))]
    group += [turn @ flip for flip in flips[:1] for turn in group]
    close = max(0.04, 1.5 / radius)
    return turns, bool(flips), np.array(group), all(np.mean(gaps(twin) > close**2) <= 0.1 for twin in group)


def _clearance(mask: NDArray[np.bool_], edgels: Floats, centre: Floats) -> Floats:
    steps = np.arange(1.0, 40.0)
    x, y = (
        (centre + edgels[:, None, :2] - edgels[:, None, 2:] * steps[:, None] + 1)
        .astype(int)
        .transpose(2, 0, 1)
    )
    inked = np.pad(mask, 1)[y.clip(0, mask.shape[0] + 1), x.clip(0, mask.shape[1] + 1)]
    inked[:, 0] = False
    return np.where(inked.any(1), steps[inked.argmax(1)] - 0.5, np.inf)


@once_an_example
def template_of(example: Example) -> Template:
    """The example's edge points, hull and symmetries, in its own pixels from the centre of its body."""
    body = example.body
    x, y, width, height = cv2.boundingRect(body.view(np.uint8))
    centre = np.array([x + width / 2, y + height / 2])
    edges = find_edges(np.pad(example.darkness, MARGIN), np.pad(example.mask, MARGIN), example.stroke_width)
    rows, columns, facing = edges.edgels()
    normals = DIRECTIONS[facing]
    places = np.c_[columns, rows] + 0.5 - MARGIN + normals * edges.shift[rows, columns, None] / SHIFT_UNIT
    to_body, to_rest = (
        cv2.distanceTransform((~np.pad(part, MARGIN)).view(np.uint8), cv2.DIST_L2, 3)[rows, columns]
        for part in (body, example.mask & ~body)
    )
    everything = np.c_[places - centre, normals]
    corners = cv2.convexHull(cv2.findNonZero(body.view(np.uint8))).reshape(-1, 1, 2) + np.argwhere(
        np.ones((2, 2))
    )
    hull = cv2.convexHull(corners.reshape(-1, 2).astype(np.int32)).reshape(-1, 2) - centre
    radius = max(2.0, float(np.hypot(*hull.T).max()))
    own = to_body < to_rest
    edgels = _thinned(everything[own], MOST_EDGELS) if own.any() else np.array([[0.0, 0, 1, 0]])
    seeds, parts = spread(edgels * [1, 1, 0.3 * radius, 0.3 * radius], PARTS)
    rank = np.empty(len(parts))
    for part in range(len(seeds)):
        rank[parts == part] = np.arange(np.sum(parts == part))
    order = np.argsort(rank, kind="stable")
    turns, symmetric, twins, exact = _symmetry(edgels, radius)
    bold = example.stroke_width >= 2.8 and own.sum() < 12 * radius
    zones, lettering = _zones(example, centre, radius)
    return Template(
        centre=centre,
        size=np.array([width, height], float),
        radius=radius,
        edgels=np.ascontiguousarray(edgels[order]),
        parts=parts[order],
        details=np.ascontiguousarray(_thinned(everything[~own], MOST_EDGELS)),
        length=float(own.sum()),
        hull=hull,
        zones=zones,
        lettering=lettering,
        turns=turns,
        symmetric=symmetric,
        twins=twins,
        exact=exact,
        is_mark=radius < MARK_RADII[0] or (radius <= MARK_RADII[1] and not bold),
        clearance=_clearance(example.mask, edgels[order], centre),
        intricacy=float(
            np.clip((own.sum() / radius - (13 if turns == 8 and lettering is None else 9)) / 7, 0, 1)
        ),
    )
