"""Scans and results on disk, for the tests of reading and writing."""

import os
import warnings

import numpy as np
import rasterio
from affine import Affine

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import layers_on_map
from planrec_engine.document.source import Source
from planrec_engine.recognize.findings import Findings
from planrec_engine.runtime.validation import make_options
from planrec_engine.scan.read import read_scan
from planrec_engine.scan.scan import Scan

UTM = Affine(0.25, 0, 500_000, 0, -0.25, 5_600_000)


def seeds(count):
    """For a property test. PLANREC_SEEDS=10 runs ten times as many."""
    return range(count * int(os.environ.get("PLANREC_SEEDS", 1)))


def letter_f():
    """A grey picture that no turn or mirror leaves as it is."""
    pixels = np.full((120, 160), 255, np.uint8)
    pixels[30:90, 40:43] = pixels[30:33, 40:110] = pixels[55:58, 40:80] = 0
    return pixels


def write_tiff(path, pixels, **profile):
    bands = np.atleast_3d(pixels).transpose(2, 0, 1)
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, "w", **{"driver": "GTiff", "dtype": bands.dtype, **size, **profile}) as file,
    ):
        file.write(bands)
    return path


def read(path, **options):
    report = Report()
    return read_scan(path, make_options(options), report), report


def package(*, crs="EPSG:25832", transform=UTM, metres_per_pixel=None, **layers):
    """Findings in pixels, as if they were found on a sheet of 600 by 400."""
    wkt = rasterio.CRS.from_user_input(crs).to_wkt() if crs else None
    scan = Scan(
        pixels=np.full((400, 600), 255, np.uint8), transform=transform, crs=wkt, georeferenced=bool(crs)
    )
    scan.metres_per_pixel = metres_per_pixel
    on_map = layers_on_map(Findings(profile="map", **layers), scan)
    return Package(layers=on_map, crs=wkt, source=Source.of(scan), options=Options(), profile="map")
