"""Reading a scan from a file."""

from pathlib import Path

import numpy as np
import rasterio

from planrec_engine.options import Options
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report


def read_scan(path: Path, options: Options, report: Report) -> Scan:
    """The scan at `path`, placed on the map."""
    with rasterio.open(path) as source:
        if source.crs is None or source.count == 1:
            from PIL import Image

            image = Image.open(path)
            pixels = np.asarray(image.convert("L" if image.mode in ("1", "L") else "RGB"))
        else:
            pixels = np.ascontiguousarray(np.moveaxis(source.read([1, 2, 3]), 0, -1))
        scan = Scan(pixels=pixels.copy(), path=path)
        if source.crs:
            scan.transform, scan.crs = source.transform, source.crs.to_wkt()
    return scan
