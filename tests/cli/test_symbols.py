import json
import sys

import pytest
from PIL import Image

from planrec_engine.cli import main
from tests.recognize.symbols.valves import picture, put
from tests.sheets import Sheet


@pytest.fixture
def planrec(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["planrec", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code or 0, *capsys.readouterr())

    Image.fromarray(put(Sheet(200, 100), "gate", 140, 50).pixels()).save("scan.png")
    Image.fromarray(picture("flag")).save("flag.png")
    assert run("library add mine gate scan.png --box 105,25,175,75 --angles 0,90 --no-mirror")[0] == 0
    assert run("library add mine flag flag.png")[0] == 0
    return run


def test_a_library_is_listed_and_used(planrec):
    assert planrec("library list")[1].split() == ["fixtures", "survey", "topographic"]
    assert planrec("library list mine")[1].splitlines() == [
        "flag  1 example",
        "gate  1 example; angles 0, 90; not mirrored",
    ]
    Image.new("L", (40, 40), 255).save("blank.png")
    status, out, err = planrec("classify scan.png flag.png blank.png --symbols mine --json")
    assert [(row["image"], row["label"]) for row in json.loads(out)] == [
        ("scan.png", "gate"),
        ("flag.png", "flag"),
        ("blank.png", None),
    ]
    assert status == 0 and "blank.png is blank" in err


def test_check_names_twins_and_broken_files_and_reads_its_own_graphs(planrec, tmp_path):
    assert "too alike" not in planrec("library check mine --xgmml graphs")[1]
    planrec("library add other banner flag.png")
    status, out, _ = planrec("library check other graphs/flag.1.xgmml")
    assert status == 0 and "too alike" in out
    (tmp_path / "mine" / "torn.svg").write_text("<svg")
    status, _, err = planrec("library check mine")
    assert status == 2 and "torn.svg" in err


@pytest.mark.parametrize(
    "line",
    [
        "classify gone.png --symbols mine",
        "classify flag.png --symbols gone",
        "classify flag.png --symbols mine --method magic",
        "library add mine x scan.png --box 1,2,3",
        "library add mine x flag.png --scale 2,1",
        "library add flag.png x flag.png",
    ],
)
def test_a_mistake_gets_one_line(planrec, line):
    status, out, err = planrec(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
