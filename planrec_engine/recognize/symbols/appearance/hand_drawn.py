"""Telling hand-drawn symbols apart from a few examples of each.

Two classifiers vote. One is a kernel regression on maps of stroke directions, fitted on the spot to warped
copies of the examples. The other looks, for each stretch of the drawing, for the most similar stretch in each
label.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.templates.template import Floats, similarity, squared_gaps

LARGEST = 128  # px; a larger picture is shrunk before it is thinned
MOST_POINTS = 320
DIRECTIONS = 6
STRETCHES = 48  # described along each drawing
COPIES, MOST_COPIES = 20, 2400  # warped copies of one example, and of all together
ASPECT = 0.7  # how far a drawing is squeezed toward a square, 0 to 1
SPAN, ANCHORING = 0.6, 0.3  # standard deviations: between a stretch's cells, and the weight of its place
VOTE = 0.6  # the regression's weight against the logarithm of the stretches' distance
TURNED = 0.22  # the handicap, in that logarithm, of a drawing that must be turned or mirrored to fit
TURNS = np.array([similarity(a, 1, m) for m in (False, True) for a in np.arange(12) * np.pi / 6])


@dataclass(frozen=True)
class _Sketch:
    points: Floats  # on the centre lines, with mean 0 and root mean square 1
    tangents: Floats
    weights: Floats


def _sketch(example: Example) -> _Sketch:
    mask = example.mask
    if (zoom := LARGEST / max(mask.shape)) < 1:
        size = [max(2, round(side * zoom)) for side in mask.shape[::-1]]
        mask = cv2.resize(mask.astype(np.float32), size, interpolation=cv2.INTER_AREA) > 0.1
    mask = np.pad(mask, 8)
    spine = Skeleton(mask).mask if mask.any() else ~mask
    soft = cv2.GaussianBlur(spine.astype(np.float32), (0, 0), 1.3)
    gx, gy = cv2.Sobel(soft, cv2.CV_32F, 1, 0), cv2.Sobel(soft, cv2.CV_32F, 0, 1)
    cos, sin = (cv2.GaussianBlur(product, (0, 0), 1.3)[spine] for product in (gx * gx - gy * gy, 2 * gx * gy))
    kept = (
        np.random.default_rng(0).permutation(len(cos))[:MOST_POINTS]
        if len(cos) > 2 * MOST_POINTS
        else slice(None)
    )
    angles, points = (
        (np.arctan2(sin, cos) / 2 + np.pi / 2)[kept],
        np.argwhere(spine)[kept, ::-1].astype(float),
    )
    tangents = np.c_[np.cos(angles), np.sin(angles)]
    weights = 1 / abs(tangents).max(1)
    # A lone straight tail, as the lead of a component, may have any length, so it weighs little.
    reach = 0.22 * np.sqrt(points.var(0).sum()) + 1e-3
    near = np.exp(-squared_gaps(points, points) / (2 * reach**2))
    variety = (near * (1 - (tangents @ tangents.T) ** 2).clip(0)) @ weights + 1e-6
    weights *= variety / (variety + 0.25 * variety.mean())
    points -= np.average(points, 0, weights)
    return _Sketch(
        points / (np.sqrt(np.average((points**2).sum(1), weights=weights)) + 1e-3), tangents, weights
    )


def _warped(sketch: _Sketch, chance: np.random.Generator) -> _Sketch:
    linear = np.eye(2) + chance.normal(0, 0.13, (2, 2))
    waves, phases, sways = (
        chance.normal(0, 1.3, (2, 4)),
        chance.uniform(0, 7, 4),
        chance.normal(0, 0.07, (4, 2)),
    )
    points, ahead = (
        p @ linear + np.sin(p @ waves + phases) @ sways
        for p in (sketch.points, sketch.points + 0.02 * sketch.tangents)
    )
    stress = np.exp(0.3 * np.sin(points @ chance.normal(0, 1.5, 2) + chance.uniform(0, 7)))
    return _Sketch(points, ahead - points, sketch.weights * stress)


def _squared_up(sketch: _Sketch) -> tuple[Floats, Floats]:
    """The points with their spread evened out, and each one's weight in each direction."""
    points = sketch.points - np.average(sketch.points, 0, sketch.weights)
    spread = np.sqrt(np.average(points**2, 0, sketch.weights)) + 0.03
    spread = spread**ASPECT * np.sqrt(np.mean(spread**2)) ** (1 - ASPECT)
    x, y = (sketch.tangents / np.sqrt(spread)).T
    off = np.arctan2(y, x)[:, None] - np.arange(DIRECTIONS) * np.pi / DIRECTIONS
    return points / spread, np.exp(3.5 * (np.cos(2 * off) - 1)) * sketch.weights[:, None]


def _unit(values: Floats) -> Floats:
    roots = np.sqrt(values)
    return roots / (np.linalg.norm(roots, axis=-1, keepdims=True) + 1e-12)


def _maps(sketch: _Sketch) -> NDArray[np.float32]:
    points, directions = _squared_up(sketch)

    def pooled(cells: int) -> Floats:
        centres, step = np.linspace(-1.9, 1.9, cells, retstep=True)
        x, y = np.exp(-((points.T[..., None] - centres) ** 2) / (2 * (0.6 * step) ** 2))
        return (y.T @ (x[:, :, None] * directions[:, None]).reshape(len(x), -1)).reshape(cells, cells, -1)

    fine = pooled(9)
    return np.r_[
        _unit(fine.ravel()), 0.7 * _unit(fine.sum(1).ravel()), 0.7 * _unit(pooled(4).ravel())
    ].astype(np.float32)


def _stretches(sketch: _Sketch) -> NDArray[np.float32]:
    points, directions = _squared_up(sketch)
    total = sketch.weights.cumsum()
    centres = points[np.searchsorted(total, (np.arange(STRETCHES) + 0.5) / STRETCHES * total[-1])]
    offsets = points.T[:, None, :, None] - centres.T[:, :, None, None] - SPAN * np.array([-1, 0, 1])
    x, y = np.exp(-(offsets.astype(np.float32) ** 2) / (2 * (0.55 * SPAN) ** 2))
    cells = (y[..., None] * x[:, :, None]).reshape(STRETCHES, -1, 9).transpose(0, 2, 1) @ directions.astype(
        np.float32
    )
    return np.c_[_unit(cells.reshape(STRETCHES, -1)), ANCHORING * centres].astype(np.float32)


class Likeness:
    """Learns the examples at once. Counter-examples form a class of their own, None."""

    def __init__(self, examples: list[Example]) -> None:
        names = [None if example.counter else example.label for example in examples]
        self.labels = list(dict.fromkeys(names))
        self._members = np.array([[name == label for name in names] for label in self.labels])
        sketches, chance = [_sketch(example) for example in examples], np.random.default_rng(0)
        self._plain = np.array([_maps(sketch) for sketch in sketches])
        self._stretches = np.concatenate([_stretches(sketch) for sketch in sketches])
        copies = int(np.clip(MOST_COPIES // len(sketches), 1, COPIES))
        self._copies = np.array(
            [_maps(_warped(sketch, chance)) for sketch in sketches for _ in range(copies)]
        )
        squares = squared_gaps(self._copies, self._copies).astype(float)
        self._width = squares.mean() + 1e-6
        targets = np.repeat(self._members.T, copies, axis=0) - 1 / len(self.labels)
        self._weights = np.linalg.solve(np.exp(-squares / self._width) + 0.1 * np.eye(len(squares)), targets)

    def _distances(self, sketch: _Sketch, maps: NDArray) -> Floats:
        squares = squared_gaps(_stretches(sketch), self._stretches).reshape(STRETCHES, -1, STRETCHES)
        forward = squares.min(2)
        both = forward.mean(0) + squares.min(0).mean(1)
        distances = []
        for members in self._members:
            nearest = np.sort(both[members])[:2]
            distances.append(forward[:, members].min(1).mean() + 0.35 * nearest[0] + 0.15 * nearest[-1])
        votes = np.exp(-squared_gaps(maps[None], self._copies)[0] / self._width) @ self._weights
        return np.log(np.array(distances) + 0.02) - VOTE * votes

    def best(
        self, drawing: Example, hints: list[Floats], support: dict[str | None, float]
    ) -> tuple[str | None, float]:
        """The likeliest label, and its share of the belief.

        `hints` are further 2 by 2 turns that may set the drawing upright, and `support` is other evidence
        for a label, in the logarithm of the distance.
        """
        sketch = _sketch(drawing)
        turned = [
            replace(sketch, points=sketch.points @ turn.T, tangents=sketch.tangents @ turn.T)
            for turn in (*TURNS, *hints)
        ]
        maps = np.array([_maps(each) for each in turned])
        tried = {0, *np.argsort(squared_gaps(maps, self._plain).min(1))[:3].tolist()}
        distances = np.min([self._distances(turned[k], maps[k]) + TURNED * (k > 0) for k in tried], axis=0)
        distances = np.subtract(distances, [support.get(label, 0.0) for label in self.labels])
        belief = np.exp(-6 * (distances - distances.min()))
        return self.labels[int(distances.argmin())], float(1 / belief.sum())
