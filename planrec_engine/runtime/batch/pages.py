"""How many sheets a file holds."""

import re
import warnings
from contextlib import closing
from pathlib import Path

import pypdfium2
import rasterio

from planrec_engine.scan.formats.images import DRIVERS, GDAL_SETTINGS
from planrec_engine.scan.read import HEAD


def count_pages(scan: Path) -> int:
    """1 for a file that cannot be opened; reading it says why."""
    try:
        with open(scan, "rb") as file:
            head = file.read(HEAD)
        driver = next((name for mark, name in DRIVERS.items() if re.match(mark, head, re.DOTALL)), None)
        if driver == "GTiff":
            with (
                rasterio.Env(**GDAL_SETTINGS),
                warnings.catch_warnings(action="ignore"),
                rasterio.open(scan, driver=driver) as dataset,
            ):
                return max(len(dataset.subdatasets), 1)
        if driver is None and b"%PDF-" in head:
            with closing(pypdfium2.PdfDocument(scan)) as document:
                return max(len(document), 1)
    except (OSError, UnicodeError, rasterio.errors.RasterioError, pypdfium2.PdfiumError):
        pass
    return 1
