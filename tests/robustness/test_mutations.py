"""Damaged input is read or refused in one line. It never gives a traceback."""

import contextlib
import json
import random
import shutil
import sqlite3
from dataclasses import asdict, fields

import ezdxf
import numpy as np
import pytest
from PIL import Image
from pyproj import CRS

import planrec_engine
from planrec_engine import PlanrecError
from planrec_engine.common.bundled import resource
from planrec_engine.common.options import Options
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.symbols.library.folders import load_examples
from tests.export.test_exports import FORMATS, findings
from tests.files import UTM, letter_f, package, read, seeds, write_tiff

SCRAPS = [b"", b"e300", b"e-300", b"nan", b"9" * 400, *(bytes([byte]) for byte in b'\0\xff\n,;"-<[0')]
ODD_NUMBERS = [-1, 0, 1, 0.5, 1e-300, 1e300, 10**30, np.nan, np.inf, True]
ODD_TEXTS = ["", " ", "x", "\0", "1:1e9", "black=", "POLYGON((0 0,1e300 0,0 -1e300,0 0))"]
ODD_VALUES = [*ODD_NUMBERS, *ODD_TEXTS, None, [], ["x"], [[1]], {"a": 1}]
POINTS = [(c, r) for c in (5, 80, 150) for r in (5, 60, 110)]
SIDECARS = {
    "a.pgw": "0.25\n0\n0\n-0.25\n500000.125\n5599999.875\n",
    "a.prj": CRS(25832).to_wkt("WKT1_ESRI"),
    "a.png.aux.xml": "<PAMDataset><SRS>EPSG:25832</SRS>"
    "<GeoTransform>5e5, 0.25, 0, 56e5, 0, -0.25</GeoTransform></PAMDataset>",
    "a.points": "#CRS: EPSG:25832\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n"
    + "".join(f"{5e5 + c / 4 + r * r / 4000},{56e5 - r / 4},{c},{-r},1,0,0,1e-11\n" for c, r in POINTS),
}
pytestmark = pytest.mark.filterwarnings("ignore::planrec_engine.PlanrecWarning", "error::RuntimeWarning")


def mutated(data, chance):
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice(SCRAPS) + data[at + chance.choice([0, 0, 1, 2, 8]) :]
    return data


@contextlib.contextmanager
def read_or_refused(case):
    try:
        yield
    except PlanrecError as error:
        assert str(error).rstrip().endswith((".", "?")), case
    except Exception as error:
        error.add_note(f"With {case!r:.700}")
        raise


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("name", SIDECARS)
def test_sidecars(tmp_path, name, seed):
    chance = random.Random(seed)
    Image.fromarray(letter_f()).save(tmp_path / "a.png")
    (tmp_path / "a.pgw").write_text(SIDECARS["a.pgw"])
    for _ in range(60):
        (tmp_path / name).write_bytes(data := mutated(SIDECARS[name].encode(), chance))
        with read_or_refused(data):
            scan, _ = read(tmp_path / "a.png", gcps=tmp_path / name if name == "a.points" else None)
            assert np.isfinite(scan.transform).all()
            assert not scan.transform.is_degenerate


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("name", ["library.json", "a.svg", "a.png", "a.dxf"])
def test_libraries(tmp_path, name, seed):
    chance = random.Random(seed)
    shutil.copy(resource("libraries", "survey", "library.json"), tmp_path)
    if name == "a.png":
        Image.fromarray(letter_f()).save(tmp_path / name)
    elif name == "a.dxf":
        (drawing := ezdxf.new("R12")).modelspace().add_arc((0, 0), 5, 0, 270)
        drawing.saveas(tmp_path / name)
    else:
        shutil.copy(resource("libraries", "survey", "north_arrow.svg"), tmp_path / "a.svg")
    original = (tmp_path / name).read_bytes()
    assert load_examples([tmp_path])[0]
    for _ in range(30):
        (tmp_path / name).write_bytes(data := mutated(original, chance))
        with read_or_refused(data):
            assert all(example.mask.any() for example in load_examples([tmp_path])[0])


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("name", [option.name for option in fields(Options)])
def test_options(tmp_path, monkeypatch, name, seed):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(letter_f()).save("a.png")
    stages = "lines,text" if name in ("text_height", "save_rasters") else "lines"
    for value in random.Random(f"{name}{seed}").sample(ODD_VALUES, 8):
        with read_or_refused(value):
            options = {"only": stages, "profile": "drawing", "ocr": False, name: value}
            assert "lines" in planrec_engine.recognize("a.png", **options)


@pytest.mark.parametrize("seed", seeds(1))
def test_a_results_settings(tmp_path, seed):
    chance, made, path = random.Random(seed), package(**findings()), tmp_path / "in.gpkg"
    scan = write_tiff(tmp_path / "a.tif", np.zeros((400, 600), np.uint8), transform=UTM, crs="EPSG:25832")
    write_geopackage(made, path)
    stored = {"options": asdict(made.options), "source": asdict(made.source)}
    for _ in range(30):
        key = chance.choice(["options", "source", "source"])
        name, value = chance.choice(list(stored[key])), chance.choice(ODD_VALUES)
        if isinstance(old := stored[key][name], tuple) and old and chance.random() < 0.6:
            value = [value if k == chance.randrange(len(old)) else item for k, item in enumerate(old)]
        with contextlib.closing(sqlite3.connect(path)) as database, database:
            for each, values in (stored | {key: stored[key] | {name: value}}).items():
                database.execute(
                    "UPDATE planrec_metadata SET value = ? WHERE key = ?", [json.dumps(values), each]
                )
        target = tmp_path / chance.choice(FORMATS[:3])
        with read_or_refused((target.name, name, value)):
            planrec_engine.export(path, target, underlay=chance.choice([scan, None]), overwrite=True)
            assert target.stat().st_size
