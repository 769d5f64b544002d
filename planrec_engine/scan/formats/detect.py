"""Telling a file's format by what it holds, whatever it is called, and opening it."""

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from pathlib import Path

import rasterio

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.formats.images import confined_gdal, driver_for, open_image
from planrec_engine.scan.formats.kml import count_sheets, open_kml
from planrec_engine.scan.georeference import ozi
from planrec_engine.scan.page import Page
from planrec_engine.scan.plaintext import decode

HEAD = 1024  # bytes within which a PDF must begin
FORMATS = "TIFF, PNG, JPEG, JPEG 2000, WebP, GIF, BMP or PDF"


def open_page(path: Path, page: int | None, report: Report) -> AbstractContextManager[Page]:
    """The page of that number, from 1, or the first. Its pixels can be read while the context lasts."""
    match _format(path):
        case "PDF":
            from planrec_engine.scan.formats.pdf import open_pdf

            return open_pdf(path, page, report)
        case "KML":
            return open_kml(path, page, report)
        case "Ozi":
            return _open_calibrated(path, page, report)
        case driver:
            return open_image(path, driver, page, report)


def count_pages(path: Path) -> int:
    """How many sheets a file holds. 1 if it cannot be opened; reading it says why."""
    import pypdfium2

    try:
        match _format(path):
            case "GTiff":
                with confined_gdal(path), rasterio.open(path, driver="GTiff") as dataset:
                    return max(len(dataset.subdatasets), 1)
            case "PDF":
                with closing(pypdfium2.PdfDocument(path)) as document:
                    return max(len(document), 1)
            case "KML":
                return count_sheets(path)
    except (OSError, PlanrecError, pypdfium2.PdfiumError):
        pass
    return 1


def _format(path: Path) -> str:
    if os.path.isdir(path):
        raise PlanrecError(f"{path} is a folder. Name one scan in it.")
    if not os.path.isfile(path):
        raise PlanrecError(f"There is no file {path}. Check the path; a scan must be a local file.")
    try:
        with open(path, "rb") as file:
            head = file.read(HEAD)
    except OSError as error:
        raise PlanrecError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from error
    if not head:
        raise PlanrecError(f"{path} is empty. Copy or scan it again.")
    if driver := driver_for(head):
        return driver
    if head.startswith(b"PK\x03\x04") or re.search(r"<(\w+:)?kml\b", decode(head)):
        return "KML"
    if b"%PDF-" in head:
        return "PDF"
    if ozi.is_map_file(decode(head)):
        return "Ozi"
    raise PlanrecError(
        f"{path} is not an image that planrec reads. Save it as {FORMATS}; a GeoTIFF keeps its place."
    )


@contextmanager
def _open_calibrated(map_file: Path, page: int | None, report: Report) -> Iterator[Page]:
    image = ozi.find_image(map_file)
    if (driver := _format(image)) in ("PDF", "KML", "Ozi"):
        raise PlanrecError(f"{map_file} names {image.name}, which is no image. Correct its third line.")
    with open_image(image, driver, page, report) as opened:
        yield replace(opened, driver="MAP", georeference=ozi.read_map_file(map_file, opened.size, report))
