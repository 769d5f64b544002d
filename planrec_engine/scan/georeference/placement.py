"""Choosing among the things that can place a page, and what scale it has."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from affine import Affine

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.crs import in_degrees, metres_per_pixel, parse_crs
from planrec_engine.scan.georeference import sidecars
from planrec_engine.scan.georeference.gcp_fit import Fit, fit_points
from planrec_engine.scan.georeference.gcp_transforms import Points
from planrec_engine.scan.georeference.points_file import read_points_file
from planrec_engine.scan.georeference.warp import squared, unbent
from planrec_engine.scan.page import UNPLACED, Georeference, Page, Window, apply
from planrec_engine.scan.scale import scale_denominator

METRES_PER_INCH = 0.0254
SCREEN_DPI = 97  # programs write 72 or 96 when they know nothing
OBLONG = (1.02, 4.5)  # the ratios of two resolutions, such as a fax's, at which pixels are made square
MAX_COORDINATE = 1e12  # map units; beyond it a double cannot tell pixels apart
OVERHANG = 0.1  # of the sheet, by which a control point may lie outside it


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
    own, origin = _own_georeference(page, path, options, report)
    fit = _fit(own, origin, page, Report() if options.gcps else report) if own.places else None
    shown = fit.transform if fit else page.unplaced
    crs = parse_crs(options.crs, "--crs") if options.crs else own.crs
    if options.gcps:
        given, stated = read_points_file(Path(options.gcps), with_crs=not options.crs)
        given = _in_pixels(given, Path(options.gcps), page, shown)
        fit, crs = _fit(given, Path(options.gcps).name, page, report, stated), given.crs or crs
    if fit is None:
        return _plain(page, path, crs, options, report)

    back = Affine.identity()
    if fit.bend:
        page, back = unbent(page, fit.bend)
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
    return Placement(
        page=page,
        transform=transform,
        shown=shown @ back,
        crs=crs,
        georeferenced=True,
        metres_per_pixel=metres_per_pixel(transform, crs, page.size) if crs else None,
        dpi=_trusted_dpi(page, options),
    )


def _own_georeference(page: Page, path: Path, options: Options, report: Report) -> tuple[Georeference, str]:
    """In GDAL's order, and so in QGIS's: the .aux.xml, the file itself, the world file."""
    sidecars.refuse_strays(path)
    found = [(page.georeference, path.name)]
    if aux := sidecars.beside(path, f"{path.suffix}.aux.xml"):
        found.insert(0, (sidecars.read_aux_xml(aux), aux.name))
    crs = next((each.crs for each, _ in found if each.crs), None)
    chosen, origin = next((each for each in found if each[0].places), found[-1])
    if world_file := sidecars.find_world_file(path):
        try:
            world = sidecars.read_world_file(world_file) @ ~UNPLACED @ page.unplaced
        except PlanrecError as error:
            if not (chosen.places or options.gcps):
                raise
            report.warn(str(error))
        else:
            if not chosen.places:
                chosen, origin = Georeference(transform=world), world_file.name
            elif not (chosen.transform and _agree(chosen.transform, world, page.size)):
                report.warn(
                    f"{world_file.name} is not used, because {origin} places the scan. QGIS does the same."
                )
    if chosen.places and not (crs or options.crs) and (prj := sidecars.beside(path, ".prj")):
        crs = sidecars.read_prj(prj)
    if not (chosen.places or options.gcps):
        if points := sidecars.find_points(path):
            report.note(f"To place the scan by the control points beside it, add --gcps {points}.")
        elif unread := sidecars.find_unread(path):
            report.warn(
                f"No georeferencing was read from {unread.name}. If it has any, save a GeoTIFF from QGIS."
            )
    return replace(chosen, crs=crs), origin


def _agree(a: Affine, b: Affine, size: tuple[int, int]) -> bool:
    corners = Window(0, 0, *size).corners
    with np.errstate(all="ignore"):
        return bool(np.abs(apply(a, corners) - apply(b, corners)).max() < math.sqrt(abs(a.determinant)) / 2)


def _fit(
    georeference: Georeference, origin: str, page: Page, report: Report, stated: Points | None = None
) -> Fit:
    with np.errstate(all="ignore"):
        if georeference.transform is not None:
            fit = Fit(georeference.transform)
        elif georeference.points is not None and np.abs(georeference.points).max() < MAX_COORDINATE:
            fit = fit_points(georeference.points, origin, report, stated)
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
        if np.abs(pixels / page.size - 0.5).max() <= 0.5 + OVERHANG:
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
        size = scale_denominator(options.scale) * METRES_PER_INCH / (dpi or 1)
        transform = Affine.scale(size, -size)
        report.note(f"At {dpi:.0f} dpi a pixel is {size:.4g} m. The output is in metres.")
    if size is not None and not 1 / MAX_COORDINATE < size < MAX_COORDINATE:
        raise PlanrecError(f"A pixel of {size:.3g} m cannot be right. Check the scale and the resolution.")
    if crs and (size or in_degrees(crs)):
        report.warn("Nothing places the scan on the map, so the CRS is not used. Add a world file or --gcps.")
        crs = None
    elif crs:
        report.warn("Nothing places the scan on the map, so it lies at (0, 0). Add a world file or --gcps.")
    return Placement(page=page, transform=transform, shown=shown, crs=crs, metres_per_pixel=size, dpi=dpi)
