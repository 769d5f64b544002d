"""Where a page lies on the map, and what scale it has."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from affine import Affine

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.crs import (
    TRUE_TO_SCALE,
    describe_scale,
    in_degrees,
    metres_per_pixel,
    parse_crs,
    scale_error,
    scale_factors,
)
from planrec_engine.scan.georeference.gcp_fit import Fit, across_antimeridian, fit_like_gdal, fit_points
from planrec_engine.scan.georeference.points_file import read_points_file
from planrec_engine.scan.georeference.precedence import own_georeference
from planrec_engine.scan.georeference.warp import rectified, squared
from planrec_engine.scan.page import Georeference, Page, Points, Window, apply, on_sheet
from planrec_engine.scan.scale import INCH, scale_denominator

SCREEN_DPI = 97  # programs write 72 or 96 when they know nothing
OBLONG = (1.02, 4.5)  # the ratios of two resolutions, such as a fax's, at which pixels are made square
MAX_COORDINATE = 1e12  # map units; beyond it a double cannot tell pixels apart


@dataclass(frozen=True, kw_only=True)
class Placement:
    page: Page
    transform: Affine  # from the page's pixels to the output's coordinates
    shown: Affine  # from the page's pixels to where QGIS shows them
    crs: str | None = None
    georeferenced: bool = False
    metres_per_pixel: float | None = None
    dpi: float | None = None


def place(page: Page, path: Path, options: Options, report: Report) -> Placement:
    """Place a page by `options.gcps`, by its own georeferencing, or else by a scale.

    The result's page is resampled as it is read if the fit is curved or the pixels are oblong.
    """
    own, origin = own_georeference(page, path, options, report)
    crs = parse_crs(options.crs, "--crs") if options.crs else own.crs
    fit = (
        _fit(replace(own, crs=crs), origin, page, Report() if options.gcps else report)
        if own.places
        else None
    )
    shown = fit.transform if fit else page.unplaced
    if options.gcps:
        given, stated = read_points_file(Path(options.gcps), with_crs=not options.crs)
        given, crs = _in_pixels(given, Path(options.gcps), page, shown), given.crs or crs
        fit = _fit(replace(given, crs=crs), Path(options.gcps).name, page, report, stated)
    if fit is None:
        return _plain(page, path, crs, options, report)

    back = Affine.identity()
    if fit.warp:
        page, back = rectified(page, fit.warp)
    transform = fit.transform @ back
    if options.scale or options.pixel_size:
        report.warn("The scan is georeferenced, so the scale that was given is not used.")
    if not crs:
        report.warn("The scan is placed, but names no CRS. Give it with --crs.")
    elif in_degrees(crs) and abs((transform @ (page.size[0] / 2, page.size[1] / 2))[1]) > 100:
        problem = "The CRS is in degrees, but the scan's coordinates are not. Give the right one with --crs."
        if options.crs:
            raise PlanrecError(problem)
        report.warn(problem)
    elif (
        scale_error(scales := scale_factors(crs, apply(transform, np.array([page.size]) / 2))) > TRUE_TO_SCALE
    ):
        report.warn(f"{describe_scale(crs, scales)}. The GeoPackage's lengths and areas are the CRS's.")
    return Placement(
        page=page,
        transform=transform,
        shown=shown @ back,
        crs=crs,
        georeferenced=True,
        metres_per_pixel=metres_per_pixel(transform, crs, page.size) if crs else None,
        dpi=_trusted_dpi(page, options),
    )


def _fit(
    georeference: Georeference, origin: str, page: Page, report: Report, stated: Points | None = None
) -> Fit:
    """`stated` are the residuals in a .points file. Points without them are the scan's own."""
    points = georeference.points
    with np.errstate(all="ignore"):
        if georeference.transform is not None:
            fit = Fit(georeference.transform, georeference.warp)
        elif points is not None and np.abs(points).max() < MAX_COORDINATE:
            points = across_antimeridian(points) if in_degrees(georeference.crs) else points
            if stated is None:
                fit = fit_like_gdal(points, page.size, origin, report, affine_only=georeference.affine_only)
            else:
                fit = fit_points(points, origin, report, stated)
        else:
            fit = Fit(Affine.scale(0))
        reach = np.abs(apply(fit.transform, Window(0, 0, *page.size).corners)).max()
    if not (reach < MAX_COORDINATE and math.sqrt(abs(fit.transform.determinant)) > reach / MAX_COORDINATE):
        raise PlanrecError(f"{origin} gives the scan's pixels no usable size or place. Correct its numbers.")
    return fit


def _in_pixels(given: Georeference, path: Path, page: Page, shown: Affine) -> Georeference:
    points = np.array(given.points)
    # QGIS's versions differ on a scan that is already placed, and other programs count rows downward.
    for to_pixels in (~shown, ~page.unplaced, Affine.identity()):
        pixels = apply(to_pixels, points[:, :2])
        if on_sheet(pixels, page.size):
            return replace(given, points=np.column_stack([pixels, points[:, 2:]]))
    raise PlanrecError(f"Some points in {path} lie outside the scan. Check that they were set on this one.")


def _trusted_dpi(page: Page, options: Options) -> float | None:
    return options.dpi or (max(page.dpi) if page.dpi and max(page.dpi) > SCREEN_DPI else None)


def _plain(page: Page, path: Path, crs: str | None, options: Options, report: Report) -> Placement:
    shown = page.unplaced
    if page.dpi and not options.dpi and OBLONG[0] < max(page.dpi) / min(page.dpi) < OBLONG[1]:
        page, back = squared(page, page.dpi)
        shown = shown @ back
    transform, size, dpi = shown, None, _trusted_dpi(page, options)
    if options.pixel_size:
        size = options.pixel_size * math.sqrt(abs(shown.determinant))
    elif options.scale:
        if not (dpi or page.dpi):
            raise PlanrecError(
                f"{path} does not state its resolution, which --scale needs. Give it with --dpi."
            )
        if page.dpi and not dpi:
            dpi = max(page.dpi)
            report.warn(
                f"The file states {dpi:.0f} dpi, which is seldom a scan's. If it is wrong, give --dpi."
            )
        denominator = scale_denominator(options.scale)
        size = denominator * INCH / (dpi or 1)
        transform = Affine.scale(size, -size)
        report.note(
            f"At 1:{denominator:.10g} and {dpi:.0f} dpi a pixel is {size:.4g} m. The output is in metres."
        )
    if size is not None and not 1 / MAX_COORDINATE < size < MAX_COORDINATE:
        raise PlanrecError(f"A pixel of {size:.3g} m cannot be right. Check the scale and the resolution.")
    if crs and (size or in_degrees(crs)):
        report.warn("Nothing places the scan on the map, so the CRS is not used. Add a world file or --gcps.")
        crs = None
    elif crs:
        report.warn("Nothing places the scan on the map, so it lies at (0, 0). Add a world file or --gcps.")
    return Placement(page=page, transform=transform, shown=shown, crs=crs, metres_per_pixel=size, dpi=dpi)
