"""Placing and sizing where QGIS is no guide, against what the file's specification says."""

import io
import math
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from affine import Affine
from PIL import Image
from pyproj import CRS
from rasterio.control import GroundControlPoint

from planrec_engine import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.runtime.batch.sheets import find_sheets
from planrec_engine.scan.crs import scale_factors
from planrec_engine.scan.formats.detect import count_pages
from planrec_engine.scan.scale import scale_denominator
from planrec_engine.service.placed_copy import placed_copy
from tests.files import read, write_tiff
from tests.scan import georeferenced as files
from tests.scan.georeferenced import CORNERS, DOTS, Pdf, between, dots, dots_in, farthest, image, moved

UTM = Affine(2, 0, 500_000, 0, -2, 5_600_000)
PACIFIC = Affine(0.005, 0, 179.4, 0, -0.005, -16)


def off(scan, wanted):
    """By how many pixels the dots miss their places."""
    return farthest(dots_in(scan.pixels, scan.transform), wanted) / math.sqrt(abs(scan.transform.determinant))


@pytest.mark.parametrize(
    ("denominator", "spellings"),
    [
        (
            1200,
            [
                "1\"=100'",
                "1” = 100’",
                "1'' = 100'",
                "1 in = 100 ft",
                "1 in. to 100 ft.",
                "100 ft/in",
                "1 in 1200",
            ],
        ),
        (1200, ["100 feet to the inch", "One inch equals 100 feet", "Scale: 1:1,200", "M 1 : 1 200", "1200"]),
        (48, ['1/4" = 1\'-0"', "¼″=1′", "quarter inch to the foot", "1/4 in = 1 ft 0 in"]),
        (8, ["1 1/2\" = 1'", '1½" = 1\'-0"', "1-1/2 inches to a foot", "0.125:1"]),
        (10_560, ["6 inches to the mile", "six inches to one statute mile"]),
        (2500, ["25.344 inches to 1 mile", "1 cm = 25 m", "4 cm : 0,1 km", "1:2.500", "1:2'500", "1:2.5k"]),
        (3168, ["4 chains to an inch"]),
        (24_000, ["1 inch = 2,000 feet", "1:24K"]),
        (0.5, ["2:1", "2 in = 1 in"]),
    ],
)
def test_spoken_scales(denominator, spellings):
    assert [scale_denominator(text) for text in spellings] == pytest.approx([denominator] * len(spellings))


@pytest.mark.parametrize(
    "text", ['1"=100', "1=100", "1:0", "0 in = 5 ft", "1/0 in = 1 ft", "1 cm = 1.250 km", "big"]
)
def test_a_scale_that_could_be_misread_is_refused(text):
    with pytest.raises(PlanrecError, match="ratio"):
        scale_denominator(text)


@pytest.mark.parametrize(
    ("code", "place", "factors"),
    [
        (3857, (10, 50), (1.557, 1.553)),
        (3395, (10, 60), (1.995, 1.995)),
        (4087, (10, 60), (1.995, 0.999)),
        (25832, (9, 50), (0.9996, 0.9996)),
        (2263, (-74, 40.8), (1, 1)),
        (27572, (2.3, 46.8), (1, 1)),  # its angles are grads from Paris
    ],
)
def test_scale_factors(code, place, factors):
    at = between(4326, code, np.array([place], float))
    assert scale_factors(CRS(code).to_wkt(), at)[0] == pytest.approx(factors, abs=1e-3)


def test_web_mercator_is_warned_of(tmp_path):
    scan, report = read(write_tiff(tmp_path / "a.tif", dots(), transform=UTM, crs="EPSG:3857"))
    assert "EPSG:3857 makes lengths here 1.41 times" in report.warnings[0]
    assert scan.metres_per_pixel == pytest.approx(2 / 1.411, rel=1e-3)


@pytest.mark.parametrize("corners", [[0, 2], [0, 1, 2], [0, 1, 2, 3]])
@pytest.mark.parametrize(
    ("transform", "start"),
    [(PACIFIC, -180), (Affine.translation(-180, 0) @ PACIFIC, 0), (Affine(1.4, 0, -170, 0, -1, 80), -180)],
    ids=["across 180", "across 0", "the world"],
)
def test_points_whose_longitudes_jump(tmp_path, corners, transform, start):
    x, y = moved(transform, CORNERS[corners]).T
    listed = zip(*CORNERS[corners].T[::-1], (x - start) % 360 + start, y, strict=True)
    gcps = [GroundControlPoint(*point) for point in listed]
    scan, _ = read(write_tiff(tmp_path / "a.tif", dots(), gcps=gcps, crs="EPSG:4326"))
    assert off(scan, moved(transform, DOTS)) < 0.1


def test_a_points_file_across_180_degrees(tmp_path):
    listed = zip(CORNERS, moved(PACIFIC, CORNERS), strict=True)
    rows = [f"{(x + 180) % 360 - 180},{y},{column},{-row}" for (column, row), (x, y) in listed]
    (tmp_path / "a.points").write_text("\n".join(["mapX,mapY,sourceX,sourceY", *rows]))
    scan, _ = read(image(tmp_path / "a.png"), gcps=tmp_path / "a.points", crs="EPSG:4326")
    assert scan.transform.almost_equals(PACIFIC)


@pytest.mark.parametrize("ending", ["tif", "png"])
def test_arcgis_links_correct_a_placed_scan(tmp_path, ending):
    corrected = Affine.translation(30, 20) @ UTM @ Affine.rotation(2)
    files.world_file(tmp_path / "a.wld", UTM)
    path = files.arcgis_links(image(tmp_path / f"a.{ending}"), moved(UTM, CORNERS), moved(corrected, CORNERS))
    scan, report = read(path)
    assert scan.transform.almost_equals(corrected)
    assert len(report.warnings) == 1 and "aux.xml move the scan" in report.warnings[0]


def test_arcgis_links_in_centimetres(tmp_path):
    path = image(tmp_path / "a.tif", resolution_unit=3, resolution=80)
    files.arcgis_links(path, (CORNERS * (1, -1) + (0, 160)) / 80, moved(UTM, CORNERS))
    assert read(path)[0].transform.almost_equals(UTM)


def test_arcgis_coefficients(tmp_path):
    x, y = ("".join(f"<Double>{v}</Double>" for v in terms) for terms in [(500_001, 2, 0), (5_599_999, 0, 2)])
    body = f"<GeodataXform><CoeffX>{x}</CoeffX><CoeffY>{y}</CoeffY></GeodataXform>"
    assert read(files.aux_xml(image(tmp_path / "a.png"), body))[0].transform == UTM


@pytest.mark.parametrize("content", [None, "10 10 40 20 re S"], ids=["scan", "vectors"])
def test_a_pdf_with_a_longer_unit(tmp_path, content):
    scan, _ = read(Pdf().save(tmp_path / "a.pdf", content, UserUnit=2), scale="1:100")
    assert scan.shape[1] * scan.metres_per_pixel == pytest.approx(60 * 2 / 72 * 2.54, rel=0.002)
    assert scan.dpi == pytest.approx(300 if content else 144)


@pytest.mark.parametrize("layout", ["Mask", "SMask", "in a form", "stencil", "cut-outs", "graphics state"])
def test_a_pdf_is_read_at_the_resolution_of_its_ink(tmp_path, layout):
    pdf, ink, whole = Pdf(), dots() < 128, "q 60 0 0 40 0 0 cm /{} Do Q\n".format
    black, opacity = np.zeros((40, 60), np.uint8), ink * np.uint8(255)
    objects = {"P": pdf.image(black + 255)}
    content, resources = whole("P") + whole("A"), {"XObject": objects}
    form = {"Subtype": "/Form", "BBox": [0, 0, 60, 40]}
    match layout:
        case "Mask":
            objects["A"] = pdf.image(black, Mask=pdf.image(ink))
        case "SMask":
            objects["A"] = pdf.image(black[:2, :2], SMask=pdf.image(opacity))
        case "in a form":
            inner = {"XObject": {"B": pdf.image(black, Mask=pdf.image(ink))}}
            objects["A"] = pdf.stream(whole("B").encode(), Resources=inner, **form)
            content = whole("P") + "/A Do"
        case "stencil":
            objects["A"] = pdf.image(ink)
        case "cut-outs":
            content = whole("P")
            for k, (x, y) in enumerate(DOTS.astype(int) - 8):
                objects[f"A{k}"] = pdf.image(ink[y : y + 16, x : x + 16])
                content += f"q 4 0 0 4 {x / 4} {36 - y / 4} cm /A{k} Do Q\n"
        case _:
            inner, group = {"XObject": {"B": pdf.image(opacity)}}, {"S": "/Transparency", "CS": "/DeviceGray"}
            mask = pdf.stream(whole("B").encode(), Resources=inner, Group=group, **form)
            resources["ExtGState"] = {"G": {"SMask": {"S": "/Luminosity", "G": mask}}}
            objects["A"], content = pdf.image(black), whole("P") + "/G gs " + whole("A")
    scan, _ = read(pdf.save(tmp_path / "a.pdf", content, resources))
    assert scan.dpi == pytest.approx(288)
    assert np.count_nonzero((scan.pixels < 128) != ink) < 0.05 * ink.sum()


def test_an_ozi_file_beside_the_image_places_it(tmp_path):
    places = moved(PACIFIC, CORNERS)
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    files.ozi(tmp_path / "a.map", places)
    scan, report = read(tmp_path / "a.png")
    assert scan.transform.almost_equals(PACIFIC) and CRS(scan.crs).to_epsg() == 4326
    assert not report.warnings
    Image.fromarray(dots()[:150]).save(tmp_path / "a.png")
    assert "240 by 160" in read(tmp_path / "a.png")[1].warnings[0]


@pytest.mark.parametrize(
    ("code", "datum", "projection", "corner", "square"),
    [
        (27700, "Ord Srvy Grt Britn", "(BNG) British National Grid", (530_000, 180_000), "TQ"),
        (27700, "Ord Srvy Grt Britn", "(BNG) British National Grid", (325_000, 673_000), "NT"),
        (29902, "Ireland 1965", "(IG) Irish Grid", (315_000, 234_000), "O"),
        (21781, "CH-1903", "(SUI) Swiss Grid", (600_000, 200_000), ""),
        (27572, "NTF France", "(II) France Zone II", (600_000, 2_400_000), ""),
    ],
)
def test_ozi_national_grids(tmp_path, code, datum, projection, corner, square):
    transform = Affine(2, 0, corner[0], 0, -2, corner[1])
    grid = moved(transform, CORNERS)
    degrees = between(code, 4275 if code == 27572 else CRS(code).geodetic_crs, grid)
    for places, zone in [(degrees, None), (grid % 100_000 if square else grid, square)]:
        scan, _ = read(files.ozi(tmp_path / "a.map", places, datum=datum, projection=projection, zone=zone))
        assert CRS(scan.crs).to_epsg() == code
        assert off(scan, moved(transform, DOTS)) < 0.1


def test_utm_points_on_an_ozi_map_in_degrees(tmp_path):
    transform = Affine(1e-4, 0, 9, 0, -1e-4, 50)
    scan, _ = read(files.ozi(tmp_path / "a.map", between(4326, 32632, moved(transform, CORNERS)), zone=32))
    assert off(scan, moved(transform, DOTS)) < 0.1


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("WGS 84,", "Atlantis,", "Atlantis"), ("xy, 240,", "xy, 2x0,", "Point02"), ("Point0", "Other", "fewer")],
)
def test_a_broken_ozi_file_is_named(tmp_path, old, new, named):
    path = files.ozi(tmp_path / "a.map", moved(PACIFIC, CORNERS))
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    with pytest.raises(PlanrecError, match=named):
        read(path)


def test_an_overlay_turns_anticlockwise_on_the_ground(tmp_path):
    scan, _ = read(files.kmz(tmp_path / "a.kmz", (dots(), files.box(9.76, 59.92, 10.24, 60.08, rotation=90))))
    assert scan.transform @ (240, 80) == pytest.approx((10, 60.12))  # the right edge is now the northern
    assert scan.transform @ (120, 0) == pytest.approx((9.84, 60))


def test_an_overlay_across_180_degrees(tmp_path):
    scan, _ = read(files.kmz(tmp_path / "a.kmz", (dots(), files.box(179.4, -16.8, -179.4, -16))))
    assert scan.transform.almost_equals(PACIFIC)


def test_an_overlay_between_four_corners(tmp_path):
    a, b, c, d = corners = np.array([(10, 50), (10.3, 50.01), (10.26, 50.2), (10.02, 50.17)])
    listed = " ".join(f"{x},{y},0" for x, y in corners)
    quad = f"<gx:LatLonQuad><coordinates>{listed}</coordinates></gx:LatLonQuad>"
    scan, _ = read(files.kmz(tmp_path / "a.kmz", (dots(), quad)))
    u, v = (DOTS / (240, 160)).T[..., None]
    assert off(scan, v * ((1 - u) * a + u * b) + (1 - v) * ((1 - u) * d + u * c)) < 0.3


def tile(left, top, right, bottom, more=""):
    (west, north), (east, south) = PACIFIC @ (left, top), PACIFIC @ (right, bottom)
    return dots()[top:bottom, left:right], files.box(west, south, east, north) + more


def test_tiles_are_joined_and_other_sheets_are_pages(tmp_path):
    tiles = [tile(124, 76, 240, 160), tile(0, 0, 124, 76), tile(124, 0, 240, 76), tile(0, 76, 124, 160)]
    path = files.kmz(tmp_path / "a.kmz", (dots()[:50, :50], files.box(10, 50, 11, 51)), *tiles)
    scan, report = read(path)
    assert np.array_equal(scan.pixels, dots()) and scan.transform.almost_equals(PACIFIC)
    assert count_pages(path) == 2 and "2 pages" in report.warnings[0]
    assert read(path, page=2)[0].transform @ (0, 0) == pytest.approx((10, 51))
    part, _ = read(
        path, page=1, area="POLYGON((179.9 -16.2, 180.2 -16.2, 180.2 -16.6, 179.9 -16.6, 179.9 -16.2))"
    )
    assert np.array_equal(part.pixels, dots()[40:120, 100:160])


def test_a_super_overlay_is_read_at_its_finest_level(tmp_path):
    overview = cv2.resize(dots(), (120, 80)), tile(0, 0, 240, 160, "<Region><Lod/></Region>")[1]
    scan, report = read(files.kmz(tmp_path / "a.kmz", overview, tile(0, 0, 120, 160), tile(120, 0, 240, 160)))
    assert np.array_equal(scan.pixels, dots()) and not report.warnings


def test_a_kml_reads_images_in_its_folder_only(tmp_path):
    (tmp_path / "maps").mkdir()
    image(tmp_path / "maps/a b.png"), image(tmp_path / "other.png")
    path, place = tmp_path / "maps/a.kml", tile(0, 0, 240, 160)[1]
    path.write_text(files.kml([("a%20b.png", place)]), encoding="utf-16")
    assert read(path)[0].transform.almost_equals(PACIFIC)
    for address in ("../other.png", tmp_path / "other.png"):
        path.write_text(files.kml([(address, place)]))
        with pytest.raises(PlanrecError, match="not in it or in its folder"):
            read(path)


def test_a_kmz_whose_names_are_utf8_without_saying_so(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", files.kml([("Zürich.png", tile(0, 0, 240, 160)[1])]))
        archive.write(image(tmp_path / "a.png"), "Z__rich.png")
    (tmp_path / "a.kmz").write_bytes((tmp_path / "a.kmz").read_bytes().replace(b"Z__rich", "Zürich".encode()))
    assert read(tmp_path / "a.kmz")[0].transform.almost_equals(PACIFIC)


def test_a_broken_kmz_is_named(tmp_path):
    path = files.kmz(tmp_path / "a.kmz", (dots(), files.box(10, 50, "east", 51)))
    with pytest.raises(PlanrecError, match="its east"):
        read(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(PlanrecError, match="cut short"):
        read(path)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", "<kml><Placemark/></kml>")
    path.write_bytes(data.getvalue())
    with pytest.raises(PlanrecError, match="no KML ground overlay"):
        read(path)


def test_a_batch_finds_overlays_but_not_their_copies(tmp_path):
    path = files.kmz(tmp_path / "a.kmz", tile(0, 0, 240, 80), tile(0, 80, 124, 160))
    files.ozi(tmp_path / "b.map", moved(PACIFIC, CORNERS))
    copy, _ = read(Path(placed_copy(Report(), str(path), None)["copy"]))
    original, _ = read(path)
    assert copy.transform.almost_equals(original.transform) and not copy.valid[-1, -1]
    assert np.array_equal(copy.pixels[copy.valid], original.pixels[copy.valid])
    assert [sheet.label for sheet in find_sheets([str(tmp_path)])] == ["a.kmz", "b.png"]
