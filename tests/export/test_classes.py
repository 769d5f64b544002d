"""Each class and named ink is delivered as a layer of its own."""

import json
from dataclasses import replace

import ezdxf
import geopandas
import pytest
from shapely import LineString, box

from planrec_engine import PlanrecError, export
from planrec_engine.common.features import FeatureArea, FeatureLine
from planrec_engine.common.options import Options
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.lines.model import Stroke
from tests.files import package


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    names = ["building", "building", "../Lines", "regions"]
    areas = [
        FeatureArea(geometry=box(60 * k, 10, 60 * k + 50, 60), class_=name, label=str(k), score=1)
        for k, name in enumerate(names)
    ]
    road = FeatureLine(
        geometry=LineString([(300, 90), (0, 90)]), class_="road", label="Mill Lane", width=8, score=1
    )
    lines = [
        Stroke(geometry=LineString([(0, y), (200, y)]), kind="segment", width=2, ink=ink, color=color)
        for y, ink, color in [(200, "black", "#000000"), (220, "canals", "#2060e0")]
    ]
    found = package(feature_areas=areas, feature_lines=[road], lines=lines)
    path = tmp_path_factory.mktemp("classes") / "result.gpkg"
    write_geopackage(replace(found, options=Options(ink=("blue=canals",), dxf_layer=("road=C-ROAD",))), path)
    return path


def test_shapefiles_and_geojson_have_a_layer_for_each(result, tmp_path):
    wanted = {"building": 2, "_Lines": 1, "regions_2": 1, "road": 1, "canals": 1, "lines": 1}
    export(result, tmp_path / "a.shp")
    assert {path.stem[2:]: len(geopandas.read_file(path)) for path in tmp_path.glob("*.shp")} == wanted
    export(result, tmp_path / "a.geojson")
    assert geopandas.read_file(tmp_path / "a.geojson")["layer"].value_counts().to_dict() == wanted


def test_a_class_or_an_ink_is_chosen_like_a_layer(result, tmp_path):
    export(result, tmp_path / "houses.shp", layers=["building"])
    assert geopandas.read_file(tmp_path / "houses.shp")["label"].tolist() == ["0", "1"]
    export(result, tmp_path / "a.geojson", layers=["road", "lines"])
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert sorted(feature["properties"]["layer"] for feature in features) == ["lines", "road"]
    export(result, tmp_path / "a.svg", layers=["road"])
    assert (tmp_path / "a.svg").read_text().count("<path") == 1
    with pytest.raises(PlanrecError, match="Did you mean building"):
        export(result, tmp_path / "b.shp", layers=["buildings"])


@pytest.mark.parametrize("version", ["R2013", "R12"])
def test_the_dxf_follows_the_choices_and_the_template(result, tmp_path, version):
    template = ezdxf.new()
    template.linetypes.add("FENCE", [3, 2, -1])
    template.layers.add("A-BLDG", color=40, linetype="FENCE")
    template.saveas(tmp_path / "standard.dxf")
    choices = ["building=A-BLDG", "canals=C-WATER,cyan,dashed"]
    export(
        result,
        tmp_path / "a.dxf",
        dxf_version=version,
        dxf_layer=choices,
        dxf_template=tmp_path / "standard.dxf",
    )
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    on = drawing.modelspace().groupby("layer")
    assert not drawing.audit().has_errors
    assert [outline.is_closed for outline in on["A-BLDG"]] == [True, True]
    assert [text.dxf.text for text in (*on["A-BLDG-LABELS"], *on["C-ROAD-LABELS"])] == ["0", "1", "Mill Lane"]
    assert on["C-ROAD-LABELS"][0].dxf.rotation == pytest.approx(0) and not on["C-ROAD"][0].is_closed
    looks = {layer.dxf.name: (layer.dxf.color, layer.dxf.linetype) for layer in drawing.layers}
    assert (looks["A-BLDG"], looks["C-WATER"]) == ((40, "FENCE"), (4, "PLANREC-DASHED"))
    assert not on["C-WATER"][0].dxf.hasattr("color")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dxf_layer": "road"}, "cannot read"),
        ({"dxf_layer": "road=R,mauve"}, "no CAD colour"),
        ({"dxf_layer": "road=R,,wavy"}, "no linetype"),
        ({"dxf_template": __file__}, "no DXF"),
    ],
)
def test_a_wrong_choice_is_refused(result, tmp_path, options, message):
    with pytest.raises(PlanrecError, match=message):
        export(result, tmp_path / "a.dxf", **options)
    assert not list(tmp_path.iterdir())
