"""Running again, and what a review teaches to other runs."""

import json
import sqlite3
import sys
from contextlib import closing

import geopandas
import pytest
import shapely
from affine import Affine
from PIL import Image

import planrec_engine
from planrec_engine import PlanrecError, Review
from planrec_engine.cli import main
from planrec_engine.common.report import Report
from planrec_engine.document.store import opened
from planrec_engine.recognize.floorplan.parsing.classifier import shipped
from planrec_engine.recognize.lessons import taught_classifier
from planrec_engine.review import steps
from planrec_engine.review.rerun import write_again
from tests.files import UTM
from tests.recognize.symbols.valves import picture, put
from tests.review import doubtful
from tests.review.doubtful import FLAG, TOWER, WELLS, contents, kept, on_map, question_at
from tests.sheets import Sheet


def again(path, untouched, found=None, **changes):
    """As a later run would find the sheet: in another order, and not quite in the same place."""
    found, report = found or doubtful.a_map(), Report()
    found.lines.reverse()
    for symbol in found.symbols:
        symbol.geometry = shapely.affinity.translate(symbol.geometry, 0.4, 0.3)
    found.symbols.reverse()
    write_again(doubtful.package_of(found, untouched.parent / "scan.tif", **changes), path, path, report)
    return report


def edit(path, script):
    with opened(path) as document:
        document.database.executescript(script)


def test_an_untouched_result_is_simply_replaced(path, untouched):
    report = again(path, untouched)
    assert not report.notes and not report.warnings and len(kept(path, "lines")) == 13


def test_answers_and_their_undo_survive(review, path, untouched):
    review.answer(question_at(review, *WELLS[0]).id, None)
    review.answer(question_at(review, *WELLS[1]).id, "well")
    review.answer(question_at(review, *TOWER).id, "mast")
    review.answer(review.questions("gap")[0].id, "boundary")
    review.answer(review.questions("text")[0].id, "11")
    for _ in range(2):
        assert again(path, untouched).notes == ["Kept from the earlier result: answers 5, edited features 0."]
        assert sorted(kept(path, "symbols")["label"]) == ["flag", "mast", "well"]
        assert kept(path, "regions")["label"].dropna().tolist() == ["11"] and len(kept(path, "regions")) == 4
        assert len(review.questions()) == 2
    for _ in range(5):
        review.undo()
    assert (
        sorted(kept(path, "symbols")["label"]) == ["flag", "tower", "well"] and len(review.questions()) == 7
    )


@pytest.mark.parametrize(
    "transform", [UTM, Affine.translation(9, 9) @ Affine.rotation(90) @ Affine.scale(2, -2)]
)
def test_edits_columns_layers_and_styles_survive(review, path, untouched, transform):
    review.answer(question_at(review, *WELLS[1]).id, "well")
    review.answer(question_at(review, *WELLS[2]).id, "well")
    edit(
        path,
        """UPDATE textures SET class = 'marsh'; DELETE FROM lines WHERE fid = 2;
        DELETE FROM symbols WHERE fid = 5;
        ALTER TABLE regions ADD COLUMN "own ""er" TEXT(20);
        UPDATE regions SET "own ""er" = 'Ada' WHERE fid = 1;
        UPDATE symbols SET label = 'spring' WHERE fid = 4;
        UPDATE layer_styles SET styleQML = 'mine' WHERE f_table_name = 'lines'""",
    )
    with opened(path) as document:
        document.update("symbols", document.row("symbols", 3), geometry=on_map(FLAG[0], 300))
    drawn = geopandas.GeoDataFrame(
        {"width": [0.5]}, geometry=[shapely.LineString([on_map(30, 300), on_map(90, 300)])], crs=25832
    )
    drawn.to_file(path, layer="lines", mode="a")
    drawn.to_file(path, layer="notes")
    for _ in range(2):
        better = doubtful.a_map()
        better.textures[0].spacing = 24
        again(path, untouched, better, transform=transform)
        symbols, lines, scale = (
            kept(path, "symbols").set_index("label"),
            kept(path, "lines"),
            abs(transform.determinant) ** 0.5,
        )
        assert sorted(symbols.index) == ["flag", "spring", "tower", "well"]
        assert symbols.loc["flag"].geometry.distance(shapely.Point(transform @ (FLAG[0], 300))) < 1e-6
        assert kept(path, "textures")[["class", "spacing"]].to_numpy().tolist() == [
            ["marsh", pytest.approx(24 * scale)]
        ]
        assert len(lines) == 13 and lines.distance(shapely.Point(transform @ (300, 100))).min() > 10 * scale
        assert lines.iloc[-1].width == pytest.approx(2 * scale)
        assert kept(path, "regions")['own "er'].tolist() == ["Ada"]
        assert len(geopandas.read_file(path, layer="notes")) == 1
        with closing(sqlite3.connect(path)) as database:
            assert database.execute(
                "SELECT styleQML FROM layer_styles WHERE f_table_name = 'lines'"
            ).fetchall() == [("mine",)]


def test_work_on_another_scan_is_set_aside(review, path, tmp_path):
    review.answer(1, None)
    before, report, plan = contents(path), Report(), doubtful.a_plan()
    assert not write_again(doubtful.package_of(plan, doubtful.draw(tmp_path, plan)), path, path, report)
    (aside,) = tmp_path.glob("*_earlier1.gpkg")
    assert contents(aside) == before and aside.name in report.warnings[0] and kept(path, "symbols").empty


def test_a_taught_symbol_is_found_on_this_sheet_and_the_next(tmp_path):
    sheet = Sheet(400, 140)
    for label, x, angle in [("gate", 60, 0), ("flag", 190, 0), ("flag", 320, 90)]:
        put(sheet, label, x, 70, angle)
    Image.fromarray(sheet.pixels()).save(scan := tmp_path / "scan.png")
    (tmp_path / "library").mkdir()
    Image.fromarray(picture("gate")).save(tmp_path / "library/gate.png")
    path, options = (
        tmp_path / "scan.gpkg",
        {"only": "lines,symbols", "profile": "drawing", "symbols": tmp_path / "library"},
    )
    assert planrec_engine.recognize(scan, path, **options)["symbols"]["label"].tolist() == ["gate"]
    with opened(path) as document:
        steps.add_symbol(document, shapely.box(165, -101, 215, -39), "flag")
    found = planrec_engine.recognize(scan, path, overwrite=True, **options)["symbols"]
    assert sorted(zip(found["label"], found["status"], strict=True)) == [
        ("flag", "accepted"),
        ("flag", "auto"),
        ("gate", "auto"),
    ]
    assert [Review(path).keep(tmp_path / "series") for _ in range(2)] == [1, 0]
    found = planrec_engine.recognize(scan, learned=tmp_path / "series", **options)["symbols"]
    assert sorted(found["label"]) == ["flag", "flag", "gate"]


def test_an_answer_teaches_the_classifier_of_openings(tmp_path):
    plan = doubtful.a_plan()
    size = len(json.loads(shipped("plan").to_json())["rules"][0]["prototype"])
    traits = [1.5 * (k % 2) for k in range(size)]
    first = next(label for label in shipped("plan").degrees(traits) if label != "nothing")
    taught = "window" if first == "door" else "door"
    for opening in plan.openings:
        opening.kind, opening.status, opening.traits = first, "auto", json.dumps(traits)
    plan.ambiguities = [doubtful.ask(opening.geometry, [first, taught], 0.9) for opening in plan.openings]
    review = Review(doubtful.result(tmp_path, plan))
    review.answer(1, taught)
    assert review.questions()[0].margin < 0.8
    assert review.keep(tmp_path / "series") == 1
    assert next(iter(taught_classifier("plan", [tmp_path / "series"]).degrees(traits))) == taught
    (tmp_path / "series/openings.json").write_text("[")
    with pytest.raises(PlanrecError, match="damaged"):
        taught_classifier("plan", [tmp_path / "series"])


def test_the_command_lists_answers_and_undoes(path, monkeypatch, capfd):
    def planrec(*arguments):
        monkeypatch.setattr(sys, "argv", ["planrec", "review", str(path), *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or 0, *capfd.readouterr()

    assert "1: tower   2: well   3: (nothing)" in planrec()[1]
    text, gap = (json.loads(planrec("--json", "--kind", kind)[1])[0]["id"] for kind in ("text", "gap"))
    before = contents(path)
    for wrong in (["--choose", "1=7"], ["--answer", "door"], ["--reject", 99], ["--kind", "x"], ["--undo"]):
        status, _, error = planrec("--reject", gap, *wrong)
        assert status == 2 and error.count("\n") == 1 and contents(path) == before
    _, said, _ = planrec("--choose", f"{gap}=2", "--answer", f"{text}=a=b", "--reject", 1, "--like")
    assert said.endswith("Open questions: 2. Answered: 5.\n") and kept(path, "text").iloc[0].text == "a=b"
    assert planrec("--undo")[1].startswith("Answers taken back: 3.")
