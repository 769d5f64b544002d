import cv2
import numpy as np
import pytest
from affine import Affine
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, FloatObject, NameObject, TextStringObject
from pyproj import CRS, Transformer
from rasterio.control import GroundControlPoint

from planrec_engine import PlanrecError
from tests.files import UTM, letter_f, read, write_tiff

F = letter_f()
WORLD = "0.25\n0\n0\n-0.25\n500000.125\n5599999.875\n"
TURNED = UTM @ Affine.rotation(20)
CORNERS = [(0, 0), (160, 0), (160, 120), (0, 120)]


@pytest.fixture
def png(tmp_path):
    Image.fromarray(F).save(tmp_path / "a.png")
    return tmp_path / "a.png"


def points_text(pixels, places, residuals=None):
    listed = zip(pixels, places, [0] * len(pixels) if residuals is None else residuals, strict=True)
    rows = [f"{x},{y},{c},{-r},1,0,0,{residual}" for (c, r), (x, y), residual in listed]
    return "\n".join(
        [f"#CRS: {CRS(25832).to_wkt()}", "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual", *rows]
    )


def with_points(png, text):
    png.with_suffix(".points").write_text(text, encoding="utf-8")
    return read(png, gcps=png.with_suffix(".points"))


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.pgw", WORLD.encode()),
        ("a.PGW", WORLD.encode("utf-8-sig")),
        ("a.pngw", WORLD.encode("utf-16")),
        ("a.wld", WORLD.replace("\n", "\r\n\r\n").encode()),
        ("a.pgw", WORLD.replace(".", ",").encode()),
        ("a.pgw", WORLD.replace("-0.25", "\u22122.5D-01").encode()),
    ],
)
def test_world_files(png, name, data):
    png.with_name(name).write_bytes(data)
    scan, report = read(png)
    assert scan.transform == UTM
    assert "--crs" in report.warnings[0]


@pytest.mark.parametrize("text", ["", WORLD[:12], WORLD.replace("500000", "500,000"), "0\n" * 6, WORLD + "7"])
def test_a_broken_world_file_is_named(png, text):
    png.with_suffix(".pgw").write_text(text)
    with pytest.raises(PlanrecError, match=r"a\.pgw"):
        read(png)


def test_a_world_file_that_loses_to_the_header_is_named(tmp_path):
    (tmp_path / "a.tfw").write_text(WORLD)
    assert not read(write_tiff(tmp_path / "a.tif", F, transform=UTM, crs="EPSG:25832"))[1].warnings
    scan, report = read(write_tiff(tmp_path / "a.tif", F, transform=TURNED, crs="EPSG:25832"))
    assert scan.transform == TURNED
    assert "a.tfw is not used" in report.warnings[0]


def test_the_crs_comes_from_a_prj_unless_one_is_given(png):
    png.with_suffix(".pgw").write_text(WORLD)
    png.with_suffix(".prj").write_text(CRS(25832).to_wkt("WKT1_ESRI"))
    assert CRS(read(png)[0].crs).to_epsg() == 25832
    scan, _ = read(png, crs="2222")
    assert scan.metres_per_pixel == pytest.approx(0.25 * 0.3048)
    with pytest.raises(PlanrecError, match="degrees"):
        read(png, crs="EPSG:4326")


def test_the_aux_xml_that_gdal_writes(tmp_path):
    scan, _ = read(write_tiff(tmp_path / "a.png", F, driver="PNG", transform=TURNED, crs="EPSG:25832"))
    assert scan.transform.almost_equals(TURNED)
    assert CRS(scan.crs).to_epsg() == 25832


def test_only_a_sidecar_that_may_place_the_scan_gets_a_warning(png):
    png.with_name("a.png.aux.xml").write_text('<PAMDataset><PAMRasterBand band="1"/></PAMDataset>')
    assert not read(png)[1].warnings
    png.with_suffix(".tab").write_text("!table")
    assert "a.tab" in read(png)[1].warnings[0]


def test_embedded_control_points(tmp_path):
    gcps = [GroundControlPoint(r, c, *TURNED @ (c, r)) for c, r in CORNERS]
    scan, report = read(write_tiff(tmp_path / "a.tif", F, gcps=gcps, crs="EPSG:25832"))
    assert scan.transform.almost_equals(TURNED)
    assert "RMS 0.00 px" in report.notes[0]


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("spreadsheet", [False, True])
def test_a_points_file(png, count, spreadsheet):
    crs, rows = points_text(CORNERS[:count], [TURNED @ c for c in CORNERS[:count]]).split("\n", 1)
    rows += "\n1,2,3,-4,0,0,0,0"
    scan, report = with_points(
        png, f"{crs}\n" + (rows.replace(",", ";").replace(".", ",") if spreadsheet else rows)
    )
    assert scan.transform.almost_equals(TURNED)
    assert CRS(scan.crs).to_epsg() == 25832
    assert not report.warnings


def test_a_slip_among_the_points_is_named(png):
    pixels = [*CORNERS, (80, 60)]
    _, report = with_points(png, points_text(pixels, [UTM @ c for c in [*CORNERS, (90, 60)]]))
    assert "control point 5 by 8.0 px" in report.warnings[0]


GRID = np.array([(c, r) for c in (20, 60, 100, 140) for r in (20, 45, 75, 100)], float)
BENDS = {
    "quadratic": GRID + np.c_[0 * GRID[:, 0], ((GRID[:, 0] - 80) / 25) ** 2],
    "cubic": GRID + np.c_[0 * GRID[:, 0], 9 * np.sin((GRID[:, 0] - 20) / 120 * 2 * np.pi) / 2],
    "projective": GRID / (1 + GRID[:, :1] / 500),
    "thin-plate spline": GRID + np.random.default_rng(0).uniform(-2.5, 2.5, GRID.shape),
}


@pytest.mark.parametrize("kind", BENDS)
def test_a_bent_sheet_is_warped(png, kind):
    pixels = np.full_like(F, 255)
    for centre in BENDS[kind]:
        cv2.circle(pixels, ((centre - 0.5) * 16).round().astype(int), 48, 0, -1, cv2.LINE_AA, 4)
    Image.fromarray(pixels).save(png)
    stated = [3e-11] * len(GRID) if "spline" in kind else None  # the Georeferencer's rounding
    scan, report = with_points(png, points_text(BENDS[kind], [UTM @ tuple(p) for p in GRID], stated))
    assert f"{kind} fit" in report.notes[0]
    centres = cv2.connectedComponentsWithStats((scan.pixels < 128).view(np.uint8))[3][1:] + 0.5
    found = np.array([~UTM @ scan.transform @ tuple(centre) for centre in centres])
    assert np.linalg.norm(found[:, None] - GRID, axis=2).min(axis=0).max() < 0.6
    assert scan.valid.sum() > 0.8 * F.size


def test_the_stated_residuals_tell_the_kind_of_fit(png):
    pixels, ideal = BENDS["projective"][[0, 3, 12, 15]], GRID[[0, 3, 12, 15]]
    places = [UTM @ tuple(p) for p in ideal]
    assert "projective" in with_points(png, points_text(pixels, places, [1e-12] * 4))[1].notes[0]
    _, unset = with_points(png, points_text(pixels, places))
    assert "affine fit misses" in unset.warnings[0]

    # A user who chose an affine fit gets it, though a bend would fit better.
    pixels, terms = BENDS["quadratic"], np.c_[GRID, np.ones(len(GRID))]
    misses = np.hypot(*(terms @ np.linalg.lstsq(terms, pixels)[0] - pixels).T)
    for unit in (1, UTM.a):
        _, report = with_points(png, points_text(pixels, [UTM @ tuple(p) for p in GRID], misses * unit))
        assert "affine" in report.notes[0]


def test_a_scale_gives_metres(png):
    with pytest.raises(PlanrecError, match="--dpi"):
        read(png, scale="1:100")
    assert read(png, scale="1:2,500", dpi=254)[0].transform.almost_equals(Affine.scale(0.25, -0.25))
    Image.fromarray(F).save(png, dpi=(254, 254))
    assert read(png, scale="1/100")[0].metres_per_pixel == pytest.approx(0.01)
    Image.fromarray(F).save(png, dpi=(72, 72))
    assert "72 dpi" in read(png, scale="1:100")[1].warnings[0]


def test_a_pixel_size_leaves_the_scan_in_place(png):
    scan, _ = read(png, pixel_size=0.02)
    assert (scan.transform, scan.metres_per_pixel) == (Affine.scale(1, -1), 0.02)


def pdf_object(value):
    if isinstance(value, dict):
        return DictionaryObject({NameObject(f"/{key}"): pdf_object(item) for key, item in value.items()})
    if isinstance(value, list):
        return ArrayObject(map(pdf_object, value))
    return TextStringObject(value) if isinstance(value, str) else FloatObject(value)


def write_pdf(path, entries, rotation=0):
    Image.fromarray(F).convert("1").save(path, resolution=288)
    writer = PdfWriter(clone_from=path)
    writer.pages[0].rotate(rotation).update(pdf_object(entries))
    writer.write(path)
    return path


def test_the_scan_in_a_pdf_is_read_pixel_for_pixel(tmp_path):
    scan, _ = read(write_pdf(tmp_path / "a.pdf", {}))
    assert np.array_equal(scan.pixels, F)
    assert scan.dpi == pytest.approx(288)


def test_a_margin_around_the_scan_does_not_resample_it(tmp_path):
    scan, _ = read(write_pdf(tmp_path / "a.pdf", {"MediaBox": [-2.6, -3.3, 44.4, 32.6]}))
    assert np.array_equal(scan.pixels[10:130, 10:170], F)
    assert scan.transform @ (10, 10) == pytest.approx((10.4, -10.4), abs=0.01)


def test_a_spreadsheet_error_is_no_comment(png):
    with pytest.raises(PlanrecError, match="#N/A"):
        with_points(png, points_text(CORNERS, [("#N/A", 0), *(UTM @ c for c in CORNERS[1:])]))


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("encoding", ["ISO", "OGC"])
def test_a_geopdf(tmp_path, encoding, rotation):
    to_degrees = Transformer.from_crs(32632, 4326)
    corners = [value for c in CORNERS for value in to_degrees.transform(*UTM @ c)]
    measure = {"GCS": {"EPSG": 32632}, "LPTS": [0, 1, 1, 1, 1, 0, 0, 0], "GPTS": corners}
    projection = {"ProjectionType": "UT", "Zone": 32, "Hemisphere": "N", "Datum": "WGE"}
    entries = {
        "ISO": {"VP": [{"BBox": [0, 0, 40, 30], "Measure": measure}]},
        "OGC": {"LGIDict": {"CTM": ["1", "0", "0", "1", "500000", "5599970"], "Projection": projection}},
    }
    scan, report = read(write_pdf(tmp_path / "a.pdf", entries[encoding], rotation))
    assert CRS(scan.crs).to_epsg() == 32632
    assert not report.warnings
    rows, columns = np.nonzero(scan.pixels < 128)
    x, y = ~UTM @ scan.transform @ (columns + 0.5, rows + 0.5)
    assert np.array_equal(np.unique(y.astype(int) * 160 + x.astype(int)), np.flatnonzero(F == 0))
