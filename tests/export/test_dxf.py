import random
from collections import Counter

import ezdxf
import geopandas
import numpy as np
import pytest
import shapely
from affine import Affine
from shapely import LineString, Point, box

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.export.dxf.coordinates import choose_frame
from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.export.dxf.layer_standard import LayerStandard
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.export.shared.polylines import chains
from planrec_engine.recognize.floorplan.model import Room, Wall
from planrec_engine.recognize.lines.model import Fill, Stroke
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.text.model import Text
from planrec_engine.runtime.job import export_to_file
from tests.files import package
from tests.sheets import arc

VERSIONS = pytest.mark.parametrize("version", ["R2013", "R12"])


def segment(*points, **fields):
    return Stroke(geometry=LineString(points), kind="segment", width=3, **fields)


def round_stroke(x, y, radius, start=0, end=360):
    geometry = shapely.transform(arc(x, y, radius, start, end), lambda points: points.round(9))
    kind = "circle" if end - start == 360 else "arc"
    return Stroke(geometry=geometry, kind=kind, centre=Point(x, y), radius=radius, width=3)


def linework():
    slot = [segment((100, 280), (200, 280)), round_stroke(200, 300, 20, 90, -90)]
    slot += [segment((100, 320), (200, 320)), round_stroke(100, 300, 20, 90, 270)]
    dashed = segment((10, 40), (300, 40), linetype="dashed", dash=16, gap=8, color="#c02020")
    return [
        segment((10, 10), (300, 20)),
        dashed,
        round_stroke(400, 100, 40),
        round_stroke(400, 300, 50, 170, 20),
        *slot,
    ]


@pytest.fixture
def export(tmp_path):
    """Writes a GeoPackage, lets `edit` change its lines through GDAL, and returns its audited DXF."""

    def run(result, edit=None, **options):
        path, report = tmp_path / "a.gpkg", Report()
        write_geopackage(result, path)
        if edit:
            edit(geopandas.read_file(path, layer="lines")).to_file(path, layer="lines")
        export_to_file(path, tmp_path / "a.dxf", report, overwrite=True, dxf_options=DxfOptions(**options))
        document = ezdxf.readfile(tmp_path / "a.dxf")
        auditor = document.audit()
        assert not auditor.errors
        assert not auditor.fixes
        return document, report, geopandas.read_file(tmp_path / "a.dxf")

    return run


def kinds(document):
    return Counter(entity.dxftype().removeprefix("LW") for entity in document.modelspace())


@VERSIONS
def test_strokes_become_the_entities_that_a_draughtsman_would_use(export, version):
    result = package(lines=linework())
    document, _, seen_by_gdal = export(result, version=version)
    assert kinds(document) == {"LINE": 2, "CIRCLE": 1, "ARC": 1, "POLYLINE": 1}
    drawn, traced = seen_by_gdal.union_all(), shapely.union_all(result.layers["lines"].geometry)
    assert shapely.hausdorff_distance(drawn, traced) < 0.02
    (dashed,) = document.modelspace().query('*[linetype=="DASHED"]')
    assert document.linetypes.get("DASHED").simplified_line_pattern() == pytest.approx((4, 2))
    assert dashed.dxf.color != 256
    low, high = document.header["$EXTMIN"][:2], document.header["$EXTMAX"][:2]
    assert (*low, *high) == pytest.approx(traced.bounds, abs=1e-6)
    view = document.viewports.get("*Active")[0].dxf
    assert tuple(view.center)[:2] == pytest.approx(np.add(low, high) / 2, abs=1e-6)
    assert view.height >= high[1] - low[1]


@VERSIONS
def test_fills_and_regions(export, version):
    shape = box(0, 0, 80, 80).difference(box(20, 20, 40, 40)).union(box(100, 0, 140, 40))
    result = package(fills=[Fill(geometry=shape, ink="black")], regions=[Region(geometry=box(0, 0, 9, 9))])
    document, _, seen_by_gdal = export(result, version=version)
    assert kinds(document)["HATCH"] == (0 if version == "R12" else 2)
    assert seen_by_gdal[seen_by_gdal.Layer == "FILLS"].area.sum() == pytest.approx(shape.area / 16)
    assert len(document.modelspace().query('*[layer=="REGIONS"]')) == 1


@pytest.mark.parametrize("change", ["move a vertex", "delete vertices", "move it all"])
def test_an_edited_arc_is_drawn_as_the_user_left_it(export, change):
    result = package(lines=[round_stroke(400, 300, 50, 0, 180)])
    points = shapely.get_coordinates(result.layers["lines"].geometry)
    if change == "delete vertices":
        points = np.delete(points, slice(40, 140), axis=0)
    else:
        points[90 if change == "move a vertex" else slice(None)] += 1
    document, _, seen_by_gdal = export(
        result, lambda lines: lines.set_geometry([LineString(points)], crs=lines.crs)
    )
    assert kinds(document) == {"POLYLINE": 1}
    assert shapely.hausdorff_distance(seen_by_gdal.union_all(), LineString(points)) < 1e-6


def test_rejected_lines_are_left_out_and_lines_without_attributes_are_kept(export):
    def edit(lines):
        lines.loc[0, "status"] = "rejected"
        lines.loc[1, ["kind", "width", "color", "linetype", "status"]] = None
        lines.loc[2, "geometry"] = None
        return lines.drop(columns=["dash", "part_of"])

    document, _, _ = export(package(lines=linework()[:3]), edit)
    assert [entity.dxf.start.y for entity in document.modelspace()] == [5_599_990]


def test_ink_is_hidden_only_behind_a_reading_that_is_drawn(export):
    readings = [("A", "auto"), (None, "auto"), ("A", "rejected")]
    texts = [
        Text(geometry=box(x, 0, x + 20, 20), text=text, status=status, angle=0, height=20, score=1)
        for x, (text, status) in zip((0, 100, 200), readings, strict=True)
    ]
    strokes = [segment((x + 10, 0), (x + 10, 20), part_of="text") for x in (0, 100, 200, 300)]
    document, _, _ = export(package(lines=strokes, text=texts))
    visible = [document.layers.get(line.dxf.layer).is_on() for line in document.modelspace().query("LINE")]
    assert visible == [False, True, True, True]


@pytest.mark.parametrize(
    ("place", "unit", "length"),
    [
        ({}, 6, 25),
        ({"crs": "EPSG:2263", "transform": Affine(2, 0, 980_000, 0, -2, 200_000)}, 21, 200),
        ({"crs": "EPSG:2222", "transform": Affine(2, 0, 700_000, 0, -2, 900_000)}, 2, 200),
        ({"crs": "EPSG:4326", "transform": Affine(1e-5, 0, 9, 0, -1e-5, 0)}, 6, 111.275),
        ({"crs": "EPSG:2314", "transform": Affine(1, 0, 0, 0, -1, 0)}, 6, 30.48),  # Clarke's foot
        ({"crs": "EPSG:30200", "transform": Affine(1, 0, 0, 0, -1, 0)}, 6, 20.117),
        ({"crs": None, "transform": Affine.scale(1, -1)}, 0, 100),
        ({"crs": None, "transform": Affine.scale(1, -1), "metres_per_pixel": 0.02}, 6, 2),
        ({"crs": None, "transform": Affine(0, 1, 0, 1, 0, -600)}, 0, 100),  # a photograph stored on its side
    ],
)
def test_units(export, place, unit, length):
    document, report, _ = export(package(lines=[segment((0, 0), (100, 0))], **place))
    (line,) = document.modelspace()
    assert document.units == unit
    assert (line.dxf.end - line.dxf.start).x == pytest.approx(length, rel=1e-4)
    assert ("EPSG:32732" in str(report.warnings)) == (place.get("crs") == "EPSG:4326")


@pytest.mark.parametrize(
    ("unit", "code", "length"),
    [("mm", 4, 25_000), ("Feet", 2, 82.021), ("us-ft", 21, 82.0208), ("in", 1, 984.252)],
)
def test_a_chosen_unit(export, unit, code, length):
    document, _, _ = export(package(lines=[segment((0, 0), (100, 0)), round_stroke(50, 50, 10)]), unit=unit)
    (line,), (circle,) = (document.modelspace().query(kind) for kind in ("LINE", "CIRCLE"))
    assert (document.units, document.header["$MEASUREMENT"]) == (code, unit == "mm")
    assert [line.dxf.start.x / 20_000, circle.dxf.radius * 10] == pytest.approx([length] * 2, rel=1e-6)


def test_a_unit_needs_a_scale(export):
    plain = package(lines=[segment((0, 0), (100, 0))], crs=None, transform=Affine.scale(1, -1))
    document, report, _ = export(plain, unit="mm")
    assert document.units == 0
    assert "not in millimeters" in report.warnings[0]


@pytest.mark.parametrize(
    ("pixel", "unit", "length"), [(1, "auto", 64.4), (1, "map", 100), (10_000, "auto", 1_000_000)]
)
def test_web_mercator(export, pixel, unit, length):
    """A plan gets true lengths. A continent has no CRS that would give them."""
    place = {"crs": "EPSG:3857", "transform": Affine(pixel, 0, 1_000_000, 0, -pixel, 6_446_000)}
    room = Room(geometry=box(0, 50, 100, 150), name=None, area=100**2)
    document, report, _ = export(package(lines=[segment((0, 0), (100, 0))], rooms=[room], **place), unit=unit)
    (line,), (label,) = (document.modelspace().query(kind) for kind in ("LINE", "TEXT"))
    assert line.dxf.end.distance(line.dxf.start) == pytest.approx(length, rel=2e-3)
    assert "EPSG:3857 makes lengths" in report.warnings[0]
    assert pixel > 1 or float(label.dxf.text.split()[0]) == pytest.approx(64.4**2, rel=5e-3)


@pytest.mark.parametrize(("status", "layer"), [("auto", "TRACED-WALL"), ("rejected", "FILLS")])
def test_a_wall_stands_for_its_fill(export, status, layer):
    wall = Wall(geometry=box(0, 0, 100, 10), thickness=10, score=1, status=status)
    document, _, _ = export(package(fills=[Fill(geometry=box(0, 0, 100, 11))], walls=[wall]))
    assert document.modelspace()[0].dxf.layer == layer


def test_each_ink_has_its_layers(export):
    lines = [segment((0, y), (100, y), ink=ink) for y, ink in enumerate(["black", "a, b"])]
    lines += [
        segment((0, 9), (9, 9), ink="black", linetype="dotted"),
        segment((9, 0), (9, 5), part_of="grid"),
    ]
    fills = [Fill(geometry=box(0, 0, 5, 5), ink="black"), Fill(geometry=box(0, 0, 50, 50), ink=None)]
    document, _, _ = export(package(lines=lines, fills=fills))
    layers = ["TINTS", "FILLS-BLACK", "LINES-BLACK", "LINES-A_ B", "LINES-BLACK-DOTTED", "GRID"]
    assert [entity.dxf.layer for entity in document.modelspace()] == layers


def test_a_local_origin_is_stated(export):
    document, report, _ = export(package(lines=[segment((0, 0), (100, 0))]), local_origin=True)
    assert document.header.custom_vars.get("ORIGIN") == "500000 5599900"
    assert document.modelspace()[0].dxf.start == (0, 100)
    assert "500000" in report.notes[0]


@VERSIONS
def test_names_and_text_stay_harmless(version):
    result, report = package(), Report()
    frame = choose_frame(result.crs, result.source, report)
    drawing = Drawing(result, frame, version, report, LayerStandard([], None))
    labels = ["a,b", "a;b", "A_B", "*Model_Space", "", "0", "дверь", "x" * 300, "a\nb"]
    names = [drawing.block_name(label) for label in labels]
    assert len({name.upper() for name in names}) == len(labels)
    assert all(name and len(name) < 256 and not set(name) & set(",;*\n") for name in names)
    assert drawing.block_name("a;b") == names[1]
    assert drawing.literal("5% %%c ^J\n\\U+0041") == "5% %%037%%037c ^ J \\U+005CU+0041"


def test_chains_use_every_stroke_once_and_break_only_where_they_must():
    chance = random.Random(0)
    for _ in range(200):
        ends = [(chance.randrange(9), chance.randrange(9)) for _ in range(8)]
        degree = Counter(end for pair in ends for end in pair)
        found = list(chains(ends, lambda a, b: True))
        assert sorted(index for chain in found for index, _ in chain) == list(range(8))
        for chain in found:
            walk = [ends[index][::-1] if backwards else ends[index] for index, backwards in chain]
            assert all(a[1] == b[0] and degree[a[1]] == 2 for a, b in zip(walk, walk[1:], strict=False))
            assert walk[0][0] == walk[-1][1] or 2 not in (degree[walk[0][0]], degree[walk[-1][1]])


def test_librecad_knows_every_linetype_and_hides_the_hidden_layers(export):
    dashes = [4, 8, 16, 32, 64]
    lines = [segment((10, dash), (300, dash), linetype="dashed", dash=dash, gap=dash / 2) for dash in dashes]
    document, *_ = export(package(lines=lines, regions=[Region(geometry=box(10, 10, 90, 90))]))
    drawn = document.modelspace().query("LINE")
    assert {line.dxf.linetype for line in drawn} == {"DASHED", "DASHED2", "DASHEDX2"}
    patterns = [document.linetypes.get(line.dxf.linetype).pattern_tags.tags for line in drawn]
    lengths = [
        tags.get_first_value(49) * line.dxf.ltscale for tags, line in zip(patterns, drawn, strict=True)
    ]
    assert sorted(lengths) == pytest.approx([dash / 4 for dash in dashes])
    assert document.layers.get("REGIONS").is_frozen()
