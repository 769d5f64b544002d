"""Reading a whole image as one symbol that a hand has drawn out of shape.

The states are first bent smoothly onto the drawing, at a price, so that their bands can stay narrow.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.contour.cracks import Contour
from planrec_engine.recognize.symbols.contour.states import States
from planrec_engine.recognize.symbols.structural.placements import Placements, Points

TURNS, TRIED = 36, 3  # angles compared, and how many of the best are bent and read
STRETCH = 0.7  # the power to which a difference in proportions is evened out at the start
FACING = 0.35  # radii that two points are apart when their normals differ by a radian
FAR = 0.45  # radii; a point that is farther from any partner has none
BEND_REACH, STIFFNESS, BENDS = 0.5, 0.015, 4  # radii over which a bend spreads; its resistance; rounds
TOLERANCE = 0.06  # radii
BEND_PRICE, STRETCH_PRICE = 0.5, 0.04  # of the score: for a bend of one radius, and a stretch by e


def read_whole(states: States, drawing: Contour) -> tuple[Placements, float]:
    """The similarity from the model's frame to the drawing's, and the score of the bent automaton."""
    every = np.concatenate([cycle[1::3] for cycle in drawing.cycles()])
    every = every[:: 1 + len(every) // 300]
    centre, radius = _spread(drawing.points)
    points, normals = (drawing.points[every] - centre) / radius, drawing.normals[every]

    mirrored = np.arange(2 * TURNS) >= TURNS
    turns = Placements(
        np.exp(2j * np.pi * np.arange(2 * TURNS) / TURNS), np.zeros(2 * TURNS, complex), mirrored
    )
    middle, size = _spread(states.points)
    laid, facing = turns.apply((states.points - middle) / size), turns.apply(states.normals)
    laid, facing, stretch = _stretched(laid, facing, points)
    apart = np.minimum(_apart(laid[:, ::2], facing[:, ::2], points[::2], normals[::2]), FAR**2)
    misfit = np.sqrt(apart.min(axis=1)).mean(axis=1) + np.sqrt(apart.min(axis=2)).mean(axis=1)

    results = []
    for i in np.argsort(misfit + STRETCH_PRICE * stretch**2)[:TRIED]:
        bent, turned = _bent(laid[i], facing[i], points, normals)
        moved = replace(
            states, points=bent * radius + centre, normals=turned, step=states.step * radius / size
        )
        if mirrored[i]:  # a mirror reverses the way round a contour
            moved = replace(moved, order=np.ascontiguousarray(states.order.T))
        price = BEND_PRICE * np.sqrt(np.mean(abs(bent - laid[i]) ** 2)) + STRETCH_PRICE * stretch[i] ** 2
        score = moved.score(drawing, 1.0, TOLERANCE * radius, scan=False) * np.exp(-price)
        fit = Placements.fitted(states.points, moved.points[None], np.ones(len(bent)), mirrored[[i]])
        results.append((fit, float(score)))
    return max(results, key=lambda result: result[1])


def _spread(points: Points) -> tuple[complex, float]:
    return complex(points.mean()), max(float(points.std()), 1.0)


def _stretched(laid: Points, facing: Points, target: Points) -> tuple[Points, Points, NDArray[np.float64]]:
    """Each row, stretched toward the proportions of `target`, and the logarithm of that stretch."""
    ours, theirs = (
        np.arctanh(0.9 * np.abs(moment)) * np.exp(1j * np.angle(moment))
        for moment in ((laid**2).mean(axis=1), (target**2).mean() / np.mean(abs(target) ** 2))
    )
    strain = STRETCH * (theirs - ours)
    shear = (np.tanh(abs(strain) / 2) * np.exp(1j * np.angle(strain)))[:, None]
    laid, facing = laid + shear * laid.conj(), facing - shear * facing.conj()
    return laid / laid.std(axis=1, keepdims=True).clip(1e-6), facing / abs(facing).clip(1e-6), abs(strain)


def _apart(laid: Points, facing: Points, points: Points, normals: Points) -> NDArray[np.float32]:
    """Squared distances in place and direction: (..., states, points)."""
    a, b = (
        np.stack([p.real, p.imag, FACING * n.real, FACING * n.imag], axis=-1).astype(np.float32)
        for p, n in ((laid, facing), (points, normals))
    )
    return np.maximum((a**2).sum(axis=-1)[..., None] + (b**2).sum(axis=-1) - 2 * a @ b.T, 0)


def _bent(laid: Points, facing: Points, points: Points, normals: Points) -> tuple[Points, Points]:
    """Pull states and points toward their nearest partners, through a smooth field."""
    grid = np.linspace(-1.8, 1.8, 6)
    knots = (grid + 1j * grid[:, None]).ravel()

    def field(at: Points) -> NDArray[np.float64]:
        bumps = np.exp(-(abs(at[:, None] - knots) ** 2) / (2 * BEND_REACH**2))
        return np.column_stack([0.5 * bumps, at.real, at.imag, np.ones(len(at))])

    nudge = 0.05j
    basis, beside = field(laid), field(laid + nudge * facing)
    bent, turned = laid, facing
    for _ in range(BENDS):
        apart = _apart(bent, turned, points, normals)
        ours = np.r_[np.arange(len(laid)), apart.argmin(axis=0)]
        theirs = np.r_[apart.argmin(axis=1), np.arange(len(points))]
        weight = np.exp(-apart[ours, theirs] / FAR**2) / np.repeat(apart.shape, apart.shape)
        weighted = basis[ours].T * weight
        normal = weighted @ basis[ours] + STIFFNESS * np.eye(len(weighted))
        pull = np.linalg.solve(normal, weighted @ (points[theirs] - laid[ours]))
        bent = laid + basis @ pull
        turned = facing + (beside - basis) @ pull / nudge
        turned /= abs(turned).clip(1e-6)
    return bent, turned
