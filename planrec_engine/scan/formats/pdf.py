"""Opening a page of a PDF at the resolution of the scan inside it."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import pypdfium2 as pdfium
from affine import Affine
from numpy.typing import NDArray
from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.formats.bands import without_empty_colour
from planrec_engine.scan.formats.pdf_masks import Masks, find_masks
from planrec_engine.scan.georeference.geopdf import read_geopdf
from planrec_engine.scan.page import Georeference, Page, Picture, Window, apply, choose_page

POINTS_PER_INCH = 72
VECTOR_DPI = 300  # for a page that holds no scan
QGIS_DPI = 150  # at which GDAL shows most pages
SCAN_SHARE = 0.25  # of the page that images must cover to be its scan
PART_SHARE = 0.1  # of the area at the commonest resolution; images that cover less are logos and stamps
STENCIL_DPI = 601  # up to which a stencil is a compressor's cut-out of ink, however small
INSET = 0.02  # px; pdfium rounds an image's box outward, so a rounding error would stretch it by a pixel
ONLY_IMAGES = re.compile(
    rb"(?:\s*(?:q\s+)+[\d.]+\s+(?:-?[0.]+\s+){2}(?:-?[\d.]+\s+){3}cm\s+/\S+\s+Do\s+Q[\sQ]+)++"
)
ONLY_A_FORM = re.compile(rb"\s*(/\S+)\s+Do\s+")

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # it remarks on every flaw that it mends


@contextmanager
def open_pdf(path: Path, wanted: int | None, report: Report) -> Iterator[Page]:
    """The page `wanted`, counted from 1, or the first. Its pixels can be read while the context lasts."""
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
    dpi: float  # the finer of its two, or its mask's
    colour_dpi: float  # without regard to a mask
    stencil: bool
    corners: NDArray[np.float64]  # points from the page's top left, as it is displayed


def _page(page: pdfium.PdfPage, path: Path, index: int, report: Report) -> Page:
    """Up to the result's own dpi, a point is the page's unit, which /UserUnit may make longer."""
    problem = (
        f"The size or any georeferencing of {path.name} could not be read. Check the scale, or use --gcps."
    )
    dictionary, unit, masks, georeference = None, 1.0, Masks(), Georeference()
    with ExitStack() as stack:
        try:  # pdfium shows none of a page's dictionary
            dictionary = PdfReader(stack.enter_context(open(path, "rb"))).pages[index]
            unit = float(dictionary.user_unit) if 0 < float(dictionary.user_unit) < math.inf else 1.0
            masks = find_masks(dictionary)
        except Exception:  # a foreign dictionary can be wrong in any way, and the pixels are still good
            report.warn(problem)
        display, shown = _display(page), float(QGIS_DPI)
        images = [
            _placed(item, display, masks) for item in page.get_objects() if isinstance(item, pdfium.PdfImage)
        ]
        if parts := _parts_of_scan(images, math.prod(page.get_size())):
            scan = max(parts, key=lambda image: (round(image.dpi), image.area))
            # An inset on a small part would grow to whole pixels across the page.
            inset = INSET if scan.area >= SCAN_SHARE * math.prod(page.get_size()) else 0
            dpi, grid, drawn = scan.dpi, _grid_of(scan), _grid_of(scan, inset)
        else:
            # GDAL writes a map's resolution as /UserUnit, which does not make its sheet any larger.
            is_map = dictionary is not None and ("/VP" in dictionary or "/LGIDict" in dictionary)
            dpi = VECTOR_DPI * (1 if is_map else unit)
            grid = drawn = Affine.scale(dpi / POINTS_PER_INCH)
            report.note(f"The page holds no scan, so it was drawn at {VECTOR_DPI} dpi.")
        try:
            if dictionary is not None:
                shown = _dpi_in_qgis(dictionary, max((image.colour_dpi for image in parts), default=dpi))
                georeference = read_geopdf(dictionary, grid @ display)
        except Exception:
            report.warn(problem)
    columns, rows = (max(round(side), 1) for side in grid @ page.get_size())
    return Page(
        size=(columns, rows),
        read=partial(_render, page, drawn),
        dpi=(dpi / unit, dpi / unit),
        driver="PDF",
        georeference=georeference,
        unplaced=Affine.scale(shown / POINTS_PER_INCH, -shown / POINTS_PER_INCH) @ ~grid,
    )


def _parts_of_scan(images: list[Placed], page_area: float) -> list[Placed]:
    """A scan may come in strips, or as layers of paper, colour and ink, each at a resolution of its own."""
    covered: Counter[int] = Counter()
    for image in images:
        covered[round(image.dpi)] += math.ceil(image.area)
    if covered.total() < SCAN_SHARE * page_area:
        return []
    least = PART_SHARE * max(covered.values())
    return [
        image
        for image in images
        if covered[round(image.dpi)] >= least or (image.stencil and 0 < image.dpi < STENCIL_DPI)
    ]


def _dpi_in_qgis(page: PageObject, own: float) -> float:
    """GDAL takes the images' own resolution only from one stream that does nothing but place them."""
    if "/UserUnit" in page:
        return POINTS_PER_INCH * float(page.user_unit)
    streams = page.get("/Contents", ArrayObject()).get_object()
    contents = page.get_contents() if not isinstance(streams, list) or len(streams) == 1 else None
    data = b"" if contents is None else contents.get_data()
    if form := ONLY_A_FORM.fullmatch(data):
        data = cast(Any, page)["/Resources"]["/XObject"][form[1].decode()].get_data()
    # Its parser misses a last Q that no white space follows, and with it the last image.
    if (images := ONLY_IMAGES.match(data)) and (
        images.end() == len(data) or ONLY_IMAGES.fullmatch(data + b" ")
    ):
        return own
    return QGIS_DPI


def _display(page: pdfium.PdfPage) -> Affine:
    """From the page's own coordinates, which know nothing of its rotation, to points from its top left."""
    left, bottom, right, top = page.get_bbox()
    unit = Affine.scale(1 / (right - left), -1 / (top - bottom)) @ Affine.translation(-left, -top)
    return Affine.scale(*page.get_size()) @ Affine.rotation(page.get_rotation(), (0.5, 0.5)) @ unit


def _placed(image: pdfium.PdfImage, display: Affine, masks: Masks) -> Placed:
    matrix, form = image.get_matrix(), image.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    a, b, c, d, e, f = matrix.get()
    area, size = abs(a * d - b * c), tuple(image.get_px_size())
    dpi, colour_dpi = (
        POINTS_PER_INCH * max(columns / math.hypot(a, b), rows / math.hypot(c, d)) if area else 0
        for columns, rows in (masks.finest(size), size)
    )
    corners = apply(display @ Affine(a, c, e, b, d, f), Window(0, 0, 1, 1).corners)
    return Placed(area, dpi, colour_dpi, size in masks.stencils, corners)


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
