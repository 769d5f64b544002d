"""Small marks as tones of one ink, which may lie on a tint and under other inks.

Inks add up in optical density. So the ground is subtracted there, and each pixel is split into an amount of
the mark's ink and a foreign rest. A pixel under foreign ink says nothing, for or against.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.library.example import DENSITY, on_white, paper_of
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.templates.kernel import inlined, kernel
from planrec_engine.recognize.symbols.templates.template import Floats, template_of

GROUND_WINDOW = 25  # px; wider than any mark's solid ink
SMOOTHING = 0.55  # px
FRINGE = 2.3  # px of paper round a mark that belong to its look
FOREIGN = 0.4  # of the mark's own strength; a pixel with this much foreign ink counts half
HUE_SLACK, WRONG_HUE = 9.0, 25.0  # degrees between colours in density: free, and costing 1 beyond that
SATURATED = 1.4  # of the mark's strength; a road beside it must not outweigh it
BURIED = 2.2  # of the mark's strength; ink so heavy is another feature, even in the same colour
GREY = np.full(3, 3**-0.5)


@dataclass(kw_only=True, eq=False)
class Mark:
    """An example's tones, at points about the centre of its box."""

    example: Example
    points: Floats
    tones: Floats  # 0 is paper, about 1 its ink
    ink: Floats  # the unit vector of its colour in density; zero if any colour will do
    strength: float  # the density of its ink
    fringe: NDArray[np.bool_]  # the points that are paper outside it


def density_of(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Three channels of optical density above the local ground, from dark ink on light paper."""
    density = cv2.GaussianBlur(cv2.LUT(pixels, DENSITY), (3, 3), SMOOTHING)
    window = np.ones((GROUND_WINDOW, GROUND_WINDOW), np.uint8)
    density = cv2.subtract(density, cv2.morphologyEx(cv2.blur(density, (3, 3)), cv2.MORPH_OPEN, window))
    return density if density.ndim == 3 else cv2.cvtColor(density, cv2.COLOR_GRAY2RGB)


def mark_of(example: Example, in_colour: bool) -> Mark:
    """`in_colour` is whether the sheet has colours to compare with."""
    margin, pixels = 4, on_white(example.pixels)
    density = np.atleast_3d(
        DENSITY[pixels] - DENSITY[paper_of(pixels).astype(int)].astype(np.float32)
    ) * np.ones(3)
    density = cv2.GaussianBlur(
        np.pad(density.clip(0), ((margin,) * 2, (margin,) * 2, (0, 0))), (3, 3), SMOOTHING
    )
    body, rest = np.pad(example.body, margin), np.pad(example.mask & ~example.body, margin)
    colour = density[body].mean(0)
    colour /= max(np.linalg.norm(colour), 1e-6)
    hull = cv2.fillConvexPoly(
        np.zeros(body.shape, np.uint8), cv2.convexHull(cv2.findNonZero(body.view(np.uint8))), 1
    )
    near = cv2.distanceTransform(1 - hull, cv2.DIST_L2, 5) <= FRINGE
    rows, columns = np.nonzero(
        near & (body | (cv2.dilate(rest.view(np.uint8), np.ones((3, 3), np.uint8)) == 0))
    )
    amount = density @ colour
    strength = max(float(np.percentile(amount[body], 75)), 1.0)
    return Mark(
        example=example,
        points=np.c_[columns, rows] + 0.5 - margin - template_of(example).centre,
        tones=amount[rows, columns] / strength,
        ink=colour * (in_colour and pixels.ndim == 3),
        strength=strength,
        fringe=hull[rows, columns] == 0,
    )


def hue_cost(pixels: NDArray[np.uint8], example: Example, poses: Floats) -> Floats:
    """What it costs a large symbol at each pose that its ink has another colour than the example's."""
    own = on_white(example.pixels)
    ink = (DENSITY[own[example.body]] - DENSITY[paper_of(own).astype(int)].astype(float)).clip(0).mean(
        0
    ) + 1e-3
    edgels = template_of(example).edgels[:64]
    inside = edgels[:, :2] + edgels[:, 2:] * min(example.stroke_width / 2, 1.5)
    x, y = (poses[:, :, :2] @ inside.T + poses[:, :, 2:]).astype(int).transpose(1, 0, 2)
    seen = (
        np.median(DENSITY[pixels[y.clip(0, pixels.shape[0] - 1), x.clip(0, pixels.shape[1] - 1)]], axis=1)
        + 1e-3
    )

    def degrees(a: Floats, b: Floats) -> Floats:
        return np.degrees(np.arccos(np.clip(a @ b / np.linalg.norm(a, axis=-1) / np.linalg.norm(b), -1, 1)))

    # A black example stands for any colour, though one of the right colour is preferred.
    most = 1.0 if degrees(ink, GREY) > HUE_SLACK else 0.15
    return ((degrees(seen, ink) - HUE_SLACK) / WRONG_HUE * 2).clip(0, most)


@inlined
def _sample(density: NDArray, x: float, y: float, ink: NDArray, strength: float) -> tuple[float, float]:
    """The amount of the ink at a point, and how far that can be trusted."""
    x = min(max(x - 0.5, 0.0), density.shape[1] - 1.001)
    y = min(max(y - 0.5, 0.0), density.shape[0] - 1.001)
    column, row = np.uint32(x), np.uint32(y)
    u, v = x - column, y - row
    amount = square = 0.0
    for c in range(3):
        upper = (1 - u) * density[row, column, c] + u * density[row, column + 1, c]
        value = (1 - v) * upper + v * (
            (1 - u) * density[row + 1, column, c] + u * density[row + 1, column + 1, c]
        )
        amount += value * ink[c]
        square += value * value
    if ink[0] + ink[1] + ink[2] == 0:
        return min(math.sqrt(square), SATURATED * strength), 1.0
    foreign = (square - amount * amount) / (FOREIGN * strength) ** 2 + (amount / (BURIED * strength)) ** 4
    return min(amount, SATURATED * strength), 1 / (1 + foreign * foreign)


@kernel
def _correlation(
    density: NDArray, points: NDArray, tones: NDArray, ink: NDArray, strength: float, pose: NDArray
) -> float:
    total = a = b = aa = ab = bb = 1e-9
    for i in range(len(points)):
        x = pose[0, 0] * points[i, 0] + pose[0, 1] * points[i, 1] + pose[0, 2]
        y = pose[1, 0] * points[i, 0] + pose[1, 1] * points[i, 1] + pose[1, 2]
        value, trust = _sample(density, x, y, ink, strength)
        total += trust
        a, b = a + trust * tones[i], b + trust * value
        aa, ab, bb = aa + trust * tones[i] ** 2, ab + trust * tones[i] * value, bb + trust * value * value
    return (ab - a * b / total) / math.sqrt(max((aa - a * a / total) * (bb - b * b / total), 1e-6))


@kernel
def align(
    density: NDArray,
    points: NDArray,
    tones: NDArray,
    ink: NDArray,
    strength: float,
    poses: NDArray,
    least: float,
) -> NDArray:
    """Move each pose in place to the best correlation close by, and return those. Hopeless ones stay."""
    radius, trial = np.abs(points).max(), np.empty((2, 3))
    best = np.empty(len(poses))
    for i in range(len(poses)):
        pose = poses[i]
        best[i] = _correlation(density, points, tones, ink, strength, pose)
        for turn in range(3):
            if best[i] < least - 0.06 * (2 - turn):
                break
            for axis in range(4):
                for step in (0.55 * 0.62**turn, -0.55 * 0.62**turn):
                    grown, turned = 1 + (axis == 2) * step / radius, (axis == 3) * 1.3 * step / radius
                    for k in range(2):
                        trial[0, k] = grown * pose[0, k] + turned * pose[1, k]
                        trial[1, k] = grown * pose[1, k] - turned * pose[0, k]
                        trial[k, 2] = pose[k, 2] + (axis == k) * step
                    value = _correlation(density, points, tones, ink, strength, trial)
                    if value > best[i]:
                        best[i] = value
                        for k in range(6):
                            pose[k // 3, k % 3] = trial[k // 3, k % 3]
                        break
    return best


@kernel
def patches(density: NDArray, points: NDArray, ink: NDArray, strength: float, poses: NDArray) -> NDArray:
    """By pose and point, the amount of the ink and the trust in it."""
    found = np.empty((2, len(poses), len(points)))
    for k in range(len(poses)):
        for i in range(len(points)):
            x = poses[k, 0, 0] * points[i, 0] + poses[k, 0, 1] * points[i, 1] + poses[k, 0, 2]
            y = poses[k, 1, 0] * points[i, 0] + poses[k, 1, 1] * points[i, 1] + poses[k, 1, 2]
            found[0, k, i], found[1, k, i] = _sample(density, x, y, ink, strength)
    return found
