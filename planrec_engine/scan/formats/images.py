"""Opening an image file with GDAL, which is allowed one driver and no other file."""

import importlib
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.formats.bands import read_picture
from planrec_engine.scan.page import Georeference, Page, choose_page

# The driver for each way that a file can begin. None of these formats can refer to other files.
DRIVERS = {
    rb"II[*+]\x00|MM\x00[*+]": "GTiff",
    rb"\x89PNG": "PNG",
    rb"\xff\xd8\xff": "JPEG",
    rb"\x00\x00\x00\x0cjP  |\xff\x4f\xff\x51": "JP2OpenJPEG",
    rb"RIFF....WEBP": "WEBP",
    rb"GIF8[79]a": "GIF",
    rb"BM": "BMP",
}
PILLOW_FORMATS = {"GTiff": "Tiff", "PNG": "Png", "JPEG": "Jpeg", "WEBP": "WebP", "BMP": "Bmp"}
GDAL_SETTINGS = {
    # GDAL would open a .msk, .ovr or .aux beside the scan with any driver, and those reach the network.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 64 << 20,  # bytes; each block is read once
    "GDAL_ALLOW_LARGE_LIBJPEG_MEM_ALLOC": "YES",  # a large progressive JPEG needs it
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # it reads a truncated file without complaint
}
ORIENTATION_TAG = 274
PER_INCH = {"2": 1.0, "3": 2.54}  # by TIFF's code for the unit of resolution

logging.getLogger("PIL").addHandler(logging.NullHandler())  # it remarks on files that only GDAL can read


def driver_for(head: bytes) -> str | None:
    """The GDAL driver for a file that begins with these bytes."""
    return next((driver for mark, driver in DRIVERS.items() if re.match(mark, head, re.DOTALL)), None)


@contextmanager
def open_image(path: Path, driver: str, wanted: int | None, report: Report) -> Iterator[Page]:
    """The page `wanted`, counted from 1, or the first. Its pixels can be read while the context lasts."""
    name = str(path.resolve())
    with confined_gdal(path):
        with rasterio.open(name, driver=driver) as first:
            count = max(len(first.subdatasets), 1) if driver == "GTiff" else 1
            index = choose_page(path.name, count, wanted, report)
            if index == 0:
                yield _page(first, path, index)
                return
        with rasterio.open(f"GTIFF_DIR:{index + 1}:{name}", driver=driver) as later:
            yield _page(later, path, index)


@contextmanager
def confined_gdal(path: Path) -> Iterator[None]:
    """GDAL with no sight of sidecars, and with its failures put as a PlanrecError about `path`."""
    try:
        with rasterio.Env(**GDAL_SETTINGS), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            yield
    except (RasterioError, CRSError, CPLE_BaseError) as error:
        raise PlanrecError(f"{path} is damaged or cut short. Copy or scan it again.") from error
    except UnicodeError as error:
        raise PlanrecError(
            f"The name or the tags of {path} are not UTF-8. Rename it, or save it again."
        ) from error


def _page(dataset: DatasetReader, path: Path, index: int) -> Page:
    dpi, orientation = _header(path, dataset.driver, index)
    tags, stated = dataset.tags(), None
    if dataset.driver in ("GTiff", "JP2OpenJPEG"):
        per_inch = PER_INCH.get(tags.get("TIFFTAG_RESOLUTIONUNIT", "2")[:1], 0)
        x, y = (float(tags.get(f"TIFFTAG_{axis}RESOLUTION", 0)) for axis in "XY")
        dpi, stated = (x * per_inch, y * per_inch), (x, y) if per_inch and x > 0 and y > 0 else None
    return Page(
        size=(dataset.width, dataset.height),
        read=partial(read_picture, dataset),
        dpi=dpi if all(1 < value < np.inf for value in dpi) else None,
        tiff_resolution=stated,
        driver=dataset.driver,
        orientation=orientation,
        georeference=_georeference(dataset),
    )


def _georeference(dataset: DatasetReader) -> Georeference:
    gcps, gcp_crs = dataset.gcps
    placed = not dataset.transform.is_identity
    crs = dataset.crs if placed or not gcps else gcp_crs
    return Georeference(
        transform=dataset.transform if placed else None,
        points=np.array([(p.col, p.row, p.x, p.y) for p in gcps]) if gcps and not placed else None,
        crs=crs.to_wkt() if crs else None,
    )


def _header(path: Path, driver: str, index: int) -> tuple[tuple[float, float], int]:
    """The resolution and the orientation, which GDAL does not report for most formats."""
    if (name := PILLOW_FORMATS.get(driver)) is None:
        return (0, 0), 1
    # The format's own class has no limit on pixels, unlike Image.open.
    reader = getattr(importlib.import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    try:
        with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
            image = reader(file)
            image.seek(index)
            # Looking for a PNG's EXIF anywhere but in its header would decode it.
            exif = {} if driver == "PNG" and "exif" not in image.info else image.getexif()
            x, y = image.info.get("dpi", (0, 0))
            return (float(x), float(y)), int(exif.get(ORIENTATION_TAG, 1))
    except Exception:  # Pillow knows fewer kinds of TIFF than GDAL, and fails in many ways
        return (0, 0), 1
