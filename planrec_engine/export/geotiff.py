"""A scan as a GeoTIFF, which any GIS shows where planrec places it."""

from pathlib import Path

import numpy as np
import rasterio

from planrec_engine.common.atomic_files import replacing
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import BLOCK, release


def write_geotiff(scan: Scan, target: Path) -> None:
    """Write the pixels of `scan` without loss, and with an alpha band if some are not valid."""
    (height, width), colours = scan.shape, np.atleast_3d(scan.pixels[:1]).shape[2]
    profile = {
        "height": height,
        "width": width,
        "count": colours + (scan.valid is not None),
        "dtype": "uint8",
    }
    profile |= {"crs": scan.crs, "transform": scan.transform, "tiled": True, "compress": "deflate"}
    profile |= {"photometric": "RGB" if colours == 3 else "MINISBLACK", "bigtiff": "IF_SAFER"}
    profile |= {} if scan.valid is None else {"alpha": "YES"}
    with replacing(target) as draft, rasterio.open(draft, "w", driver="GTiff", **profile) as file:
        for top in range(0, height, BLOCK):
            rows = slice(top, min(top + BLOCK, height))
            bands = [scan.pixels[rows], *([] if scan.valid is None else [scan.valid[rows] * np.uint8(255)])]
            file.write(np.dstack(bands).transpose(2, 0, 1), window=(rows, slice(0, width)))
            release(scan.pixels, scan.valid)
