"""`georeference`, `--georeference`, and sheets that become one map."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image
from pyproj import Transformer

import planrec_engine
from planrec_engine.document import store
from planrec_engine.review.scan_crops import scan_of
from tests.files import UTM, read, write_tiff
from tests.recognize.margins.quadrangles import STYLES, Quadrangle
from tests.sheets import Sheet, arc

QUICK = ("--only", "lines,regions", "--profile")
WEST = replace(STYLES["american"], notes=(), skew=0.8)
ROAD = [(-122.45, 37.80), (-122.30, 37.83)]


def on_map(values):
    return np.column_stack(Transformer.from_crs(4267, 26710, always_xy=True).transform(*np.transpose(values)))


def test_points_and_a_geotiff_without_the_collar(planrec, tmp_path):
    sheet = Quadrangle(WEST)
    Image.fromarray(sheet.grey).save(tmp_path / "a.png", compress_level=1)
    status, said, err = planrec("georeference", "a.png", "--geotiff", "a.tif")
    assert status == 0
    assert "122°30'W 37°52'30\"N" in said
    assert "WGS 84 and Greenwich were assumed" in err
    assert "EPSG:26710" in err
    assert "already exists" in planrec("georeference", "a.png")[2]
    corners = np.column_stack(Transformer.from_crs(4326, 32610, always_xy=True).transform(*sheet.values.T))
    with rasterio.open(tmp_path / "a.tif") as placed:
        assert placed.crs.to_epsg() == 32610
        area = (placed.read(2) > 0).sum() * abs(placed.transform.determinant)
        assert area == pytest.approx(shapely.Polygon(corners).area, rel=0.005)
    assert read(tmp_path / "a.png", gcps=tmp_path / "a.png.points")[0].georeferenced

    placing = planrec_engine.georeference(tmp_path / "a.png", crs="EPSG:4267")
    assert np.array(placing.points[:4]) == pytest.approx(
        np.c_[sheet.pixels(sheet.values), sheet.values], abs=1
    )
    assert placing.neatline.bounds == pytest.approx(WEST.box)


def test_a_declined_sheet_writes_nothing(planrec, tmp_path):
    Image.fromarray(Quadrangle(replace(WEST, corners="none", step=None)).grey).save(tmp_path / "a.png")
    status, _, err = planrec("georeference", "a.png", "-o", "a.points", "--geotiff", "a.tif")
    assert (status, err.count("\n"), [path.name for path in tmp_path.iterdir()]) == (2, 1, ["a.png"])
    assert "a.png was not placed" in err
    typed = ("georeference", "a.png", "--crs", "4267", "--bounds")
    assert "do not fit" in planrec(*typed, "-122.5,37.75,-122.25,37.875")[2]
    assert "west, south" in planrec(*typed, "1,2")[2]
    assert planrec(*typed, "122 30 W,37 45,-122.375,37.875")[0] == 0


def test_two_scans_become_one_map(planrec, tmp_path):
    (tmp_path / "in").mkdir()
    for name, west in (("west", -122.5), ("east", -122.375)):
        style = replace(WEST, box=(west, 37.75, west + 0.125, 37.875), roads=[ROAD], skew=west + 122.4)
        Image.fromarray(Quadrangle(style).grey).save(tmp_path / f"in/{name}.png", compress_level=1)
    command = ("batch", "in", "-o", "out", "--georeference", "--merge", "--crs", "EPSG:26710", "-j", 1)
    status, said, err = planrec(*command, *QUICK, "drawing")
    assert (status, err) == (0, "")
    assert "Edges that sheets share: 1." in said
    lines = geopandas.read_file(tmp_path / "out/merged.gpkg", layer="lines")
    (road,) = (
        lines[lines.sheets == "east.png; west.png"]
        .geometry.intersection(shapely.box(*on_map([(-122.49, 37.76), (-122.26, 37.865)]).ravel()))
        .loc[lambda part: ~part.is_empty]
    )
    assert road.hausdorff_distance(shapely.LineString(on_map(ROAD))) < 30  # m, or 3 px
    both = shapely.Polygon(on_map([(-122.5, 37.75), (-122.25, 37.75), (-122.25, 37.875), (-122.5, 37.875)]))
    assert lines.within(both.buffer(20)).all()
    assert not lines.intersects(shapely.Point(on_map([(-122.375, 37.77)])[0]).buffer(100)).any()
    regions = geopandas.read_file(tmp_path / "out/merged.gpkg", layer="regions")
    assert regions.area.tolist() == [pytest.approx(both.area, rel=0.005)]
    assert (tmp_path / "out/index.html").read_text(encoding="utf-8").count("<polygon") == 2
    with store.opened(tmp_path / "out/west.gpkg") as document:
        assert scan_of(document) is not None
    assert planrec("export", "out/west.gpkg", "west.svg", "--underlay", "in/west.png")[0] == 0


def test_a_map_cut_in_four_joins_up_as_the_uncut_one(planrec, tmp_path):
    sheet = (
        Sheet().line(shapely.box(30, 30, 570, 370)).line([(30, 60), (570, 170)]).line([(180, 30), (230, 370)])
    )
    pixels = sheet.line(arc(480, 250, 70)).line([(260, 370), (400, 30)]).pixels()
    (tmp_path / "in").mkdir()
    write_tiff(tmp_path / "whole.tif", pixels, transform=UTM, crs="EPSG:25832")
    for x, y in [(0, 0), (300, 0), (0, 200), (300, 200)]:
        place = UTM @ Affine.translation(x, y)
        write_tiff(
            tmp_path / f"in/{x}-{y}.tif", pixels[y : y + 200, x : x + 300], transform=place, crs="EPSG:25832"
        )
    assert planrec("recognize", "whole.tif", *QUICK, "map")[0] == 0
    assert planrec("batch", "in", "-o", "out", "--merge", "-j", 1, *QUICK, "map")[0] == 0
    # In m, of which a pixel is 0.25. A tile blunts the corner of a region that meets its edge at a slant.
    for layer, tolerance in (("lines", 0.5), ("regions", 1.5)):
        whole, merged = (
            geopandas.read_file(tmp_path / f, layer=layer) for f in ("whole.gpkg", "out/merged.gpkg")
        )
        merged = merged[
            merged.within(shapely.box(*whole.total_bounds).buffer(1))
        ]  # a cut closes the paper outside
        assert len(merged) == len(whole) > 3
        assert max(merged.hausdorff_distance(shape).min() for shape in whole.geometry) < tolerance
    assert geopandas.read_file(tmp_path / "out/merged.gpkg", layer="problems").empty
