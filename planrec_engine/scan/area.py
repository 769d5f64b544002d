"""Leaving out all but a chosen polygon of the sheet."""

from dataclasses import replace

import cv2
import numpy as np
import shapely
from affine import Affine
from shapely.geometry.base import BaseGeometry

from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.formats.transparency import median_colour
from planrec_engine.scan.page import Window, apply
from planrec_engine.scan.scan import Scan

FARTHEST = 1e15  # map units
SHIFT = 4  # fractional bits in OpenCV's drawing coordinates


def area_in_pixels(wkt: str, shown: Affine, size: tuple[int, int]) -> tuple[BaseGeometry, Window]:
    """The part of the polygon that lies on a sheet of `size`, and the window around it."""
    with np.errstate(all="ignore"):
        area = shapely.from_wkt(wkt, on_invalid="ignore") if "CURVE" not in wkt.upper() else None
    if area is None or not np.abs(area.bounds).max() < FARTHEST or not area.geom_type.endswith("Polygon"):
        raise PlanrecError("The area is not a WKT polygon. Write it as in POLYGON((0 0, 90 0, 90 -60, 0 0)).")
    area = shapely.make_valid(shapely.transform(area, lambda points: apply(~shown, points)))
    area = area.intersection(shapely.box(0, 0, *size))
    if area.area < 1:
        corners = apply(shown, Window(0, 0, *size).corners)
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        raise PlanrecError(
            f"The area covers none of the scan. Choose one within x {left:.9g} to {right:.9g} "
            f"and y {bottom:.9g} to {top:.9g}."
        )
    return area, Window.around(shapely.get_coordinates(area), size)


def masked(scan: Scan, area: BaseGeometry, window: Window) -> Scan:
    """`scan`, which is the window's pixels, with paper outside the area. They are painted in place."""
    inside = np.zeros(scan.shape, np.uint8)
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(area)))
    outlines = [(shapely.get_coordinates(ring) - window[:2] - 0.5) * 2**SHIFT for ring in rings]
    cv2.fillPoly(inside, [outline.round().astype(np.int32) for outline in outlines], (1,), shift=SHIFT)
    if inside.all() or area.area >= 0.999 * area.envelope.area:
        return scan
    valid = inside.view(np.bool_) if scan.valid is None else inside.view(np.bool_) & scan.valid
    pixels = scan.pixels
    paper = median_colour(pixels, valid) if valid.any() else np.uint8(255)
    np.copyto(pixels, paper, where=~valid.reshape(*valid.shape, *[1] * (pixels.ndim - 2)))
    return replace(scan, valid=valid)


def cut_area(scan: Scan, wkt: str) -> Scan:
    """A part of a scan that is already in memory. The polygon is in the scan's map coordinates."""
    area, window = area_in_pixels(wkt, scan.transform, scan.shape[::-1])
    return masked(cut_window(scan, window), area, window)


def cut_window(scan: Scan, window: Window) -> Scan:
    """A copy of the window's pixels, in its place on the map."""
    return replace(
        scan,
        pixels=scan.pixels[window.slices].copy(),
        valid=None if scan.valid is None else scan.valid[window.slices].copy(),
        transform=scan.transform @ Affine.translation(window.left, window.top),
        origin=(scan.origin[0] + window.left, scan.origin[1] + window.top),
    )
