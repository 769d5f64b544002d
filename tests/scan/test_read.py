import http.server
import struct
import threading
import zlib

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image, ImageOps

from planrec_engine import PlanrecError
from planrec_engine.scan.area import cut_area
from tests.files import UTM, letter_f, read, write_tiff

F = letter_f()


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *[(f"a.{kind}", mode) for kind in ("tif", "png", "bmp") for mode in ("1", "L", "P", "RGB")],
        *[("a.tif", "CMYK"), ("a.jpg", "CMYK"), ("a.jpg", "L"), ("a.gif", "P"), ("a.jp2", "L")],
        *[("a.webp", "RGB"), ("a.png", "LA"), ("План 图 #1, [v2] ?!%20.PNG", "L")],
    ],
)
def test_formats(tmp_path, name, mode):
    settings = {"quality": 100, "lossless": True} if name.endswith(("jpg", "webp")) else {}
    Image.fromarray(F).convert(mode).save(tmp_path / name, **settings)
    scan, report = read(tmp_path / name)
    assert np.abs(scan.pixels.astype(int) - F).max() <= 3
    assert scan.transform == Affine(1, 0, 0, 0, -1, 0)
    assert not report.warnings


@pytest.mark.parametrize(
    ("pixels", "profile"),
    [
        (F.astype(np.uint16) * 257, {}),
        (F.astype(np.uint16) * 16, {}),
        (F.astype(np.float32) / 255, {}),
        (F.astype(np.int16) - 128, {}),
        (F // 255, {}),
        (255 - F, {"photometric": "MINISWHITE"}),
        ((255 - F).astype(np.uint16) * 257, {"photometric": "MINISWHITE"}),
        (np.dstack([0 * F, 0 * F, 0 * F, 255 - F]).astype(np.uint16) * 257, {"photometric": "CMYK"}),
        (np.dstack([0 * F, 0 * F, 0 * F, 255 - F]), {"photometric": "RGB", "alpha": "YES"}),
        (F, {"nodata": 255}),
        (F, {"nodata": 0}),
        (np.where(F, np.nan, 0).astype(np.float32), {}),
    ],
)
def test_depths_and_colour_models(tmp_path, pixels, profile):
    scan, _ = read(write_tiff(tmp_path / "a.tif", pixels, **profile))
    assert np.array_equal(scan.pixels, F)
    assert scan.valid is None


def test_a_black_collar_goes_and_black_ink_that_touches_it_stays(tmp_path):
    pixels = F.copy()
    rows, columns = np.indices(F.shape)
    pixels[rows + 3 * columns < 100] = pixels[20:23, :70] = 0
    scan, _ = read(write_tiff(tmp_path / "a.tif", pixels, nodata=0))
    assert not scan.valid[rows + 3 * columns < 100].any()
    assert (scan.pixels[~scan.valid] == 255).all()
    assert (scan.pixels[20:23, 35:70] == 0).all()


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["png", "tif", "jpg"])
def test_exif_turns_the_pixels_and_leaves_the_output_on_the_stored_ones(tmp_path, orientation, kind):
    image = Image.fromarray(F)
    image.getexif()[274] = orientation
    image.save(tmp_path / f"a.{kind}", exif=image.getexif())
    scan, _ = read(tmp_path / f"a.{kind}")
    assert np.array_equal(scan.pixels < 128, np.asarray(ImageOps.exif_transpose(image)) < 128)
    rows, columns = np.nonzero(scan.pixels < 128)
    x, y = scan.transform @ (columns + 0.5, rows + 0.5)
    assert (F[(-y).astype(int), x.astype(int)] == 0).all()


def test_a_south_up_raster_is_flipped(tmp_path):
    transform = UTM @ Affine(1, 0, 0, 0, -1, len(F))
    scan, _ = read(write_tiff(tmp_path / "a.tif", F[::-1], transform=transform, crs="EPSG:25832"))
    assert np.array_equal(scan.pixels, F)
    assert scan.transform == UTM


def test_a_fax_gets_square_pixels(tmp_path):
    Image.fromarray(F).save(tmp_path / "a.tif", dpi=(200, 100))
    scan, _ = read(tmp_path / "a.tif")
    assert scan.shape == (240, 160)
    assert scan.transform @ (160, 240) == (160, -120)
    assert np.array_equal(scan.pixels[::2] < 128, F < 128)


@pytest.mark.parametrize("kind", ["tif", "pdf"])
def test_pages(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    Image.fromarray(F).save(path, save_all=True, append_images=[Image.fromarray(F.T.copy())])
    assert "has 2 pages" in read(path)[1].warnings[0]
    scan, report = read(path, page=2)
    assert np.array_equal(scan.pixels < 128, F.T < 128)
    assert not report.warnings
    with pytest.raises(PlanrecError, match="no page 3"):
        read(path, page=3)


def test_an_area_reads_the_same_as_cutting_the_whole(tmp_path):
    path = write_tiff(tmp_path / "a.tif", F, transform=UTM, crs="EPSG:25832")
    area = shapely.Polygon([UTM @ corner for corner in ((30, 20), (130, 20), (30, 100))])
    scan, _ = read(path, area=area)
    assert scan.transform == UTM @ Affine.translation(30, 20)
    assert scan.shape == (80, 100)
    assert scan.valid.mean() == pytest.approx(0.5, abs=0.02)
    assert np.array_equal(scan.pixels[scan.valid], F[20:100, 30:130][scan.valid])
    assert np.array_equal(scan.pixels, cut_area(read(path)[0], area.wkt).pixels)


@pytest.mark.parametrize("area", ["POINT(1 1)", "nonsense", "POLYGON EMPTY", "POLYGON((0 5, 5 5, 5 9, 0 5))"])
def test_an_unusable_area_is_named(tmp_path, area):
    with pytest.raises(PlanrecError, match="The area"):
        read(write_tiff(tmp_path / "a.tif", F), area=area)


@pytest.mark.parametrize("kind", ["tif", "png", "jpg", "gif", "bmp", "webp", "jp2", "pdf"])
@pytest.mark.parametrize("share", [0.02, 0.6])
def test_a_truncated_file_is_refused(tmp_path, kind, share):
    path = tmp_path / f"a.{kind}"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, F.shape, np.uint8)).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(PlanrecError, match="cut short"):
        read(path)


def test_too_many_pixels_are_refused_from_the_header(tmp_path):
    Image.fromarray(F).save(tmp_path / "a.png")
    data = bytearray((tmp_path / "a.png").read_bytes())
    data[16:24] = struct.pack(">II", 90_000, 90_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(PlanrecError, match="limit is 1,500 million"):
        read(tmp_path / "a.png")


def test_a_part_of_a_sheet_over_the_limit_can_be_read(tmp_path):
    size = {"width": 90_000, "height": 90_000, "count": 1, "dtype": "uint8", "transform": UTM}
    rasterio.open(tmp_path / "a.tif", "w", driver="GTiff", tiled=True, sparse_ok=True, **size).close()
    scan, _ = read(tmp_path / "a.tif", area=shapely.box(*UTM @ (50_000, 50_100), *UTM @ (50_200, 50_000)))
    assert scan.shape == (100, 200)


@pytest.fixture
def server():
    """A web server of the test's own, which notes what is asked of it."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as web:
        threading.Thread(target=web.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{web.server_port}/other.tif", requests
        web.shutdown()


def vrt(source):
    return (
        '<VRTDataset rasterXSize="160" rasterYSize="120">'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


@pytest.mark.parametrize("start", ["", "BM", "II*\0", "%PDF-"])
def test_a_file_that_refers_to_others_is_not_followed(tmp_path, server, start):
    url, requests = server
    for source in (f"/vsicurl/{url}", write_tiff(tmp_path / "other.tif", F)):
        (tmp_path / "a.tif").write_text(start + vrt(source))
        with pytest.raises(PlanrecError):
            read(tmp_path / "a.tif")
    assert not requests


def test_sidecars_and_options_do_not_reach_the_network(tmp_path, server):
    url, requests = server
    path = write_tiff(tmp_path / "a.tif", F)
    for suffix in ("msk", "ovr"):
        (tmp_path / f"a.tif.{suffix}").write_text(vrt(f"/vsicurl/{url}"))
    assert np.array_equal(read(path)[0].pixels, F)
    with pytest.raises(PlanrecError, match="unknown"):
        read(path, crs=url)
    with pytest.raises(PlanrecError, match="local file"):
        read(type(path)(f"/vsicurl/{url}"))
    for text in (
        f"<PAMDataset><SRS>{url}</SRS></PAMDataset>",
        f'<!DOCTYPE a [<!ENTITY e SYSTEM "{url}">]><a>&e;</a>',
    ):
        (tmp_path / "a.tif.aux.xml").write_text(text)
        with pytest.raises(PlanrecError, match=r"a\.tif\.aux\.xml"):
            read(path)
    assert not requests
