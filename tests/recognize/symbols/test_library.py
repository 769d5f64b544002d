import json

import ezdxf
import numpy as np
import pytest
import shapely
from PIL import Image

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.library.example import make_example
from planrec_engine.recognize.symbols.library.folders import (
    add_example,
    built_in_libraries,
    cut_out,
    load_examples,
    load_library,
)
from planrec_engine.recognize.symbols.library.svg import read_svg
from planrec_engine.recognize.symbols.model import Poses
from tests.recognize.symbols.valves import picture, put
from tests.sheets import Sheet


def svg(folder, body, head=""):
    path = folder / "shape.svg"
    path.write_text(f'{head}<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>')
    return path


def test_files_and_folders_are_labels_and_bad_files_are_named(tmp_path):
    Image.fromarray(picture("gate")).save(tmp_path / "gate.tif")
    Image.new("L", (30, 30), 255).save(tmp_path / "blank.png")
    (tmp_path / "torn.png").write_bytes(b"\x89PNG")
    (tmp_path / "torn.dxf").write_text("0\nSECTION\nx")
    (tmp_path / "notes.txt").write_text("not an example")
    first, second = (add_example(tmp_path, "Flagge ä", picture("flag")) for _ in range(2))
    add_example(tmp_path, "gate", picture("control"), counter=True, rule={"angles": [0, 90], "mirror": False})
    library = load_library(tmp_path)
    assert first != second
    assert {label: len(examples) for label, examples in library.labels.items()} == {"gate": 1, "Flagge ä": 2}
    assert [example.label for example in library.examples if example.counter] == ["gate"]
    assert library.labels["gate"][0].poses == Poses(angles=(0, 90), mirror=False)
    assert [
        name in line
        for name, line in zip(("blank.png", "torn.dxf", "torn.png"), sorted(library.problems), strict=True)
    ] == [True] * 3
    assert json.loads((tmp_path / "library.json").read_text())["format"] == 1


@pytest.mark.parametrize("mode", ["negative", "transparent", "16 bit"])
def test_any_picture_gives_the_same_ink(tmp_path, mode):
    grey = picture("flag")[..., 0]
    pixels = {
        "negative": 255 - grey,
        "transparent": np.dstack([0 * grey, 255 - grey]),
        "16 bit": grey.astype(np.uint16) * 16,
    }
    Image.fromarray(pixels[mode]).save(tmp_path / "flag.png")
    assert np.mean(load_library(tmp_path).examples[0].mask != (grey < 128)) < 0.005


def test_leads_and_scraps_of_neighbours_are_not_the_symbol():
    sheet = put(Sheet(76, 60), "gate", 38, 30).line([(0, 30), (14, 30)], 2.5).line([(62, 30), (76, 30)], 2.5)
    example = make_example("gate", sheet.line([(30, 0), (30, 4), (40, 4), (40, 0)], 2).pixels())
    rows, columns = np.nonzero(example.body)
    assert (columns.min(), columns.max(), rows.min()) == pytest.approx((13, 62, 14), abs=1.5)


@pytest.mark.parametrize(
    ("manifest", "words"),
    [
        ('{"format": 2}', "newer planrec"),
        ("[", "not valid"),
        ('{"format": 1, "labels": {"a": {"scale": [2, 1]}}}', "wrong scale"),
        ('{"format": 1, "labels": {"a": {"rotate": false}}}', "unknown rule rotate"),
    ],
)
def test_a_bad_manifest_is_explained(tmp_path, manifest, words):
    (tmp_path / "library.json").write_text(manifest)
    with pytest.raises(PlanrecError, match=words):
        load_library(tmp_path)


@pytest.mark.parametrize("label", ["", "../up", "a/b", "..", ".hidden", "NUL", "a\nb"])
def test_a_label_must_be_a_plain_name(tmp_path, label):
    with pytest.raises(PlanrecError, match="cannot name a folder"):
        add_example(tmp_path / "library", label, picture("gate"))
    assert not list(tmp_path.iterdir())


def test_mistakes_leave_nothing_behind(tmp_path):
    with pytest.raises(PlanrecError, match="blank"):
        add_example(tmp_path, "paper", np.full((20, 20), 240, np.uint8))
    with pytest.raises(PlanrecError, match="none of the scan"):
        cut_out(picture("gate"), (-30, 0, -10, 20))
    with pytest.raises(PlanrecError, match="no usable example"):
        load_examples([tmp_path])
    with pytest.raises(PlanrecError, match="one of: fixtures"):
        load_examples(["no such library"])
    assert not list(tmp_path.iterdir())


def test_a_link_out_of_the_library_is_not_followed(tmp_path):
    outside = add_example(tmp_path / "other", "gate", picture("gate"))
    (tmp_path / "library").mkdir()
    (tmp_path / "library" / "gate.png").symlink_to(outside)
    library = load_library(tmp_path / "library")
    assert not library.examples and "leaves the library" in library.problems[0]


def test_svg_shapes_transforms_and_styles(tmp_path):
    body = """<style>.pen { fill: none; stroke: #000 }</style><defs><circle id="dot" r="5"/></defs>
        <rect width="500" height="500" fill="#fff"/><line x2="900" stroke="red" style="display:none"/>
        <g class="pen" transform="translate(100 0) rotate(90)"><path d="M0 0h40v10"/><text>no</text></g>
        <use href="#dot" x="20" y="30"/>"""
    line, dot = read_svg(svg(tmp_path, body)).geoms
    assert line.equals_exact(shapely.LineString([(100, 0), (100, 40), (90, 40)]), 1e-9)
    assert (dot.area, dot.centroid.x, dot.centroid.y) == pytest.approx((np.pi * 25, 20, 30), rel=0.01)


def test_svg_entities_are_refused_and_links_are_not_followed(tmp_path):
    with pytest.raises(PlanrecError, match="entities"):
        read_svg(svg(tmp_path, '<path d="&d;"/>', '<!DOCTYPE svg [<!ENTITY d "M0 0h9v9z">]>'))
    (tmp_path / "other.svg").write_text('<svg><circle id="a" r="5"/></svg>')
    assert read_svg(svg(tmp_path, '<use href="other.svg#a"/><image href="other.svg"/>')).is_empty
    with pytest.raises(PlanrecError, match="too intricate"):
        read_svg(svg(tmp_path, '<g id="a"><use href="#a"/></g>'))


def test_each_dxf_block_is_a_label_and_a_plain_drawing_is_one(tmp_path):
    blocks, plain = ezdxf.new(), ezdxf.new()
    blocks.blocks.new("bolt").add_circle((0, 0), 1)
    blocks.blocks.new("corner").add_lwpolyline([(0, 2), (0, 0), (1, 0)])
    plate = blocks.blocks.new("plate")
    plate.add_solid([(0, 0), (4, 0), (0, 1), (4, 1)])
    plate.add_blockref("bolt", (2, 3))
    blocks.saveas(tmp_path / "catalogue.dxf")
    plain.modelspace().add_arc((0, 0), 5, 0, 180)
    plain.saveas(tmp_path / "arch.dxf")
    labels = load_library(tmp_path).labels
    assert sorted(labels) == ["arch", "corner", "plate"]
    corner = labels["corner"][0].mask
    assert corner[-8:].sum() > 3 * corner[:8].sum()  # its foot is at the bottom, as in CAD
    assert sorted(part.geom_type for part in labels["plate"][0].artwork.geoms) == ["LineString", "Polygon"]


def test_the_built_in_libraries_are_sound():
    assert built_in_libraries() == ["fixtures", "survey", "topographic"]
    for name in built_in_libraries():
        library = load_library(name)
        assert not library.problems
        assert set(library.labels) == set(json.loads((library.folder / "library.json").read_text())["labels"])
    with pytest.raises(PlanrecError, match="built-in"):
        add_example(library.folder, "gate", picture("gate"))


def test_an_unchanged_library_is_not_read_again_and_a_changed_one_is(tmp_path):
    path = add_example(tmp_path, "valve", picture("gate"))
    (first,) = load_library(tmp_path).examples
    assert load_library(tmp_path).examples[0] is first
    Image.fromarray(picture("flag")).save(path)
    add_example(tmp_path, "valve", picture("ring"), rule={"mirror": False})
    changed, _ = load_library(tmp_path).examples
    assert np.array_equal(changed.pixels, picture("flag")) and not changed.poses.mirror


def test_an_svg_out_of_range_is_named(tmp_path):
    with pytest.raises(PlanrecError, match="shape.svg"):
        read_svg(svg(tmp_path, '<path d="M0 0L1e200 5L9 1e200Z"/>'))
