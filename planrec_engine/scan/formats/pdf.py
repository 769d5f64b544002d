"""Opening a page of a PDF at the resolution of the scan inside it."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2 as pdfium
from affine import Affine
from numpy.typing import NDArray
from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.formats.bands import without_empty_colour
from planrec_engine.scan.formats.geopdf import read_geopdf
from planrec_engine.scan.page import Georeference, Page, Picture, Window, apply, choose_page

POINTS_PER_INCH = 72
VECTOR_DPI = 300  # for a page that holds no scan
QGIS_DPI = 150  # at which GDAL shows most pages
SCAN_SHARE = 0.25  # of the page that images must cover to be its scan
PART_SHARE = 0.1  # of the largest image's area; smaller ones are logos and stamps
INSET = 0.02  # px; pdfium rounds an image's box outward, so a rounding error would stretch it by a pixel
ONLY_IMAGES = re.compile(
    rb"(?:\s*(?:q\s+)+[\d.]+\s+(?:-?[0.]+\s+){2}(?:-?[\d.]+\s+){3}cm\s+/\S+\s+Do[\sQ]+)++"
)

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # it remarks on every flaw that it mends


@contextmanager
def open_pdf(path: Path, wanted: int | None, report: Report) -> Iterator[Page]:
    try:
        with closing(pdfium.PdfDocument(path)) as document:
            index = choose_page(path.name, len(document), wanted, report)
            yield _page(document[index], path, index, report)
    except pdfium.PdfiumError as error:
        if "password" in str(error).lower():
            raise PlanrecError(f"{path} is locked with a password. Save a copy without one.") from error
        raise PlanrecError(f"{path} is damaged or cut short. Copy or scan it again.") from error


class Placed(NamedTuple):
    """An image on the page."""

    area: float  # square points
    dpi: float  # the finer of its two
    corners: NDArray[np.float64]  # points from the page's top left, as it is displayed


def _page(page: pdfium.PdfPage, path: Path, index: int, report: Report) -> Page:
    width, height = page.get_size()
    display = _display(page)
    images = [_placed(item, display) for item in page.get_objects() if isinstance(item, pdfium.PdfImage)]
    if sum(image.area for image in images) >= SCAN_SHARE * width * height:
        largest = max(image.area for image in images)
        scan = max((image for image in images if image.area >= PART_SHARE * largest), key=lambda i: i.dpi)
        dpi, grid, drawn = scan.dpi, _grid_of(scan), _grid_of(scan, INSET)
    else:
        dpi = VECTOR_DPI
        grid = drawn = Affine.scale(VECTOR_DPI / POINTS_PER_INCH)
        report.note(f"The page holds no scan, so it was drawn at {VECTOR_DPI} dpi.")
    columns, rows = (max(round(side), 1) for side in grid @ (width, height))
    try:
        with open(path, "rb") as file:
            # pdfium shows none of a page's dictionary.
            dictionary = PdfReader(file).pages[index]
            shown = _dpi_in_qgis(dictionary, dpi) / POINTS_PER_INCH
            georeference = read_geopdf(dictionary, grid @ display)
    except Exception:  # a foreign dictionary can be wrong in any way, and the pixels are still good
        report.warn(f"Any georeferencing in {path.name} could not be read. Place it with --gcps.")
        shown, georeference = QGIS_DPI / POINTS_PER_INCH, Georeference()
    return Page(
        size=(columns, rows),
        read=partial(_render, page, drawn),
        dpi=(dpi, dpi),
        georeference=georeference,
        unplaced=Affine.scale(shown, -shown) @ ~grid,
    )


def _dpi_in_qgis(page: PageObject, own: float) -> float:
    """GDAL takes the images' own resolution only from one stream that does nothing but place them."""
    streams = page.get("/Contents", ArrayObject()).get_object()
    contents = page.get_contents() if not isinstance(streams, list) or len(streams) == 1 else None
    if contents is not None and ONLY_IMAGES.fullmatch(contents.get_data()):
        return own
    return POINTS_PER_INCH * float(page.user_unit) if "/UserUnit" in page else QGIS_DPI


def _display(page: pdfium.PdfPage) -> Affine:
    """From the page's own coordinates, which know nothing of its rotation, to points from its top left."""
    left, bottom, right, top = page.get_bbox()
    unit = Affine.scale(1 / (right - left), -1 / (top - bottom)) @ Affine.translation(-left, -top)
    return Affine.scale(*page.get_size()) @ Affine.rotation(page.get_rotation(), (0.5, 0.5)) @ unit


def _placed(image: pdfium.PdfImage, display: Affine) -> Placed:
    matrix, form = image.get_matrix(), image.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    a, b, c, d, e, f = matrix.get()
    area, (columns, rows) = abs(a * d - b * c), image.get_px_size()
    dpi = POINTS_PER_INCH * max(columns / math.hypot(a, b), rows / math.hypot(c, d)) if area else 0
    return Placed(area, dpi, apply(display @ Affine(a, c, e, b, d, f), Window(0, 0, 1, 1).corners))


def _grid_of(scan: Placed, inset: float = 0) -> Affine:
    """From displayed points to pixels that coincide with the scan's own."""
    start, extent = scan.corners.min(axis=0), np.ptp(scan.corners, axis=0)
    scale = (np.maximum((extent * scan.dpi / POINTS_PER_INCH).round(), 1) - 2 * inset) / extent
    shift = (start * scan.dpi / POINTS_PER_INCH).round() + inset - start * scale
    return Affine.translation(*shift.tolist()) @ Affine.scale(*scale.tolist())


def _render(page: pdfium.PdfPage, grid: Affine, window: Window) -> Picture:
    matrix = pdfium.raw.FS_MATRIX(grid.a, 0, 0, grid.e, grid.c - window.left, grid.f - window.top)
    clip = pdfium.raw.FS_RECTF(0, 0, window.width, window.height)
    bitmap = pdfium.PdfBitmap.new_native(window.width, window.height, pdfium.raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, window.width, window.height)
    pdfium.raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, pdfium.raw.FPDF_ANNOT)
    return without_empty_colour(bitmap.to_numpy()[..., ::-1]), None
