"""The engine's side of the protocol, in a real process."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import shapely
from PIL import Image

from planrec_engine.serve import answer
from tests.review import doubtful
from tests.sheets import Sheet

ROOT = Path(__file__).resolve().parents[2]


def replies(line):
    sent = []
    answer(line if isinstance(line, str) else json.dumps(line), sent.append)
    return sent


@pytest.mark.parametrize("line", ["", "[]", "{", '{"id": 3}', '{"id": 3, "request": "fly"}'])
def test_a_bad_line_gets_one_error(line):
    (reply,) = replies(line)
    assert reply["error"] and "\n" not in reply["error"]


def test_a_mistake_comes_back_in_the_engines_own_words(tmp_path):
    arguments = {"scan": str(tmp_path / "none.png"), "options": {}, "output": str(tmp_path / "out.gpkg")}
    reply = replies({"id": 7, "request": "recognize", "arguments": arguments})[-1]
    assert reply["id"] == 7 and "none.png" in reply["error"] and "bug" not in reply["error"]


def test_a_preview_sees_a_scan_that_has_changed(tmp_path):
    arguments = {"scan": str(tmp_path / "a.png"), "options": {"only": ["lines"], "profile": "drawing"}}
    request = {"id": 1, "request": "preview", "arguments": {**arguments, "output": str(tmp_path / "a.gpkg")}}
    sheet = Sheet(200, 100)
    for count in (1, 2):
        Image.fromarray(sheet.line([(20, 30 * count), (180, 30 * count)]).pixels()).save(tmp_path / "a.png")
        assert replies(request)[-1]["result"]["counts"] == {"lines": count}


def test_a_hurried_preview_leaves_a_crowded_view_unread(tmp_path):
    for dots, unread in ((100, False), (400, True)):
        sheet = Sheet(420, 420).line([(5, 5), (415, 5)])
        for dot in range(dots):
            sheet.fill(shapely.Point(20 + dot % 20 * 20, 20 + dot // 20 * 20).buffer(3))
        Image.fromarray(sheet.pixels()).save(tmp_path / "a.png")
        options = {"only": ["lines", "text"], "profile": "drawing"}
        arguments = {"scan": str(tmp_path / "a.png"), "options": options, "output": str(tmp_path / "a.gpkg")}
        reply = replies({"id": 1, "request": "preview", "arguments": {**arguments, "hurry": True}})[-1]
        assert reply["result"]["unread"] is unread


def test_a_preview_takes_its_profile_from_the_whole_sheet(tmp_path):
    options = {"only": ["lines"], "area": shapely.box(100, -250, 250, -100).wkt}
    arguments = {"scan": str(ROOT / "resources/samples/floorplan.png"), "options": options, "sheet": {}}
    reply = replies(
        {"id": 1, "request": "preview", "arguments": {**arguments, "output": str(tmp_path / "a.gpkg")}}
    )
    assert reply[-1]["result"]["notes"][0].startswith("Read as a plan.")


def test_an_underlay_is_the_very_scan_that_was_recognised(tmp_path):
    source = doubtful.result(tmp_path, doubtful.a_map())
    moved = (tmp_path / "scan.tif").rename(tmp_path / "renamed.tif")
    doubtful.draw(tmp_path, doubtful.a_plan())  # another sheet of the same name and size
    arguments = {"source": str(source), "options": {"underlay": True}, "output": str(tmp_path / "a.svg")}
    reply = replies({"id": 1, "request": "export", "arguments": arguments})[-1]
    assert "scan.tif, which has moved or changed" in reply["error"]
    replies({"id": 1, "request": "export", "arguments": {**arguments, "scans": [str(moved)]}})
    assert "<image" in (tmp_path / "a.svg").read_text()


def test_the_server_outlives_an_error_and_ends_with_its_input():
    command = [sys.executable, "-m", "planrec_engine.serve"]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        for number in (1, 2):
            print(json.dumps({"id": number, "request": "fly"}), file=server.stdin, flush=True)
            assert json.loads(server.stdout.readline())["id"] == number
        print(json.dumps({"id": 3, "request": "warm"}), file=server.stdin, flush=True)
        server.stdin.close()
        assert server.wait(300) == 0
        assert "result" not in server.stdout.read()
