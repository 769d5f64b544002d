import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import ezdxf
import networkx
import numpy as np
import pytest
import shapely

import planrec_engine
from planrec_engine import PlanrecError, Review
from planrec_engine.document.schema import schema
from planrec_engine.document.store import opened
from planrec_engine.review import steps, tracing
from planrec_engine.review.scan_crops import scan_of
from planrec_engine.review.shortest_path import shortest_way
from tests.review import doubtful
from tests.review.doubtful import FLAG, MISSED, TOWER, WELLS, contents, kept, on_map, question_at

ROOT = Path(__file__).parents[2]
SHEET = 560 * 360 / 16  # square metres inside the frame


def parts_at(path, x, y):
    return kept(path, "lines", bbox=on_map(x, y).buffer(2).bounds)["part_of"].fillna("").tolist()


def assert_partition(path, count):
    regions = kept(path, "regions")
    assert len(regions) == count and regions.area.sum() == pytest.approx(SHEET)
    assert shapely.coverage_is_valid(regions.geometry.to_numpy())


def test_a_rejected_symbol_gives_its_strokes_and_its_region_back(review, path):
    review.answer(question_at(review, *WELLS[0]).id, None)
    assert sorted(kept(path, "symbols")["label"]) == ["flag", "tower"]
    assert parts_at(path, 55, 70) == [""]
    assert_partition(path, 4)


def test_a_confirmed_near_miss_takes_its_strokes_and_is_in_the_spatial_index(review, path):
    review.answer(question_at(review, *WELLS[1]).id, "well")
    (found,) = kept(path, "symbols", bbox=on_map(*WELLS[1]).buffer(1).bounds).itertuples()
    assert (found.label, found.status, found.width) == ("well", "accepted", pytest.approx(7.5))
    assert parts_at(path, 115, 70) == ["symbol"]
    assert_partition(path, 2)


def test_another_label_is_laid_over_the_ink(path):
    with opened(path) as document:
        steps.add_symbol(document, on_map(MISSED[0] + 1, MISSED[1]).buffer(4.5, cap_style="square"), "flag")
    found = kept(path, "symbols").iloc[-1]
    assert found.geometry.distance(on_map(*MISSED)) < 0.4
    assert (found.angle, found.scale, found.mirrored) == (
        pytest.approx(90, abs=4),
        pytest.approx(1, abs=0.1),
        False,
    )
    assert parts_at(path, 210, 165) == ["symbol"]


def test_a_new_label_is_drawn_from_the_scan_and_stays_text(review, path):
    label = "mast'); DROP TABLE lines; --"
    review.answer(question_at(review, *TOWER).id, label)
    found = kept(path, "symbols").loc[2]
    assert found.label == label and shapely.from_wkt(found.block).convex_hull.area == pytest.approx(
        0.48, abs=0.1
    )


def test_a_closed_gap_parts_the_region_and_its_label_follows(review, path):
    review.answer(review.questions("gap")[0].id, "boundary")
    assert_partition(path, 4)
    regions = kept(path, "regions")
    assert regions[regions["label"] == "17"].contains(on_map(500, 200)).tolist() == [True]
    assert "dangle" not in set(kept(path, "problems")["kind"])
    assert kept(path, "lines").iloc[-1].geometry.length == pytest.approx(7.5)
    with opened(path) as document:  # and a rejected boundary joins them again
        line = steps.feature_at(document, on_map(300, 100), 1, ["lines", "regions"])
        steps.correct(document, line, None)
    assert kept(path, "lines").intersects(on_map(300, 100)).sum() == 0
    assert_partition(path, 3)


def test_corrected_text_renames_its_region(review, path):
    review.answer(review.questions("text")[0].id, "Ö 77")
    assert kept(path, "text")["text"].tolist() == ["Ö 77"] and kept(path, "regions").loc[1].label == "Ö 77"


def test_a_rejected_texture_takes_its_cells_along(review, path):
    review.answer(review.questions("texture")[0].id, None)
    assert kept(path, "voronoi").empty and parts_at(path, 400, 290) == [""]


def test_rooms_follow_the_openings(tmp_path):
    path = doubtful.result(tmp_path, doubtful.a_plan())
    review, before = Review(path), contents(path)
    assert len(kept(path, "rooms")) == 1
    review.answer(question_at(review, 300, 200).id, "door")
    rooms, openings = kept(path, "rooms"), kept(path, "openings")
    assert rooms["area"].tolist() == pytest.approx([3600, 3600], rel=0.01)
    assert {openings.loc[2].from_room, openings.loc[2].to_room} == set(rooms.index)
    assert kept(path, "lines")["part_of"].tolist() == ["opening"]
    review.answer(review.questions()[0].id, "door and window")
    assert kept(path, "openings")["width"].tolist() == pytest.approx([40, 5, 5], rel=0.01)
    review.undo()
    review.undo()
    assert contents(path) == before


def test_any_answers_undo_exactly_after_a_restart(path):
    random = np.random.default_rng(3)
    for _ in range(3):
        states = []
        while questions := Review(path).questions():
            states.append(contents(path))
            question = questions[random.integers(len(questions))]
            Review(path).answer(question.id, question.options[random.integers(len(question.options))])
            assert all(
                contents(path)[f"rtree_{n}_geom"] == [r[0] for r in contents(path)[n]]
                for n in ("lines", "regions", "symbols")
            )
            assert kept(path, "regions").area.sum() == pytest.approx(SHEET)
        for state in reversed(states):
            Review(path).undo()
            assert contents(path) == state
    with pytest.raises(PlanrecError, match="no answer to undo"):
        Review(path).undo()


def test_undo_leaves_a_later_edit(review, path):
    review.answer(review.questions("text")[0].id, "11")
    with opened(path) as document:
        document.database.execute("UPDATE text SET text = 'mine'")
    review.undo()
    assert kept(path, "text")[["text", "status"]].to_numpy().tolist() == [["mine", "auto"]]


def test_like_cases_move_up_and_take_one_answer(review, path):
    others = [question_at(review, *place).id for place in WELLS[1:]]
    assert [question.id for question in review.questions()][-2:] == others
    review.answer(question_at(review, *WELLS[0]).id, "well")
    assert {question.id for question in review.questions()[:2]} == set(others)
    assert review.answer(others[0], "well", like=True) == others  # the tower, though maybe a well, is unlike
    review.undo()
    assert {question.id for question in review.questions()} > set(others)


def test_a_correction_raises_a_question_about_its_look_alike(tmp_path):
    found = doubtful.a_map()
    found.ambiguities = found.ambiguities[:1]
    found.symbols = [doubtful.symbol("well", *place) for place in WELLS[:2]]
    found.symbols += [doubtful.symbol("well", *place, 0.99) for place in (TOWER, FLAG)]
    review = Review(doubtful.result(tmp_path, found))
    review.answer(1, None)
    assert [question.geometry.centroid for question in review.questions()] == [on_map(*WELLS[1])]


def test_the_dxf_has_the_answers_and_marks_what_is_open(review, path, tmp_path):
    review.answer(question_at(review, *WELLS[0]).id, None)
    review.answer(review.questions("text")[0].id, "11")
    planrec_engine.export(path, tmp_path / "plain.dxf")
    planrec_engine.export(path, tmp_path / "marked.dxf", mark_questions=True)
    plain, marked = (ezdxf.readfile(tmp_path / f"{name}.dxf").modelspace() for name in ("plain", "marked"))
    assert sorted(insert.dxf.name for insert in plain.query("INSERT")) == ["flag", "tower"]
    assert [text.dxf.text for text in plain.query("TEXT")] == ["11"]
    assert len(marked.query("TEXT[layer=='QUESTIONS']")) == len(review.questions()) == 5


def test_bad_answers_change_nothing(review, path):
    before, gap, texture = contents(path), review.questions("gap")[0].id, review.questions("texture")[0].id
    for fid, reading in [
        (99, None),
        (2**70, None),
        (gap, "door"),
        (texture, "x"),
        (1, " "),
        (1, "a\nb"),
        (1, 5),
    ]:
        with pytest.raises(PlanrecError):
            review.answer(fid, reading)
    assert contents(path) == before
    review.answer(gap, None)
    with pytest.raises(PlanrecError, match="answered already"):
        review.answer(gap, "boundary")


def test_a_file_that_the_user_has_reshaped_can_still_be_reviewed(review, path):
    with opened(path) as document:
        document.database.executescript(
            "ALTER TABLE lines DROP COLUMN width; DROP TABLE voronoi;"
            "DELETE FROM gpkg_contents WHERE table_name = 'voronoi';"
            "UPDATE symbols SET width = NULL, block = 'x';"
            "UPDATE ambiguities SET options = '{' WHERE kind = 'text';"
            "UPDATE lines SET geom = NULL WHERE fid = 4"
        )
    assert len(review.questions()) == 6
    while questions := review.questions():
        review.answer(questions[0].id, questions[0].options[1])
    assert kept(path, "textures").empty and len(kept(path, "regions")) > 1


ANSWERING = """
import os, sys
from planrec_engine import Review
from planrec_engine.document import journal

review, fatal, add_step = Review(sys.argv[1]), int(sys.argv[2]), journal.add_step

def spilling(document, answers):
    document.database.execute("PRAGMA cache_size = 1")  # so that half a step reaches the file
    document.database.execute("UPDATE lines SET color = hex(zeroblob(9000))")
    os.kill(os.getpid(), 9)

for step in range(10**6):
    if step == fatal:
        journal.add_step = spilling
    if step % 14 < 7:
        question = review.questions()[0]
        review.answer(question.id, question.options[1])
    else:
        review.undo()
    print(step, flush=True)
"""


@pytest.mark.parametrize(("mode", "fatal"), [("DELETE", 3), ("WAL", 3), ("DELETE", -1), ("WAL", -1)])
def test_killed_at_any_moment_the_file_holds_every_confirmed_answer(untouched, path, tmp_path, mode, fatal):
    twin = tmp_path / "twin.gpkg"
    twin.write_bytes(untouched.read_bytes())
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA journal_mode = {mode}")
    command = [sys.executable, "-c", ANSWERING, path, str(fatal)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        done = len([process.stdout.readline() for _ in range(2)])
        if fatal < 0:
            time.sleep(0.13)
            os.kill(process.pid, signal.SIGKILL)
        done += len(process.stdout.readlines())
    assert process.returncode == -signal.SIGKILL
    assert Review(path).questions() is not None and all(kept(path, name) is not None for name in schema())
    # A fid is never used twice, so the twin takes the very same steps. The last may have ended unconfirmed.
    review, states = Review(twin), []
    for step in range(done + (fatal < 0)):
        if step % 14 < 7:
            question = review.questions()[0]
            review.answer(question.id, question.options[1])
        else:
            review.undo()
        states.append(contents(twin))
    assert contents(path) in states[done - 1 :]


def test_tracing_follows_the_lines_and_takes_regions(path):
    with opened(path) as document:
        start, end = (tracing.snap(document, on_map(*click), 1) for click in [(302, 100), (100, 21)])
        way = document.to_pixels(tracing.follow(document, start, end))
        assert shapely.equals_exact(way, shapely.LineString([(300, 100), (300, 20), (100, 20)]), 0.02)
        round_about = tracing.follow(document, on_map(300, 190), on_map(300, 240))
        assert round_about.length == pytest.approx((170 + 280 + 360 + 280 + 140) / 4, abs=0.5)
        assert tracing.area_at(document, on_map(*WELLS[1]))["geometry"].area == pytest.approx(
            np.pi * 3.75**2, rel=0.01
        )
        with pytest.raises(PlanrecError, match="No recognised line joins"):
            tracing.follow(document, start, on_map(115, 70))


def test_the_way_is_the_shortest():
    random = np.random.default_rng(0)
    for _ in range(15):
        graph = networkx.grid_2d_graph(6, 6)
        graph.remove_edges_from([edge for edge in graph.edges if random.random() < 0.3])
        places = {node: np.multiply(node, 50) + random.uniform(-15, 15, 2) for node in graph}
        lines = {edge: shapely.LineString([places[node] for node in edge]) for edge in graph.edges}
        networkx.set_edge_attributes(graph, {edge: line.length for edge, line in lines.items()}, "weight")
        a, b = list(lines)[0][0], list(lines)[-1][1]
        way = shortest_way(
            np.array(list(lines.values())), shapely.Point(places[a]), shapely.Point(places[b]), 1
        )
        if networkx.has_path(graph, a, b):
            assert shapely.length(way).sum() == pytest.approx(
                networkx.dijkstra_path_length(graph, a, b), abs=0.1
            )
        else:
            assert way is None


def test_another_sheet_under_the_scans_name_is_not_taken_for_it(tmp_path):
    with opened(doubtful.result(tmp_path, doubtful.a_map())) as document:
        assert scan_of(document) is not None
        with open(document.source.path, "ab") as scan:
            scan.write(b"of the same size in pixels, and still readable")
        assert scan_of(document) is None
