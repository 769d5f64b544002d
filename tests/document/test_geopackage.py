import json
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import geopandas
import numpy as np
import pyogrio
import pytest
from affine import Affine
from shapely import LineString, Point, Polygon, affinity, box

from planrec_engine import PlanrecError
from planrec_engine.document import geopackage
from planrec_engine.document.geopackage import read_geopackage, write_geopackage
from planrec_engine.document.schema import layers_on_map
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.floorplan.model import Room
from planrec_engine.recognize.lines.model import Fill, Stroke
from planrec_engine.recognize.text.model import Text
from planrec_engine.scan.scan import Scan
from tests.files import UTM, package

CONTRACT = {
    "lines": "kind cx cy radius width color linetype part_of",
    "fills": "color",
    "regions": "label",
    "text": "text angle height score",
    "textures": "kind class angle spacing score",
    "voronoi": "texture_id",
    "symbols": "label angle scale mirrored width height score method",
    "walls": "thickness score",
    "openings": "kind width score",
    "rooms": "name area",
    "ambiguities": "kind question options margin",
}


def query(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a #1 !é.gpkg"


def test_an_empty_result_has_every_layer_typed_and_styled(tmp_path):
    write_geopackage(package(), path := tmp_path / "a.gpkg")
    types = {}
    for layer, columns in CONTRACT.items():
        info = pyogrio.read_info(path, layer=layer)
        assert {*columns.split(), "status"} <= set(info["fields"])
        assert info["crs"] == "EPSG:25832"
        types |= dict(zip(info["fields"], info["dtypes"], strict=True))
    assert [types[c] for c in ("mirrored", "texture_id", "cx", "label")] == [
        "bool",
        "int64",
        "float64",
        "object",
    ]
    styles = dict(query(path, "SELECT f_table_name, styleQML FROM layer_styles WHERE f_table_schema = ''"))
    assert {"lines", "fills", "regions", "ambiguities"} <= set(styles)
    assert all(ElementTree.fromstring(style).find("renderer-v2") is not None for style in styles.values())
    metadata = dict(query(path, "SELECT key, value FROM planrec_metadata"))
    assert metadata["format_version"] == "1"
    assert json.loads(metadata["options"])["profile"] == "auto"


def test_measures_turn_into_map_units(tmp_path):
    transform = UTM @ Affine.rotation(30)
    line = LineString([(0, 0), (8, 0)])
    lines = [
        Stroke(geometry=line, kind="segment", width=2),
        Stroke(geometry=line, kind="arc", centre=Point(4, 4), radius=8, width=2),
    ]
    text = Text(geometry=box(0, 0, 9, 9), text="'; DROP TABLE lines", angle=90, height=8, score=1)
    write_geopackage(package(transform=transform, lines=lines, text=[text]), path := tmp_path / "a.gpkg")
    assert query(path, "SELECT fid, cx, cy, radius, width, part_of FROM lines") == [
        (1, None, None, None, 0.5, None),
        (2, *map(pytest.approx, transform @ (4, 4)), 2, 0.5, None),
    ]
    (row,) = geopandas.read_file(path, layer="text").itertuples()
    assert (row.text, row.angle, row.height) == (text.text, pytest.approx(60), 2)


def test_an_area_is_in_square_metres_where_the_scale_is_known():
    room = Room(geometry=box(0, 0, 100, 100), name=None, area=10_000)
    result = package(crs=None, transform=Affine.scale(1, -1), metres_per_pixel=0.02, rooms=[room])
    assert result.layers["rooms"].columns["area"] == pytest.approx([4])


def test_what_is_written_reads_back(path):
    written = package(lines=[Stroke(geometry=LineString([(0, 0), (8, 0)]), kind="segment", width=2)])
    write_geopackage(written, path)
    back = read_geopackage(path)
    assert back.layers["lines"].rows() == written.layers["lines"].rows()
    assert (back.source, back.options) == (written.source, written.options)


def test_a_failure_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    path.write_text("old")
    monkeypatch.setattr(geopackage, "STYLES", "not SQL")
    with pytest.raises(PlanrecError, match="Cannot write"):
        write_geopackage(package(), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("UPDATE planrec_metadata SET value = '2' WHERE key = 'format_version'", "Upgrade"),
        ("UPDATE planrec_metadata SET value = '[]' WHERE key = 'source'", "damaged"),
        ("DROP TABLE planrec_metadata", "not a GeoPackage of planrec's"),
    ],
)
def test_a_foreign_or_newer_file_is_refused(path, sql, message):
    write_geopackage(package(), path)
    query(path, sql)
    with pytest.raises(PlanrecError, match=message):
        read_geopackage(path)


def test_a_polygon_that_rounding_would_cross_is_written_valid():
    slit = Polygon([(0, 0), (9, 0), (9, 9), (5, 9), (5, 3), (5 - 1e-13, 9), (0, 9)])
    scan = Scan(pixels=np.zeros((9, 9), np.uint8), transform=UTM)
    assert slit.is_valid and not affinity.affine_transform(slit, UTM.to_shapely()).is_valid
    (written,) = layers_on_map(Findings(profile="map", fills=[Fill(geometry=slit)]), scan)["fills"].geometry
    assert written.is_valid and written.geom_type == "Polygon"
    assert written.area == pytest.approx(81 * abs(UTM.determinant))
