"""Saving the separated text and graphics as GeoTIFFs."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.atomic_files import replacing_all
from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.scan import Scan


def save_rasters(folder: Path, scan: Scan, ink: NDArray[np.bool_], letters: NDArray[np.bool_]) -> list[Path]:
    """Write NAME_text.tif and NAME_graphics.tif, black on white and lying on the scan."""
    import rasterio

    name = scan.path.stem if scan.path else "scan"
    parts = {folder / f"{name}_text.tif": ink & letters, folder / f"{name}_graphics.tif": ink & ~letters}
    profile = {"driver": "GTiff", "count": 1, "dtype": "uint8", "compress": "deflate", "tiled": True}
    profile |= {"height": ink.shape[0], "width": ink.shape[1], "crs": scan.crs, "transform": scan.transform}
    try:
        with replacing_all(list(parts)) as draft, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            for path, part in parts.items():
                with rasterio.open(draft / path.name, "w", **profile) as target:
                    target.write((~part).view(np.uint8) * np.uint8(255), 1)
    except (PlanrecError, rasterio.errors.RasterioError) as error:
        cause = getattr(error.__cause__, "strerror", None) or "writing failed"
        raise PlanrecError(
            f"Cannot save the rasters in {folder} ({cause}). Name a writable folder."
        ) from error
    return list(parts)
