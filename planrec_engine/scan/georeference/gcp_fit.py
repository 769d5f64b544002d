"""Fitting a sheet to its control points."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.georeference.gcp_transforms import CURVED_FITS, polynomial, thin_plate_spline
from planrec_engine.scan.page import Points, Warp, Window, apply

IN_A_ROW = 0.01  # points whose spread across is less than this share of their spread along
TOLERANCE = 2.0  # px of residual, about what a careful click achieves
BENT = 0.5  # px RMS; a sheet that fits better is not worth the blur of resampling
SPARE = 2  # points beyond those that a warp takes, which check it
SAME = 0.05  # of their RMS, by which the Georeferencer's residuals may differ from those of its kind of fit
TIE = 0.01  # of their RMS; of kinds that match them this equally, the stiffest counts
EXACT = 1e-4  # px or map units; smaller residuals are rounding
MOST_SPLINE_POINTS = 5000  # a spline's cost is cubic in them
QUADRATIC_FROM = 6  # points; from so many, GDAL shows a scan through a quadratic, and never through more
VISIBLE = 0.25  # px by which a quadratic must leave the affine fit somewhere to be worth resampling
LISTED = 12  # residuals


@dataclass(frozen=True)
class Fit:
    transform: Affine
    warp: Warp | None = None  # from pixels as `transform` has them to stored ones

    def residuals(self, pixels: Points, places: Points) -> Points:
        ideal = apply(~self.transform, places)
        return np.hypot(*((self.warp(ideal) if self.warp else ideal) - pixels).T)


def fit_points(points: Points, origin: str, report: Report, stated: Points | None = None) -> Fit:
    """The kind of fit that gave the `stated` residuals, or else the stiffest that the points call for."""
    pixels, places = points[:, :2], points[:, 2:]
    fits = _fits(pixels, places, origin)
    misses = {kind: fit.residuals(pixels, places) for kind, fit in fits.items()}
    kind = _stiffest(misses)
    if stated is not None and stated.any() and "affine" in fits and _rms(misses["affine"]) > BENT:
        plain = fits["affine"].transform
        # The Georeferencer measures each fit from the map to the scan.
        misses["affine"] = Fit(plain, polynomial(apply(~plain, places), pixels, 1)).residuals(pixels, places)
        if chosen := _matching(misses, stated, math.sqrt(abs(plain.determinant))):
            kind = chosen
        elif stated.max() < EXACT:
            few = len(points) <= MOST_SPLINE_POINTS
            if not (few and (warp := thin_plate_spline(apply(~plain, places), pixels))):
                raise PlanrecError(
                    f"No thin-plate spline fits the points in {origin}. Remove those that are given twice, "
                    "or warp the scan in QGIS's Georeferencer."
                )
            kind = "thin-plate spline"
            fits[kind] = Fit(plain, warp)
    _report_residuals(fits[kind].residuals(pixels, places), kind, fits[kind].transform, origin, report)
    return fits[kind]


def fit_like_gdal(
    points: Points, size: tuple[int, int], origin: str, report: Report, *, affine_only: bool = False
) -> Fit:
    """The fit through which QGIS shows a scan of `size` that carries its own control points."""
    pixels, places = points[:, :2], points[:, 2:]
    fits = _fits(pixels, places, origin)
    kind = "affine" if "affine" in fits else "similarity"
    if len(points) == 2 and np.ptp(pixels, axis=0).min() >= 1 and np.ptp(places, axis=0).all():
        kind, scale = "north-up", (places[1] - places[0]) / (pixels[1] - pixels[0])
        shift = places[0] - scale * pixels[0]
        fits[kind] = Fit(Affine.translation(*shift.tolist()) @ Affine.scale(*scale.tolist()))
    elif kind == "affine" and not affine_only:
        fits[kind] = Fit(~_affine(places, pixels))  # GDAL fits from the map to the scan
        if len(points) >= QUADRATIC_FROM and (quadratic := fits.get("quadratic")):
            corners = Window(0, 0, *size).corners
            probes = np.vstack([corners, (corners + np.roll(corners, 1, axis=0)) / 2, pixels])
            if quadratic.residuals(probes, apply(fits[kind].transform, probes)).max() > VISIBLE:
                kind = "quadratic"
        elif len(points) >= QUADRATIC_FROM:
            report.warn(
                f"The control points in {origin} do not determine the quadratic that QGIS tries, so it "
                "may show the scan elsewhere. An affine fit was used."
            )
    _report_residuals(fits[kind].residuals(pixels, places), kind, fits[kind].transform, origin, report)
    return fits[kind]


def across_antimeridian(points: Points) -> Points:
    """Control points in degrees, with longitudes that run on where those given jump by 360.

    A world map spans over 180 degrees too, so the counting that best keeps the sheet's shape is taken.
    """
    pixels, longitude, latitude = points[:, :2] @ (1, -1j), points[:, 2], points[:, 3]
    if not 180 < np.ptp(longitude) <= 360 or np.abs(points[:, 2:]).max() > 360:
        return points

    def likeness(longitudes: Points) -> float:
        places = longitudes * math.cos(math.radians(latitude.mean())) + 1j * latitude
        here, there = pixels - pixels.mean(), places - places.mean()
        match = np.vdot(here, there) / (np.linalg.norm(there) or math.inf)
        return float(abs(match) if len(points) > 2 else match.real)  # two fit any turn, so north is up

    best = max((longitude, longitude % 360, (longitude + 180) % 360 - 180), key=likeness)
    return np.column_stack([points[:, :2], best, latitude])


def _fits(pixels: Points, places: Points, origin: str) -> dict[str, Fit]:
    """Each kind that the points determine, from the stiffest."""
    if not (np.ptp(pixels, axis=0).any() and np.ptp(places, axis=0).any()):
        raise PlanrecError(
            f"The control points in {origin} all lie at one place. Spread them over the sheet."
        )
    along, across = np.linalg.svd(pixels - pixels.mean(axis=0), compute_uv=False)
    in_a_row, similarity = across < IN_A_ROW * along, _similarity(pixels, places)
    plain = similarity if in_a_row else _affine(pixels, places)
    linear = np.array([plain[:2], plain[3:5]])
    if not np.isfinite(linear).all() or np.linalg.cond(linear) > 1 / IN_A_ROW or plain.is_degenerate:
        raise PlanrecError(f"The control points in {origin} flatten the sheet. Check their map coordinates.")
    fits = {} if similarity.is_degenerate else {"similarity": Fit(similarity)}
    if not in_a_row:
        fits["affine"] = Fit(plain)
        for kind, (fit_warp, _) in CURVED_FITS.items():
            if warp := fit_warp(apply(~plain, places), pixels):
                fits[kind] = Fit(plain, warp)
    return fits


def _stiffest(misses: dict[str, Points]) -> str:
    """A freer kind must halve the residuals, and have points to spare."""
    best = "affine" if "affine" in misses else "similarity"
    for kind, (_, takes) in CURVED_FITS.items():
        checked = kind in misses and len(misses[kind]) >= takes + SPARE
        if checked and _rms(misses[best]) > max(BENT, 2 * _rms(misses[kind])):
            best = kind
    return best


def _matching(misses: dict[str, Points], stated: Points, pixel: float) -> str | None:
    """A .points file does not name its kind of fit, but its residuals tell. They are px or map units."""
    apart = {kind: min(_rms(own * unit - stated) for unit in (1, pixel)) for kind, own in misses.items()}
    nearest = min(min(apart.values()) + TIE * _rms(stated), SAME * _rms(stated))
    return next(
        (kind for kind in apart if apart[kind] <= nearest or max(apart[kind], stated.max()) < EXACT), None
    )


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


def _report_residuals(residuals: Points, kind: str, transform: Affine, origin: str, report: Report) -> None:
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
