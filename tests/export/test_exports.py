import base64
import io
import json
import os
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import ezdxf
import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from PIL import Image
from shapely import LineString, Point, box

import planrec_engine
from planrec_engine import PlanrecError, PlanrecWarning
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.floorplan.model import Opening
from planrec_engine.recognize.lines.model import Fill, Stroke
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.text.model import Text
from tests.files import UTM, package, write_tiff
from tests.sheets import arc

SVG = "{http://www.w3.org/2000/svg}"
LABEL = '<script>Süd & "Ø"</script>'
FORMATS = ["a.dxf", "a.svg", "a.geojson", "a.shp", "a.zip"]


def findings():
    straight = {"kind": "segment", "width": 3}
    return {
        "lines": [
            Stroke(geometry=LineString([(10, 10), (300, 20)]), **straight),
            Stroke(geometry=LineString([(10, 40), (300, 40)]), linetype="dashed", dash=16, gap=8, **straight),
            Stroke(geometry=arc(400, 100, 40, 0, 90), kind="arc", centre=Point(400, 100), radius=40, width=2),
            Stroke(geometry=LineString([(10, 90), (300, 90)]), status="rejected", **straight),
            Stroke(geometry=LineString([(110, 205), (110, 225)]), part_of="text", **straight),
        ],
        "fills": [Fill(geometry=box(20, 300, 80, 360) - box(40, 320, 60, 340), color="#c02020")],
        "regions": [Region(geometry=box(90, 150, 300, 300), label=LABEL)],
        "text": [Text(geometry=box(100, 200, 280, 230), text=LABEL, angle=0, height=20, score=0.9)],
        "symbols": [
            Symbol(
                geometry=Point(500, 300),
                label="tree",
                angle=30,
                scale=1,
                mirrored=True,
                width=40,
                height=20,
                score=1,
                method="rag",
            )
        ],
        "openings": [Opening(geometry=box(400, 350, 440, 360), kind="door", width=40, score=1, to_room=2)],
    }


@pytest.fixture
def result(tmp_path):
    write_geopackage(package(**findings()), tmp_path / "in.gpkg")
    return tmp_path / "in.gpkg"


def edit(path, layer, change):
    change(geopandas.read_file(path, layer=layer)).to_file(path, layer=layer)


def test_an_svg_lies_on_its_scan(result, tmp_path):
    pixels = np.full((400, 600, 3), 255, np.uint8)
    pixels[:100, :100] = (255, 0, 0)
    scan = write_tiff(tmp_path / "scan.tif", pixels, transform=UTM, crs="EPSG:25832")
    planrec_engine.export(result, tmp_path / "a.svg", underlay=scan)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    named = {element.get("id"): element for element in root.iter()}
    assert root.get("viewBox") == "0 0 600 400"
    kind, data = root.find(f"{SVG}g/{SVG}image").get("{http://www.w3.org/1999/xlink}href").split(",")
    picture = Image.open(io.BytesIO(base64.b64decode(data)))
    assert (kind, picture.size) == ("data:image/jpeg;base64", (600, 400))
    assert picture.getpixel((50, 50)) == pytest.approx((255, 0, 0), abs=5)
    assert [path.get("id") for path in named["lines"]] == ["lines-1", "lines-2", "lines-3"]
    assert (named["lines-1"].get("d"), named["lines-1"].get("stroke-width")) == ("M10.0 10.0 300.0 20.0", "3")
    assert named["lines-2"].get("stroke-dasharray") == "13 11"
    assert named["lines-3"].get("d").startswith("M440.0 100.0A40.00 40.00 0 0 0 ")
    assert named["lines-3"].get("d").endswith(" 400.0 60.0")
    assert named["fills-1"].get("d").count("Z") == 2
    assert named["text-1"].text == named["regions-1"][0].text == LABEL


def test_an_svg_follows_the_edits(result, tmp_path):
    edit(result, "lines", lambda lines: lines.set_geometry(lines.translate(5, 0)).assign(color='"/><x a="'))
    edit(result, "text", lambda text: text.assign(status="rejected"))
    planrec_engine.export(result, tmp_path / "a.svg")
    named = {element.get("id"): element for element in ElementTree.parse(tmp_path / "a.svg").iter()}
    assert (named["lines-1"].get("d"), named["lines-1"].get("stroke")) == ("M30.0 10.0 320.0 20.0", "#000000")
    assert "A" not in named["lines-3"].get("d")
    assert "lines-5" in named  # the rejected text has given its ink back
    assert not {"text", "scan"} & set(named)


def test_geojson_is_in_degrees_and_names_each_layer(result, tmp_path):
    edit(result, "regions", lambda regions: regions.assign(owner="Zoë"))
    planrec_engine.export(result, tmp_path / "a.geojson")
    text = (tmp_path / "a.geojson").read_text(encoding="utf-8")
    features = json.loads(text, parse_constant=pytest.fail)["features"]
    by_layer = {feature["properties"]["layer"]: feature["properties"] for feature in features}
    assert (by_layer["regions"]["label"], by_layer["regions"]["owner"]) == (LABEL, "Zoë")
    assert (by_layer["openings"]["from_room"], repr(by_layer["openings"]["to_room"])) == (None, "2")
    assert by_layer["symbols"]["mirrored"] is True
    frame = geopandas.read_file(tmp_path / "a.geojson")
    assert frame[frame["layer"] == "lines"].layer_fid.tolist() == [1, 2, 3, 5]
    assert shapely.is_ccw(frame[frame["layer"] == "fills"].exterior.iloc[0])
    round_line = frame[frame.kind == "arc"].iloc[0]
    assert round_line.geometry.distance(Point(round_line.cx, round_line.cy)) < 2e-4
    place = frame.to_crs(25832).query("layer == 'symbols'").geometry.iloc[0]
    assert place.coords[0] == pytest.approx(UTM @ (500, 300), abs=1e-3)


def test_geojson_of_a_plain_scan_warns(tmp_path):
    write_geopackage(package(crs=None, **findings()), tmp_path / "in.gpkg")
    with pytest.warns(PlanrecWarning, match="no place on Earth"):
        planrec_engine.export(tmp_path / "in.gpkg", tmp_path / "a.geojson", layers=["symbols"])
    assert len(json.loads((tmp_path / "a.geojson").read_text())["features"]) == 1


def test_shapefiles_hold_each_layer(result, tmp_path):
    edit(result, "regions", lambda r: r.assign(land_register_a="ü" * 200, land_register_b=7))
    with pytest.warns(PlanrecWarning, match="cut"):
        planrec_engine.export(result, tmp_path / "out/a.shp")
    names = sorted(path.stem for path in tmp_path.glob("out/*.shp"))
    assert names == [f"a_{name}" for name in sorted(findings())]
    lines = geopandas.read_file(tmp_path / "out/a_lines.shp")
    assert (lines.crs.to_epsg(), lines.layer_fid.tolist()) == (25832, [1, 2, 3, 5])
    assert lines.geometry[0].coords[0] == UTM @ (10, 10)
    region = geopandas.read_file(tmp_path / "out/a_regions.shp").iloc[0]
    assert (region.label, region.land_regis, region.land_reg_2) == (LABEL, "ü" * 127, 7)
    assert geopandas.read_file(tmp_path / "out/a_fills.shp").area[0] == 3200 / 16


def test_one_layer_takes_the_name_and_a_zip_takes_all(result, tmp_path):
    (tmp_path / "scan.prj").touch()
    with pytest.raises(PlanrecError, match=r"scan\.prj already exists"):
        planrec_engine.export(result, tmp_path / "scan.shp", layers=["text"])
    planrec_engine.export(result, tmp_path / "one!.shp", layers=["text"])
    assert {path.suffix for path in tmp_path.glob("one!.*")} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
    planrec_engine.export(result, tmp_path / "a.zip")
    assert len(zipfile.ZipFile(tmp_path / "a.zip").namelist()) == 5 * len(findings())
    assert geopandas.read_file(tmp_path / "a.zip", layer="a_text").text[0] == LABEL


def test_shapefiles_are_replaced_together_or_not_at_all(result, tmp_path, monkeypatch):
    target = tmp_path / "out/a.shp"
    planrec_engine.export(result, target)
    before = {path: path.read_bytes() for path in target.parent.iterdir()}
    edit(result, "text", lambda text: text.assign(status="rejected"))
    with pytest.raises(PlanrecError, match="already exists"):
        planrec_engine.export(result, target)

    def refuse_one(source, destination, replace=os.replace):
        if source.parent.name == "new" and source.name == "a_symbols.dbf":
            raise PermissionError(13, "It is in use")
        replace(source, destination)

    with monkeypatch.context() as patch, pytest.raises(PlanrecError, match="in use"):
        patch.setattr(os, "replace", refuse_one)
        planrec_engine.export(result, target, overwrite=True)
    assert {path: path.read_bytes() for path in target.parent.iterdir()} == before
    planrec_engine.export(result, target, overwrite=True)
    assert set(target.parent.iterdir()) == {path for path in before if path.stem != "a_text"}


@pytest.mark.parametrize("name", FORMATS)
def test_retyped_deleted_and_empty_fields_are_exported(result, tmp_path, name):
    def spoil(lines):
        lines.loc[0, "geometry"] = None
        lines.loc[1, "geometry"] = shapely.multilinestrings([lines.geometry[1], lines.geometry[3]])
        return lines.assign(
            width="wide", color=5, radius=np.inf, seen=np.datetime64("2020-01-02", "ms")
        ).drop(columns="cy")

    edit(result, "lines", spoil)
    edit(result, "text", lambda text: text.assign(text=12, angle="1,5", height=None))
    edit(result, "symbols", lambda symbols: symbols[["geometry"]])
    with closing(sqlite3.connect(result)) as database:
        database.execute("DROP TABLE fills")
    planrec_engine.export(result, tmp_path / name)
    assert next(tmp_path.glob(f"a*{name[1:]}")).stat().st_size > 100


@pytest.mark.parametrize("name", FORMATS)
def test_an_empty_result_is_exported(tmp_path, name):
    write_geopackage(package(), tmp_path / "in.gpkg")
    planrec_engine.export(tmp_path / "in.gpkg", tmp_path / name)
    assert next(tmp_path.glob(f"a*{name[1:]}")).stat().st_size > 0


def test_a_large_scan_is_reduced_and_stays_in_place(result, tmp_path, monkeypatch):
    monkeypatch.setattr("planrec_engine.scan.spool.HELD_PIXELS", 100_000)
    monkeypatch.setattr("planrec_engine.scan.overview.OVERVIEW_PIXELS", 70_000)
    scan = write_tiff(tmp_path / "a.tif", np.zeros((400, 600), np.uint8), transform=UTM, crs="EPSG:25832")
    planrec_engine.export(result, tmp_path / "a.dxf", underlay=scan)
    (image,) = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("IMAGE")
    assert Image.open(tmp_path / "a.scan.png").size == (300, 200)
    assert (image.dxf.insert, image.dxf.u_pixel) == (UTM @ (0, 400), (0.5, 0))


def test_geojson_runs_on_across_180_degrees(tmp_path):
    line = Stroke(geometry=LineString([(0, 0), (600, 0)]), kind="segment", width=3)
    result = package(lines=[line], crs="EPSG:32760", transform=Affine(100, 0, 790_000, 0, -100, 8_200_000))
    write_geopackage(result, tmp_path / "a.gpkg")
    planrec_engine.export(tmp_path / "a.gpkg", tmp_path / "a.geojson")
    west, _, east, _ = geopandas.read_file(tmp_path / "a.geojson").total_bounds
    assert east - west == pytest.approx(0.56, abs=0.01)


def test_a_misspelt_layer_is_guessed(result, tmp_path):
    with pytest.raises(planrec_engine.PlanrecError, match="Did you mean lines?"):
        planrec_engine.export(result, tmp_path / "a.svg", layers="line")
    assert not (tmp_path / "a.svg").exists()
