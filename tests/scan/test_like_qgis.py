"""Every kind of georeferenced input lies where a real QGIS draws it."""

import json
import math
import os
import subprocess
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import pytest
from affine import Affine
from pyproj import CRS
from rasterio.control import GroundControlPoint

from tests.files import read, write_tiff
from tests.plugin.desktop import have_qgis
from tests.scan import georeferenced as files
from tests.scan.georeferenced import CORNERS, Pdf, between, dots, dots_in, farthest, image, moved

UTM = Affine(2, 0, 500_000, 0, -2, 5_600_000)
ELSEWHERE = Affine.translation(900, 700) @ UTM
TURNED = UTM @ Affine.rotation(20)
DEGREES = Affine(2e-4, 0, -72.4, 0, -1.5e-4, 42.3)
SRS = f"<SRS>{CRS(25832).to_wkt('WKT1_GDAL')}</SRS>"
SPREAD = np.array([*CORNERS, (120, 10), (10, 80), (110, 150), (230, 70), (80, 50), (160, 110), (60, 120)])
TOLERANCE = 0.45  # px of the scan; a half-pixel convention that is wrong fails
PDF_TOLERANCE = 1.5  # of the pixels that QGIS shows; Poppler stretches an image by one


def bent(pixels):
    x, y = (pixels / 100).T
    return moved(UTM, pixels + np.c_[3 * y**2 + x**3 / 2, 2 * x**2])


def tiff(path, **profile):
    return write_tiff(path.with_suffix(".tif"), dots(), **{"crs": "EPSG:25832", **profile})


def with_gcps(path, pixels):
    return tiff(
        path, gcps=[GroundControlPoint(r, c, *xy) for (c, r), xy in zip(pixels, bent(pixels), strict=True)]
    )


def with_sidecars(path, ending, *, world=None, aux=None, points=False):
    scan = image(path.with_suffix(ending))
    if world:
        files.world_file(path.with_suffix(".wld"), world)
    body = f"<GeoTransform>{','.join(map(str, aux.to_gdal()))}</GeoTransform>" if aux else ""
    if points:
        listed = zip(SPREAD, bent(SPREAD), strict=True)
        body = "".join(f'<GCP Pixel="{c}" Line="{r}" X="{x}" Y="{y}"/>' for (c, r), (x, y) in listed)
        body = f"<GCPList>{body}</GCPList>"
    return files.aux_xml(scan, SRS + body)


def tagged_and_world_file(path):
    files.world_file(path.with_suffix(".tfw"), ELSEWHERE)
    return tiff(path, transform=UTM)


def lgidict(path, ctm=(8, 0, 0, 8, 200_000, 270_000), **projection):
    projection = {
        "Type": "/Projection",
        **{k: v if isinstance(v, dict) else str(v) for k, v in projection.items()},
    }
    frame = {"Type": "/LGIDict", "Version": "2.1", "CTM": list(map(str, ctm)), "Projection": projection}
    return Pdf().save(path.with_suffix(".pdf"), LGIDict=frame)


def viewport(path, code, places, **entries):
    system = {"Type": "/PROJCS", "WKT": CRS(code).to_wkt("WKT1_ESRI")}
    measure = {"Type": "/Measure", "Subtype": "/GEO", "GCS": system, "LPTS": [0, 1, 1, 1, 1, 0, 0, 0]}
    measure["GPTS"] = places[:, ::-1].ravel().tolist()
    return Pdf().save(path.with_suffix(".pdf"), VP=[{"BBox": [0, 0, 60, 40], "Measure": measure}], **entries)


def masked_pdf(path):
    pdf = Pdf()
    ink = pdf.image(np.zeros((40, 60), np.uint8), Mask=pdf.image(dots() < 128))
    return pdf.save(path.with_suffix(".pdf"), resources={"XObject": {"A": ink}})


def pdf_in_a_form(path):
    pdf = Pdf()
    entries = {"Subtype": "/Form", "BBox": [0, 0, 60, 40], "Resources": {"XObject": {"A": pdf.image(dots())}}}
    form = pdf.stream(b"q 60 0 0 40 0 0 cm /A Do Q\n", **entries)
    return pdf.save(path.with_suffix(".pdf"), "/F Do\n", {"XObject": {"F": form}})


def ozi(path, system, transform, **settings):
    """Calibrated in degrees on the datum of `system`, in which the sheet is not bent."""
    places = between(system, CRS(system).geodetic_crs, moved(transform, CORNERS))
    return files.ozi(path.with_suffix(".map"), places, **settings)


ARIZONA = {"ProjectionType": "TC", "Datum": "NAR", "CentralMeridian": -111.9166666667, "OriginLatitude": 31}
ARIZONA |= {"ScaleFactor": 0.9999, "FalseEasting": 700_000, "FalseNorthing": 0}
CONIC = {"CentralMeridian": -96, "OriginLatitude": 39, "FalseEasting": 0, "FalseNorthing": 0}
PARALLELS = {"StandardParallelOne": 33, "StandardParallelTwo": 45}
BESSEL = {"Ellipsoid": {"SemiMajorAxis": "6377397.155", "InvFlattening": "299.1528128"}}
BESSEL |= {"ToWGS84": {"dx": "606", "dy": "23", "dz": "413"}}
WIDE = Affine(500, 0, 300_000, 0, -500, 400_000)

INPUTS = {
    "geotiff": partial(tiff, transform=UTM),
    "geotiff-turned": partial(tiff, transform=TURNED),
    "geotiff-south-up": partial(tiff, transform=UTM @ Affine.scale(1, -1)),
    "geotiff-degrees": partial(tiff, transform=DEGREES, crs="EPSG:4326"),
    "geotiff-web-mercator": partial(tiff, transform=UTM, crs="EPSG:3857"),
    "geotiff-and-world-file": tagged_and_world_file,
    **{f"gcps-{count}": partial(with_gcps, pixels=SPREAD[:count]) for count in (3, 5, 6, 11)},
    **{
        f"{ending}-{name}": partial(with_sidecars, ending=f".{ending}", **sidecars)
        for ending in ("tif", "png", "jpg", "gif", "bmp", "jp2")
        for name, sidecars in {
            "world-file": {"world": TURNED},
            "world-file-and-aux-xml": {"world": UTM, "aux": ELSEWHERE},
            "world-file-and-aux-points": {"world": ELSEWHERE, "points": True},
        }.items()
    },
    "png-aux-xml": partial(with_sidecars, ending=".png", aux=TURNED),
    "arcgis-pixels": lambda path: files.arcgis_links(
        image(path.with_suffix(".png")), CORNERS * (1, -1), moved(TURNED, CORNERS)
    ),
    "arcgis-inches": lambda path: files.arcgis_links(
        image(path.with_suffix(".tif"), dpi=(200, 200)),
        (CORNERS * (1, -1) + (0, 160)) / 200,
        moved(TURNED, CORNERS),
    ),
    "pdf-plain": lambda path: Pdf().save(path.with_suffix(".pdf")),
    "pdf-user-unit": lambda path: Pdf().save(path.with_suffix(".pdf"), UserUnit=2),
    "pdf-unended": lambda path: Pdf().save(path.with_suffix(".pdf"), "q 60 0 0 40 0 0 cm /A Do Q"),
    "pdf-form": pdf_in_a_form,
    "pdf-mask": masked_pdf,
    "pdf-aux-xml": lambda path: files.aux_xml(
        Pdf().save(path.with_suffix(".pdf"), "0 g q 60 0 0 40 0 0 cm /A Do Q"),
        f"{SRS}<GeoTransform>{','.join(map(str, UTM.to_gdal()))}</GeoTransform>",
    ),
    "geopdf-iso": lambda path: viewport(path, 25832, between(25832, 4258, moved(TURNED, CORNERS))),
    "geopdf-iso-eastings": lambda path: viewport(path, 25832, moved(UTM, CORNERS)),
    "geopdf-iso-user-unit": lambda path: viewport(path, 25832, moved(UTM, CORNERS), UserUnit=4),
    "geopdf-ogc-feet": partial(lgidict, **ARIZONA, Units="FT"),
    "geopdf-ogc-survey-feet": partial(lgidict, **ARIZONA, Units="USSF"),
    "geopdf-ogc-utm": partial(lgidict, ProjectionType="UT", Zone=33, Hemisphere="S", Datum="WGE"),
    "geopdf-ogc-lambert": partial(lgidict, ProjectionType="LE", Datum="NAS-C", **CONIC, **PARALLELS),
    "geopdf-ogc-polyconic": partial(lgidict, ProjectionType="PH", Datum="NAR", **CONIC),
    "geopdf-ogc-own-datum": partial(lgidict, ProjectionType="CS", Datum=BESSEL, **CONIC),
    "kmz": lambda path: files.kmz(path.with_suffix(".kmz"), (dots(), files.box(-72.4, 42.2, -72.3, 42.25))),
    "ozi-degrees": partial(ozi, system=4326, transform=DEGREES),
    "ozi-two-points": lambda path: files.ozi(
        path.with_suffix(".map"), moved(DEGREES, CORNERS[::2]), pixels=CORNERS[::2]
    ),
    "ozi-utm": partial(ozi, system=32632, transform=TURNED, projection="(UTM) Universal Transverse Mercator"),
    "ozi-utm-grid": lambda path: files.ozi(
        path.with_suffix(".map"),
        moved(UTM, CORNERS),
        projection="(UTM) Universal Transverse Mercator",
        zone=32,
    ),
    "ozi-pulkovo": partial(
        ozi,
        system=28406,
        transform=Affine.translation(6_000_000, 0) @ UTM,
        datum="Pulkovo 1942 (2)",
        projection="Transverse Mercator",
        setup="0,33,1,6500000,0",
    ),
    "ozi-mercator": partial(
        ozi,
        system="+proj=merc +lat_ts=40 +datum=WGS84",
        transform=WIDE,
        projection="Mercator",
        setup="40,0,,,",
    ),
    "ozi-lambert": partial(
        ozi,
        system="+proj=lcc +lat_0=39 +lon_0=-96 +lat_1=33 +lat_2=45 +ellps=clrk66",
        transform=WIDE,
        datum="NAD27 CONUS",
        projection="Lambert Conformal Conic",
        setup="39,-96,,,,33,45",
    ),
}


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Each input's path, and what one QGIS process made of it."""
    if not have_qgis():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is missing: run `make qgis`")
    folder = tmp_path_factory.mktemp("placed")
    paths = {name: write(folder / name) for name, write in INPUTS.items()}
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    script, answer = Path(__file__).with_name("draw_in_qgis.py"), folder / "drawn.json"
    run = subprocess.run(
        ["python3", script, answer, *paths.values()], env=environment, capture_output=True, text=True
    )
    assert answer.exists(), run.stderr
    places = json.loads(answer.read_text())
    return {name: (path, places[str(path)]) for name, path in paths.items()}


@pytest.mark.parametrize("name", INPUTS)
def test_it_lies_where_qgis_draws_it(drawn, name):
    path, qgis = drawn[name]
    assert qgis, "QGIS cannot open it"
    theirs = dots_in(cv2.imread(f"{path}.qgis.png"), Affine(*qgis["transform"]))
    scan, _ = read(path)
    if qgis["crs"]:
        theirs = between(qgis["crs"], scan.crs, theirs)
    pixel = math.sqrt(abs(scan.transform.determinant))
    tolerance = PDF_TOLERANCE * qgis["pixel"] if path.suffix == ".pdf" else TOLERANCE * pixel
    assert farthest(theirs, dots_in(scan.pixels, scan.transform)) < tolerance
