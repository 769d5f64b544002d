"""What one sheet taught is found on another."""

import json
import zipfile

import pytest
import shapely

from planrec_engine import PlanrecError, recognize
from planrec_engine.recognize.classes import line_training
from planrec_engine.recognize.series import FORMAT, MANIFEST
from planrec_engine.runtime.validation import make_options
from tests.recognize.classes.town import on_map, write_examples, write_town


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    areas, roads = write_town(folder / "a.tif", 0)
    road = roads & on_map(shapely.box(20, 200, 300, 330))
    write_examples(
        folder / "e.geojson", [("road", road), *((k, areas[k][0].centroid) for k in ("brick", "frame"))]
    )
    (folder / "library").mkdir()
    (folder / "library/ring.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"><circle r="9"/></svg>')
    options = {"only": ["regions"], "symbols": ["survey", folder / "library"], "dxf_layer": "road=C-ROAD"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(line_training, "FEWEST_STEPS", 120)
        patch.setattr(line_training, "STEPS_PER_ROOT", 0)
        recognize(
            folder / "a.tif", examples=folder / "e.geojson", save_series=folder / "town.series", **options
        )
    (folder / "library/ring.svg").unlink()
    return folder / "town.series"


def test_the_classes_are_found_on_another_sheet(series, tmp_path):
    areas, roads = write_town(tmp_path / "b.tif", 3)
    layers = recognize(tmp_path / "b.tif", series=series)
    for look in ("brick", "frame"):
        found = layers["feature_areas"].query(f"`class` == '{look}' and status == 'auto'")
        assert len(found) == 6 and all(found.contains(area.centroid).any() for area in areas[look])
    lines = layers["feature_lines"]
    found = lines.union_all()
    assert (found & roads.buffer(0.6)).length > 0.9 * max(found.length, roads.length)
    assert lines["width"].median() == pytest.approx(11 / 4, abs=0.5)


def test_its_options_and_libraries_serve_unless_others_are_given(series):
    options = make_options({"series": series, "dxf_layer": ["brick=A"], "square": True})
    assert (options.only, options.dxf_layer, options.square) == (
        ("regions",),
        ("road=C-ROAD", "brick=A"),
        True,
    )
    assert options.symbols[0] == "survey" and (series.parent / options.symbols[1] / "ring.svg").is_file()
    assert make_options({"series": series, "only": "lines"}).only == ("lines",)


def changed(series, target, change, members=()):
    with zipfile.ZipFile(series) as old, zipfile.ZipFile(target, "w") as new:
        manifest = json.loads(old.read(MANIFEST))
        change(manifest)
        new.writestr(MANIFEST, json.dumps(manifest))
        for name in members:
            new.writestr(name, "")
    return target


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format=FORMAT + 1), "newer planrec"),
        (lambda manifest: manifest["lines"][0]["weights"].pop(), "damaged"),
        (lambda manifest: manifest["areas"][0].update(support="AAAA"), "damaged"),
        (lambda manifest: manifest.update(options=[1]), "damaged"),
    ],
)
def test_a_damaged_or_newer_series_is_refused(series, tmp_path, change, message):
    with pytest.raises(PlanrecError, match=message):
        make_options({"series": changed(series, tmp_path / "x.series", change)})


def test_a_series_names_no_file_outside_itself(series, tmp_path, monkeypatch):
    monkeypatch.setenv("PLANREC_CACHE", str(tmp_path / "cache"))
    named = {"save_rasters": str(tmp_path), "symbols": [str(tmp_path)], "learned": [".."]}
    path = changed(
        series, tmp_path / "x.series", lambda m: m.update(options=named), ["symbols0/../../../../x.png"]
    )
    options = make_options({"series": path})
    assert (options.save_rasters, options.symbols, options.learned) == (None, (), ())
    assert not list(tmp_path.rglob("*.png"))


def test_an_existing_series_is_kept(series):
    with pytest.raises(PlanrecError, match="exists"):
        recognize(series.with_name("a.tif"), save_series=series)
