"""Ways to lay an example on a sheet, many at a time, for the structural matchers to test."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.model import Example, Proposal
from planrec_engine.recognize.symbols.structural.blobs import HARMONICS, Shapes

TURNS = 144  # at which two shapes are compared
ROUND = 0.03  # of a shape's size: one that departs less from a circle says nothing about its angle
SHAPE_TOLERANCE = 0.07  # of a shape's size, RMS
PIXEL_TOLERANCE = 0.4  # px, RMS, on top of that
SCALE_PRIOR = 0.03  # misfit for a factor of e in scale; only orders the seeds of a crowded sheet
SMALLEST = 4.0  # stroke widths: an example shrunk to a smaller radius would be a blot
BRACE = 4.0  # anchor sizes: a shape so far away gives a better angle than the anchor's outline
SLACK = 0.4  # the share by which it may change a seed
WIDEST_PEN = 0.05  # of an example's length
CUT_OUT_BLOBS = 60  # an image with no more blobs may be a single symbol

Points = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Placements:
    """Similarities that take a point z to `turn` * z + `shift`, after conjugating z where `mirrored`."""

    turn: Points
    shift: Points
    mirrored: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.turn)

    def __getitem__(self, which: NDArray | slice | list[int]) -> "Placements":
        return Placements(self.turn[which], self.shift[which], self.mirrored[which])

    @staticmethod
    def joined(parts: list["Placements"]) -> "Placements":
        return Placements(
            np.concatenate([np.empty(0, complex), *(part.turn for part in parts)]),
            np.concatenate([np.empty(0, complex), *(part.shift for part in parts)]),
            np.concatenate([np.empty(0, bool), *(part.mirrored for part in parts)]),
        )

    @staticmethod
    def fitted(source: Points, target: Points, weight: NDArray, mirrored: NDArray[np.bool_]) -> "Placements":
        """By least squares, one for each row of `target`."""
        source = np.where(mirrored[:, None], source.conj(), source)
        weight = weight / weight.sum(axis=-1, keepdims=True)
        start, end = (weight * source).sum(axis=1), (weight * target).sum(axis=1)
        source = source - start[:, None]
        spread = (weight * abs(source) ** 2).sum(axis=1)
        turn = (weight * source.conj() * target).sum(axis=1) / np.maximum(spread, 1e-9)
        return Placements(turn, end - turn * start, mirrored)

    def apply(self, points: Points) -> Points:
        """(placements, points)."""
        return (
            self.turn[:, None] * np.where(self.mirrored[:, None], points.conj(), points) + self.shift[:, None]
        )

    def matrix(self, index: int) -> NDArray[np.float64]:
        turn, shift, sign = self.turn[index], self.shift[index], -1 if self.mirrored[index] else 1
        return np.array(
            [[turn.real, -sign * turn.imag, shift.real], [turn.imag, sign * turn.real, shift.imag]]
        )


def sample(raster: NDArray, points: Points) -> NDArray:
    """The pixels under `points`, or the nearest at the edge."""
    rows = np.clip(points.imag, 0, raster.shape[0] - 1).astype(np.intp)
    return raster[rows, np.clip(points.real, 0, raster.shape[1] - 1).astype(np.intp)]


def pen_of(example: Example) -> float:
    """The width of the example's lines. One that is all solid has none to measure."""
    return min(example.stroke_width, max(2.0, WIDEST_PEN * max(example.mask.shape)))


def anchors(model: Shapes, count: int) -> list[int]:
    """The largest component and the largest holes: a line that touches a symbol spoils only the first."""
    order = np.argsort(-model.size)
    order = order[model.size[order] > 0.08 * model.size.max()]
    return [*order[~model.hole[order]][:1], *order[model.hole[order]][:count]]


def seed(
    model: Shapes, anchor: int, sheet: Shapes, stroke_width: float, limit: int
) -> tuple[Placements, NDArray[np.intp]]:
    """Lay `anchor` on the sheet's most similar shapes, in at most `limit` ways. Also says on which."""
    scale = sheet.size / model.size[anchor]
    least = min(0.7, SMALLEST * stroke_width / model.hull[1].mean())
    tolerance = SHAPE_TOLERANCE + PIXEL_TOLERANCE / np.minimum(sheet.size, model.size[anchor])
    shape = model.spectrum[anchor]
    misfit = np.linalg.norm(abs(sheet.spectrum) - abs(shape), axis=1)  # no turn can do better
    alike = np.flatnonzero((sheet.hole == model.hole[anchor]) & (scale >= least) & (misfit < tolerance))
    alike = alike[np.argsort(misfit[alike] + SCALE_PRIOR * abs(np.log(scale[alike])))[: limit // 2]]

    angles = 2 * np.pi * np.arange(TURNS) / TURNS
    waves = np.exp(-1j * np.arange(HARMONICS.start, HARMONICS.stop)[:, None] * angles)
    turned = np.hstack([shape[:, None] * waves, shape.conj()[:, None] * waves])
    spectra = sheet.spectrum[alike]
    energy = (abs(spectra) ** 2).sum(axis=1) + (abs(shape) ** 2).sum()
    squared = (energy[:, None] - 2 * (spectra.conj() @ turned).real).reshape(-1, 2, TURNS)
    if np.linalg.norm(shape) < ROUND:
        best = np.broadcast_to(np.arange(TURNS) % 4 == 0, squared.shape)
    else:
        best = (squared <= np.roll(squared, 1, axis=2)) & (squared < np.roll(squared, -1, axis=2))
    found, mirrored, angle = (
        a[:limit] for a in np.nonzero(best & (squared < tolerance[alike, None, None] ** 2))
    )
    turn = scale[alike[found]] * np.exp(1j * angles[angle])
    origin = np.where(mirrored, model.centre[anchor].conjugate(), model.centre[anchor])
    seeds = Placements(turn, sheet.centre[alike[found]] - turn * origin, mirrored.astype(bool))
    return _braced(seeds, model, anchor, sheet), alike[found]


def _braced(seeds: Placements, model: Shapes, anchor: int, sheet: Shapes) -> Placements:
    """A small anchor gives an inexact angle and scale, so take them from a distant hole if there is one."""
    span = abs(model.centre - model.centre[anchor]) * (model.size > 0.5 * model.size[anchor]) * model.hole
    other = int(span.argmax())
    if span[other] < BRACE * model.size[anchor] or not len(seeds):
        return seeds
    start, end = seeds.apply(model.centre[[anchor, other]]).T
    near = sheet.tree.query(np.column_stack([end.real, end.imag]), k=[*range(1, min(6, len(sheet)) + 1)])[1]
    change = (sheet.centre[near] - start[:, None]) / (end - start)[:, None]
    resized = abs(np.log(sheet.size[near] / (abs(seeds.turn)[:, None] * model.size[other])))
    misfit = np.where(sheet.hole[near], abs(change - 1) + resized / 2, np.inf)
    change = np.where(misfit.min(axis=1) < SLACK, change[np.arange(len(near)), misfit.argmin(axis=1)], 1)
    return Placements(seeds.turn * change, start + change * (seeds.shift - start), seeds.mirrored)


def seed_whole(model: Shapes, sheet: Shapes, turns: int) -> Placements:
    """Lay all of the example on all of the ink, at every angle, where the image may be one cut-out symbol."""
    if len(sheet) > CUT_OUT_BLOBS:
        return Placements.joined([])
    (start, small), (end, large) = model.hull, sheet.hull
    circle = np.exp(2j * np.pi * np.arange(turns) / turns)
    turn = np.tile(large.mean() / small.mean() * circle, 2).astype(np.complex128)
    mirrored = np.arange(2 * turns) >= turns
    return Placements(turn, end - turn * np.where(mirrored, start.conjugate(), start), mirrored)


def best_by_place(
    placements: Placements, scores: NDArray, example: Example, *, each: int, limit: int
) -> NDArray[np.intp]:
    """The `limit` best, best first, with no more than `each` at one place and size and none twice."""
    height, width = example.mask.shape
    centres = placements.apply(np.array([complex(width, height) / 2]))[:, 0]
    level = np.round(3 * np.log2(np.maximum(abs(placements.turn), 1e-3)))
    cells = np.round(centres / (2 ** (level / 3) * max(height, width) / 3))
    headings = np.round(np.angle(placements.turn) * 8 / np.pi) % 16 + 16 * placements.mirrored
    taken: Counter[tuple[complex, float]] = Counter()
    seen, kept = set(), []
    for index in np.argsort(-scores, kind="stable"):
        place = cells[index], level[index]
        if taken[place] < each and (place, headings[index]) not in seen:
            taken[place] += 1
            seen.add((place, headings[index]))
            kept.append(index)
            if len(kept) == limit:
                break
    return np.array(kept, np.intp)


def to_proposals(placements: Placements, scores: NDArray, example: Example, method: str) -> list[Proposal]:
    """The best at each place, best first."""
    return [
        Proposal(example=example, matrix=placements.matrix(i), score=float(scores[i]), method=method)
        for i in best_by_place(placements, scores, example, each=1, limit=len(scores))
    ]
