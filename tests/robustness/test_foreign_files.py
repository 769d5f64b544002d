"""A file from a stranger leads neither to the network nor to a file that the user did not name."""

import ctypes
import json
import os
import select
import socket
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace

import ezdxf
import pytest
import shapely
from PIL import Image
from pypdf import PdfWriter
from pypdf.generic import DictionaryObject, NameObject, TextStringObject
from pyproj import CRS

import planrec_engine
from planrec_engine import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.symbols.library.folders import load_library
from tests.files import UTM, letter_f, package, read, write_tiff
from tests.scan import georeferenced

IN_OPEN = 0x20
WORLD = "0.25\n0\n0\n-0.25\n500000.125\n5599999.875\n"
pytestmark = pytest.mark.filterwarnings("ignore::planrec_engine.PlanrecWarning")


class Bait:
    """A file and a port of the test's own, which notice when any library opens them."""

    def __init__(self, folder):
        folder.mkdir()
        self.file = write_tiff(folder / "other.tif", letter_f())
        libc = ctypes.CDLL(None)
        self.watch = libc.inotify_init()
        assert libc.inotify_add_watch(self.watch, os.fsencode(self.file), IN_OPEN) > 0
        self.port = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.port.getsockname()[1]}/other.tif"
        self.both = str(self.file), self.url

    def taken(self):
        return select.select([self.watch, self.port], [], [], 0)[0]

    def close(self):
        os.close(self.watch)
        self.port.close()


@pytest.fixture
def bait(tmp_path, monkeypatch):
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "2")  # the port never answers
    with closing(Bait(tmp_path / "elsewhere")) as made:
        yield made
        assert not made.taken()


@pytest.fixture
def png(tmp_path):
    Image.fromarray(letter_f()).save(tmp_path / "a.png")
    (tmp_path / "a.pgw").write_text(WORLD)
    return tmp_path / "a.png"


def vrt(source):
    return (
        '<VRTDataset rasterXSize="160" rasterYSize="120"><VRTRasterBand dataType="Byte" band="1">'
        f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


def with_grid(place):
    return f"+proj=tmerc +lon_0=9 +x_0=500000 +ellps=bessel +nadgrids={place}"


def test_the_bait_notices(tmp_path):
    with closing(Bait(tmp_path / "elsewhere")) as bait:
        assert not bait.taken()
        read(bait.file)
        socket.create_connection(bait.port.getsockname()).close()
        assert len(bait.taken()) == 2


def test_a_scan_and_its_sidecars(png, tmp_path, bait):
    for place in bait.both:
        (tmp_path / "b.tif").write_text(vrt(place))
        with pytest.raises(PlanrecError, match="not an image"):
            read(tmp_path / "b.tif")
        for suffix in ("msk", "ovr", "aux"):
            (tmp_path / f"a.png.{suffix}").write_text(vrt(place))
        overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{place}</MDI></Metadata>'
        (tmp_path / "a.png.aux.xml").write_text(f"<PAMDataset>{overviews}</PAMDataset>")
        assert read(png)[0].transform == UTM


@pytest.mark.parametrize("name", ["a.pgw", "a.prj", "a.png.aux.xml", "a.png.points"])
def test_a_sidecar_that_is_a_link(png, tmp_path, bait, name):
    (tmp_path / name).unlink(missing_ok=True)
    (tmp_path / name).symlink_to(bait.file)
    with pytest.raises(PlanrecError, match="link"):
        read(png)


def test_links_are_followed_where_the_scan_is_one_too(png, tmp_path):
    (tmp_path / "view").mkdir()
    for name in ("a.png", "a.pgw"):
        (tmp_path / "view" / name).symlink_to(tmp_path / name)
    assert read(tmp_path / "view/a.png")[0].transform == UTM


def test_a_crs_that_names_a_file(png, bait):
    texts = [f"+init={bait.file}:1"]
    for place in bait.both:
        harmless = CRS(with_grid("GRID"))
        forms = with_grid("GRID"), harmless.to_wkt(), harmless.to_wkt("WKT1_GDAL"), harmless.to_json()
        texts += [form.replace("GRID", place).replace(f"PROJ4_{place}S", "PROJ4_GRIDS") for form in forms]
    for text in texts:
        png.with_suffix(".prj").write_text(text)
        with pytest.raises(PlanrecError, match="another file"):
            read(png)
    for text in (with_grid("@null"), CRS(3857).to_wkt("WKT1_GDAL"), CRS(31467).to_wkt(), CRS(2056).to_json()):
        png.with_suffix(".prj").write_text(text)
        assert read(png)[0].crs


def test_an_overlay_or_a_calibration_that_names_a_file(tmp_path, bait):
    for place in bait.both:
        (tmp_path / "a.kml").write_text(georeferenced.kml([(place, georeferenced.box(9, 50, 10, 51))]))
        with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
            archive.write(tmp_path / "a.kml", "doc.kml")
        (tmp_path / "a.map").write_text(f"OziExplorer Map Data File\nTitle\n{place}\n1\nWGS 84\n")
        for name in ("a.kml", "a.kmz", "a.map"):
            with pytest.raises(PlanrecError, match="image"):
                read(tmp_path / name)


def test_a_pdf_that_names_a_file(tmp_path, bait):
    for place in bait.both:
        Image.fromarray(letter_f()).save(tmp_path / "a.pdf")
        writer = PdfWriter(clone_from=tmp_path / "a.pdf")
        for image in writer.pages[0]["/Resources"]["/XObject"].values():
            image.get_object()[NameObject("/F")] = TextStringObject(place)
        action = {NameObject("/S"): NameObject("/Launch"), NameObject("/F"): TextStringObject(place)}
        writer.root_object[NameObject("/OpenAction")] = DictionaryObject(action)
        writer.write(tmp_path / "a.pdf")
        assert read(tmp_path / "a.pdf")[0].shape == letter_f().shape


def test_a_library(tmp_path, bait):
    (folder := tmp_path / "library").mkdir()
    start = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink">'
    shape = '<path d="M0 0 40 0 20 30Z" stroke="black" fill="none"/>'
    for index, place in enumerate(bait.both):
        links = f'<image xlink:href="{place}"/><use href="{place}#a"/><style>@import url({place});</style>'
        (folder / f"links{index}.svg").write_text(f"{start}{shape}{links}</svg>")
        entity = f'<!DOCTYPE svg SYSTEM "{place}" [<!ENTITY e SYSTEM "{place}">]>'
        (folder / f"entity{index}.svg").write_text(f"{entity}{start}{shape}<text>&e;</text></svg>")
        (folder / f"vrt{index}.tif").write_text(vrt(place))
        drawing = ezdxf.new()
        drawing.add_xref_def(place, "outside")
        drawing.styles.add("outside", font=place)
        space = drawing.modelspace()
        space.add_circle((0, 0), 5)
        space.add_blockref("outside", (0, 0))
        space.add_text("A", dxfattribs={"style": "outside"})
        space.add_image(drawing.add_image_def(place, (160, 120)), (0, 0), (4, 3))
        drawing.saveas(folder / f"xref{index}.dxf")
    (folder / "link.tif").symlink_to(bait.file)
    assert {"links0", "links1"} <= {example.label for example in load_library(folder).examples}


def test_a_librarys_manifest_that_is_a_link(tmp_path):
    (folder := tmp_path / "library").mkdir()
    (tmp_path / "other.json").write_text('{"format": 1}')
    (folder / "library.json").symlink_to(tmp_path / "other.json")
    with pytest.raises(PlanrecError, match="link"):
        load_library(folder)


def result(path, *statements, **changes):
    made = package(regions=[Region(geometry=shapely.box(10, 10, 90, 90))])
    write_geopackage(replace(made, **changes), path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(";".join(statements))
    return path


def test_the_paths_that_a_geopackage_remembers(tmp_path, bait):
    scan = write_tiff(tmp_path / "a.tif", letter_f(), transform=UTM, crs="EPSG:25832")
    for place in bait.both:
        options = Options(gcps=place, ocr_model=place, symbols=(place,), learned=(place,))
        source = replace(package().source, path=place, size=(160, 120))
        path = result(tmp_path / "a.gpkg", options=options, source=source)
        for name in ("a.dxf", "a.svg", "a.geojson", "a.zip"):
            planrec_engine.export(path, tmp_path / name, overwrite=True)
        planrec_engine.export(path, tmp_path / "a.svg", underlay=scan, overwrite=True)
        assert planrec_engine.Review(path).questions() == []


def test_a_geopackage_that_leads_elsewhere(tmp_path, bait):
    for place in bait.both:
        virtual = f"CREATE VIRTUAL TABLE outside USING VirtualText(''{place}'', ''UTF-8'')"
        wkt = CRS(with_grid("GRID")).to_wkt().replace("GRID", place)
        for statements in (
            [
                "PRAGMA writable_schema = 1",
                f"INSERT INTO sqlite_master VALUES ('table', 'outside', 'outside', 0, '{virtual}')",
            ],
            ["DROP TABLE gpkg_extensions", f"CREATE VIEW gpkg_extensions AS SELECT BlobFromFile('{place}')"],
            [f"UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = '{wkt}'"],
        ):
            with pytest.raises(PlanrecError, match="other file"):
                planrec_engine.export(result(tmp_path / "a.gpkg", *statements), tmp_path / "a.geojson")
        source = f"<OGRVRTLayer name='regions'><SrcDataSource>{place}</SrcDataSource></OGRVRTLayer>"
        (tmp_path / "a.gpkg").write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
        with pytest.raises(PlanrecError, match="not a GeoPackage"):
            planrec_engine.export(tmp_path / "a.gpkg", tmp_path / "a.geojson")


@pytest.mark.parametrize("name", ["a!b", "a.zip", "a?b#c;d", 'a "b" ä%20'])
def test_a_folders_name_is_only_a_name(tmp_path, name):
    path = result(tmp_path / name / "a.gpkg")
    planrec_engine.export(path, path.with_suffix(".geojson"))
    planrec_engine.export(path, path.with_suffix(".shp"))
    assert len(json.loads(path.with_suffix(".geojson").read_text())["features"]) == 1
    assert path.with_name("a_regions.shp").is_file()
    assert os.listdir(tmp_path) == [name]
