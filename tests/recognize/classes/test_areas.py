"""Areas are found from clicks, from polygons and from a swatch."""

import geopandas
import numpy as np
import pytest
import shapely
from shapely import affinity, box

from planrec_engine import PlanrecError, recognize
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.classes.examples import Examples, read_examples
from planrec_engine.recognize.classes.find import Sheet, find_classes, learn_classes
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.regions.find import Region
from planrec_engine.runtime.tiles.run import run_in_tiles
from tests.files import read
from tests.recognize.classes.town import on_map, town, write_examples, write_town

DRAWN, AREAS, _ = town(0)


def sheet_of(polygons):
    scan = DRAWN.scan()
    return Sheet(scan, separate_ink(scan), [], [Region(geometry=polygon) for polygon in polygons], ())


@pytest.fixture(scope="module")
def sheet():
    return sheet_of(area for own in AREAS.values() for area in own)


def found(sheet, *pairs):
    examples = Examples(
        np.array([shape for _, shape in pairs]), np.array([name for name, _ in pairs], object)
    )
    areas = find_classes(sheet, learn_classes(sheet, examples, Report()), examples).areas
    kept = [area for area in areas if area.status == "auto"]
    return {name: {a.geometry for a in kept if a.class_ == name} for name in {a.class_ for a in kept}}


def test_a_click_for_each_class_finds_the_rest_with_their_exact_outlines(sheet):
    looks = ("brick", "frame", "shed")
    assert found(sheet, *((look, AREAS[look][0].centroid) for look in looks)) == {
        k: {*AREAS[k]} for k in looks
    }


def test_one_class_may_have_two_looks(sheet):
    clicks = [("house", AREAS[look][k].centroid) for look in ("brick", "frame") for k in (0, 1)]
    assert found(sheet, *clicks) == {"house": {*AREAS["brick"], *AREAS["frame"]}}


def test_a_box_inside_a_swatch_teaches_its_pattern(sheet):
    assert found(sheet, ("shed", AREAS["shed"][0].centroid.buffer(12).envelope)) == {"shed": {*AREAS["shed"]}}


def test_a_wrong_one_is_clicked_away(sheet):
    *right, wrong = AREAS["brick"]
    clicks = [("brick", area.centroid) for area in right[:3]]
    assert found(sheet, *clicks, ("none", wrong.centroid)) == {"brick": {*right}}


def test_a_layer_may_be_misplaced_and_partly_out_of_date(sheet):
    layer = [*AREAS["frame"][:4], box(20, 215, 60, 235)]
    examples = [("frame", affinity.translate(area, 13, -12)) for area in layer]
    assert found(sheet, *examples) == {"frame": {*AREAS["frame"]}}


def test_the_parts_of_a_building_are_one_polygon():
    first, *others = AREAS["brick"]
    halves = shapely.get_parts(
        shapely.polygonize([first.boundary | box(0, 0, first.centroid.x, 999).boundary])
    )
    halves = [half for half in halves if first.contains(half.point_on_surface())]
    bricks = found(sheet_of([*halves, *others, *AREAS["yard"]]), ("brick", others[0].centroid))["brick"]
    (whole,) = bricks - {*others}
    assert len(halves) == 2 and whole.area == pytest.approx(first.area)


def test_a_sheet_in_tiles_has_the_classes_of_a_whole_one(tmp_path):
    areas, _ = write_town(tmp_path / "a.tif", 0)
    examples = write_examples(tmp_path / "e.geojson", [("brick", areas["brick"][0].centroid)])
    options = Options(profile="map", only=("regions",), examples=str(examples))
    for run in (pipeline.run, lambda *given: run_in_tiles(*given, side=400)):
        bricks = run(read(tmp_path / "a.tif")[0], options, Report()).feature_areas
        kept = shapely.union_all([area.geometry for area in bricks if area.status == "auto"])
        assert (kept ^ shapely.union_all(AREAS["brick"])).area < 0.08 * kept.area


def test_examples_in_another_crs_and_a_checked_layer_are_read(tmp_path):
    write_town(tmp_path / "a.tif", 0)
    frame = geopandas.GeoDataFrame(
        {"CLASS": [7.0, None]}, geometry=[on_map(box(10, 20, 30, 40))] * 2, crs=25832
    )
    frame.to_crs(4326).to_file(tmp_path / "e.gpkg", layer="mine")
    frame[["geometry"]][:1].to_file(tmp_path / "e.gpkg", layer="checked")
    examples = read_examples(tmp_path / "e.gpkg", read(tmp_path / "a.tif")[0], Report())
    assert examples.classes.tolist() == ["7", "checked"]
    assert np.allclose(shapely.bounds(examples.shapes), (10, 20, 30, 40), atol=0.01)


@pytest.mark.parametrize(
    ("examples", "message"),
    [
        ([("brick", shapely.Point(5, 5))], "lies on the scan"),
        ([(None, on_map(shapely.Point(5, 5)))], "holds no examples"),
        ([], "holds no examples"),
        (None, "no vector layer"),
    ],
)
def test_unusable_examples_are_refused(tmp_path, examples, message):
    write_town(tmp_path / "a.tif", 0)
    path = tmp_path / "a.tif" if examples is None else write_examples(tmp_path / "e.geojson", examples)
    with pytest.raises(PlanrecError, match=message):
        recognize(tmp_path / "a.tif", examples=path)
