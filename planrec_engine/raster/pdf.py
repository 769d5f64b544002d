"""Opening a page of a PDF at the resolution of the scan inside it."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import pypdfium2 as pdfium
from affine import Affine
from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject

from planrec_engine.errors import PlanrecError
from planrec_engine.raster.bands import without_empty_colour
from planrec_engine.raster.geopdf import read_geopdf
from planrec_engine.raster.page import Georeference, Page, Picture, Window, choose_page
from planrec_engine.report import Report

POINTS_PER_INCH = 72
VECTOR_DPI = 300  # for a page that holds no scan
QGIS_DPI = 150  # at which GDAL shows most pages
SCAN_SHARE = 0.25  # of the page that images must cover to be its scan
PART_SHARE = 0.1  # of the largest image's area; smaller ones are logos and stamps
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


def _page(page: pdfium.PdfPage, path: Path, index: int, report: Report) -> Page:
    width, height = page.get_size()
    images = [_measure(item) for item in page.get_objects() if isinstance(item, pdfium.PdfImage)]
    covered = sum(area for area, _ in images) / (width * height)
    if covered >= SCAN_SHARE:
        largest = max(area for area, _ in images)
        dpi = max(dpi for area, dpi in images if area >= PART_SHARE * largest)
    else:
        dpi = VECTOR_DPI
        report.note(f"The page holds no scan, so it was drawn at {VECTOR_DPI} dpi.")
    size = max(round(width * dpi / POINTS_PER_INCH), 1), max(round(height * dpi / POINTS_PER_INCH), 1)
    try:
        with open(path, "rb") as file:
            # pdfium shows none of a page's dictionary.
            dictionary = PdfReader(file).pages[index]
            shown = _dpi_in_qgis(dictionary, dpi) / dpi
            georeference = read_geopdf(dictionary, _to_pixels(page, size))
    except Exception:  # a foreign dictionary can be wrong in any way, and the pixels are still good
        report.warn(f"Any georeferencing in {path.name} could not be read. Place it with --gcps.")
        shown, georeference = QGIS_DPI / dpi, Georeference()
    return Page(
        size=size,
        read=partial(_render, page, size),
        dpi=(dpi, dpi),
        georeference=georeference,
        unplaced=Affine.scale(shown, -shown),
    )


def _dpi_in_qgis(page: PageObject, own: float) -> float:
    """GDAL takes the images' own resolution only from one stream that does nothing but place them."""
    streams = page.get("/Contents", ArrayObject()).get_object()
    contents = page.get_contents() if not isinstance(streams, list) or len(streams) == 1 else None
    if contents is not None and ONLY_IMAGES.fullmatch(contents.get_data()):
        return own
    return POINTS_PER_INCH * float(page.user_unit) if "/UserUnit" in page else QGIS_DPI


def _measure(image: pdfium.PdfImage) -> tuple[float, float]:
    """The area that an image covers, in square points, and its finer resolution."""
    matrix, form = image.get_matrix(), image.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    a, b, c, d, _, _ = matrix.get()
    if not (area := abs(a * d - b * c)):
        return 0, 0
    columns, rows = image.get_px_size()
    return area, POINTS_PER_INCH * max(columns / math.hypot(a, b), rows / math.hypot(c, d))


def _to_pixels(page: pdfium.PdfPage, size: tuple[int, int]) -> Affine:
    """From the page's own coordinates, which know nothing of its rotation."""
    left, bottom, right, top = page.get_bbox()
    unit = Affine.scale(1 / (right - left), -1 / (top - bottom)) @ Affine.translation(-left, -top)
    return Affine.scale(*size) @ Affine.rotation(page.get_rotation(), (0.5, 0.5)) @ unit


def _render(page: pdfium.PdfPage, size: tuple[int, int], window: Window) -> Picture:
    # The library's own `render` rounds the size up, which would resample the scan by a pixel.
    bitmap = pdfium.PdfBitmap.new_native(window.width, window.height, pdfium.raw.FPDFBitmap_BGR)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, window.width, window.height)
    pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, -window.left, -window.top, *size, 0, pdfium.raw.FPDF_ANNOT)
    return without_empty_colour(bitmap.to_numpy()[..., ::-1]), None
