"""Fitting a sheet to its control points."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.errors import PlanrecError
from planrec_engine.raster.page import apply
from planrec_engine.report import Report

IN_A_ROW = 0.01  # points whose spread across is less than this share of their spread along
TOLERANCE = 2.0  # px of residual, about what a careful click achieves
BENT = 0.5  # px RMS; a sheet that fits better is not worth the blur of resampling
MIN_WARP_POINTS = 8  # a quadratic takes 6, and the rest check it
LISTED = 12  # residuals

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Fit:
    transform: Affine
    bend: Callable[[Points], Points] | None = None  # from pixels as `transform` has them to stored ones


def fit_points(points: Points, origin: str, report: Report) -> Fit:
    """Affine; a similarity for points in a row; quadratic if enough points fit it far better."""
    pixels, places = points[:, :2], points[:, 2:]
    if not np.isfinite(points).all() or not (np.ptp(pixels, axis=0).any() and np.ptp(places, axis=0).any()):
        raise PlanrecError(
            f"The control points in {origin} all lie at one place. Spread them over the sheet."
        )
    along, across = np.linalg.svd(pixels - pixels.mean(axis=0), compute_uv=False)
    kind = "similarity" if across < IN_A_ROW * along else "affine"
    fit = Fit(_similarity(pixels, places) if kind == "similarity" else _affine(pixels, places))
    linear = np.array([fit.transform[:2], fit.transform[3:5]])
    if not np.isfinite(linear).all() or np.linalg.cond(linear) > 1 / IN_A_ROW or fit.transform.is_degenerate:
        raise PlanrecError(f"The control points in {origin} flatten the sheet. Check their map coordinates.")
    ideal = apply(~fit.transform, places)
    residuals = np.hypot(*(ideal - pixels).T)
    if len(points) >= MIN_WARP_POINTS and _rms(residuals) > BENT and (bend := _quadratic(ideal, pixels)):
        left = np.hypot(*(bend(ideal) - pixels).T)
        if _rms(left) < _rms(residuals) / 2:
            fit, kind, residuals = Fit(fit.transform, bend), "quadratic", left
    _tell(residuals, kind, fit.transform, origin, report)
    return fit


def _rms(residuals: Points) -> float:
    return math.sqrt(np.square(residuals).mean())


def _affine(pixels: Points, places: Points) -> Affine:
    here, there = pixels.mean(axis=0), places.mean(axis=0)
    (a, d), (b, e) = np.linalg.lstsq(pixels - here, places - there)[0].tolist()
    return Affine(a, b, float(there[0]), d, e, float(there[1])) @ Affine.translation(*(-here).tolist())


def _similarity(pixels: Points, places: Points) -> Affine:
    source, target = pixels @ (1, -1j), places @ (1, 1j)
    spokes = source - source.mean()
    turn = complex(np.vdot(spokes, target - target.mean()) / np.vdot(spokes, spokes))
    shift = complex(target.mean() - turn * source.mean())
    return Affine(turn.real, turn.imag, shift.real, turn.imag, -turn.real, shift.imag)


def _quadratic(source: Points, target: Points) -> Callable[[Points], Points] | None:
    centre, spread = source.mean(axis=0), source.std(axis=0)

    def terms(points: Points) -> Points:
        x, y = ((points - centre) / spread).T
        return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])

    weights, _, rank, _ = np.linalg.lstsq(terms(source), target, rcond=IN_A_ROW)
    return (lambda points: terms(points) @ weights) if rank == len(weights) else None


def _tell(residuals: Points, kind: str, transform: Affine, origin: str, report: Report) -> None:
    rms, worst = _rms(residuals), int(residuals.argmax())
    each = ", ".join(f"{residual:.2f}" for residual in residuals[:LISTED]) + ", ..." * (
        len(residuals) > LISTED
    )
    report.note(
        f"Placed by {len(residuals)} control points in {origin} ({kind} fit). Residuals in px: {each}; "
        f"RMS {rms:.2f} px, or {rms * math.sqrt(abs(transform.determinant)):.3g} map units."
    )
    if residuals[worst] > TOLERANCE:
        report.warn(
            f"The {kind} fit misses control point {worst + 1} by {residuals[worst]:.1f} px. "
            "Check the points, or warp the scan in QGIS's Georeferencer first."
        )
