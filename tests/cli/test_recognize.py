import inspect
import os
import pty
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import ezdxf
import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image

import planrec_engine
from planrec_engine import PlanrecError, PlanrecWarning
from planrec_engine.cli import recognize
from planrec_engine.common.options import Options
from tests.files import UTM, write_tiff
from tests.sheets import Sheet, arc

ROOT = Path(__file__).parents[2]
QUICK = ("--only", "lines,regions", "--profile", "drawing")


@pytest.fixture
def scan(tmp_path):
    sheet = Sheet(300, 200).line(shapely.box(30, 30, 270, 170)).line(arc(150, 100, 40))
    return write_tiff(tmp_path / "scan.tif", sheet.pixels(), transform=UTM, crs="EPSG:25832")


def test_one_command_writes_all_the_files(planrec, scan, tmp_path):
    status, out, err = planrec(
        "recognize", scan, *QUICK, "--dxf", "new/a.dxf", "--preview", "a.png", "--underlay"
    )
    assert (status, err) == (0, "")
    assert "2  regions" in out
    regions = geopandas.read_file(tmp_path / "scan.gpkg", layer="regions")
    assert regions.total_bounds == pytest.approx((*UTM @ (30, 170), *UTM @ (270, 30)), abs=0.2)
    space = ezdxf.readfile(tmp_path / "new/a.dxf").modelspace()
    assert space.query("CIRCLE")[0].dxf.radius == pytest.approx(10, abs=0.1)
    (image,) = space.query("IMAGE")
    assert (image.dxf.insert, image.dxf.u_pixel, image.dxf.v_pixel) == (UTM @ (0, 200), (0.25, 0), (0, 0.25))
    assert Image.open(tmp_path / "new" / image.image_def.dxf.filename).size == (300, 200)
    preview = np.asarray(Image.open(tmp_path / "a.png")).astype(int)
    rows, columns = np.nonzero(preview[:, :1400, 0] - preview[:, :1400, 1] > 100)  # arcs are red
    assert np.hypot(columns - 700, rows - 466.7).mean() == pytest.approx(40 * 1400 / 300, abs=2)

    assert planrec("export", "scan.gpkg", "b.dxf", "--underlay", scan)[0] == 0
    assert len(ezdxf.readfile(tmp_path / "b.dxf").modelspace()) == len(space)


def test_a_blank_sheet_is_done_with_a_warning(planrec, tmp_path):
    Image.new("L", (50, 40), 255).save(tmp_path / "blank.png")
    status, _, err = planrec("recognize", "blank.png", "--dxf", "a.dxf", "--preview", "a.png")
    assert status == 0
    assert "blank" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("recognize missing.tif", "no file missing.tif"),
        ("recognize empty.tif", "is empty"),
        ("recognize words.tif", "not an image"),
        ("recognize cut.tif", "cut short"),
        ("recognize . -o a.gpkg", "is a folder"),
        ("recognize scan.tif -o old.gpkg", "--overwrite"),
        ("recognize scan.tif -o words.tif/a.gpkg", "Cannot write"),
        ("recognize scan.tif -o a.shp", "ends in .gpkg"),
        ("recognize scan.tif --preview scan.tif --overwrite", "named twice"),
        ("recognize scan.tif --only line", "Did you mean lines?"),
        ("recognize scan.tif --profile x", "Choose from"),
        ("recognize scan.tif --dpi nan", "--dpi"),
        ("recognize scan.tif --page two", "--page"),
        ("recognize scan.tif --scale 1:0", "1:100"),
        ("recognize scan.tif --crs EPSG:1", "unknown"),
        ("recognize scan.tif --gcps none.points", "--gcps"),
        ("recognize scan.tif --dxf a.dxf --dxf-version R12 --underlay", "R12"),
        ("recognize scan.tif --nonsense", "--nonsense"),
        ("export old.gpkg a.dxf", "not a GeoPackage"),
        ("recognize scan.tif --method rags", "Did you mean rag?"),
        ("export old.gpkg a.kml", ".geojson"),
        ("export none.gpkg a.dxf", "none.gpkg"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(planrec, scan, tmp_path, arguments, cause):
    files = {"empty.tif": b"", "words.tif": b"words", "cut.tif": scan.read_bytes()[:9000], "old.gpkg": b"old"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = planrec(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_every_option_is_a_flag():
    assert {option.name for option in fields(Options)} <= set(
        inspect.signature(recognize.recognize).parameters
    )


def test_a_terminal_shows_progress(scan, tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "planrec_engine", "recognize", scan, "-o", tmp_path / "a.gpkg", *QUICK]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as stream, pytest.raises(OSError):  # as the terminal closes
            while True:
                shown += stream.read(4096)
        assert process.wait() == 0
    assert b"Writing the GeoPackage" in shown


def test_the_python_api(scan, tmp_path):
    layers = planrec_engine.recognize(scan, tmp_path / "a.gpkg", only=["lines"], profile="drawing")
    stored = geopandas.read_file(tmp_path / "a.gpkg", layer="lines")
    assert layers["lines"].crs.to_epsg() == 25832
    assert list(layers["lines"].geometry) == list(stored.geometry) != []
    assert layers["symbols"].empty
    planrec_engine.export(tmp_path / "a.gpkg", tmp_path / "a.dxf", dxf_version="R12")
    assert ezdxf.readfile(tmp_path / "a.dxf").acad_release == "R12"
    with pytest.warns(PlanrecWarning, match="georeferenced"):
        planrec_engine.recognize(scan, only="lines", scale="1:100")
    for mistake in ({"ocr": "no"}, {"page": 1.5}, {"profil": "map"}, {"only": []}):
        with pytest.raises(PlanrecError):
            planrec_engine.recognize(scan, **mistake)
