import csv
import json
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import ezdxf
import geopandas
import psutil
import pytest
import shapely
from affine import Affine
from PIL import Image

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.recognize.floorplan.model import Opening, Room
from planrec_engine.runtime.batch import ledger
from planrec_engine.runtime.batch.merge import merge_results
from planrec_engine.runtime.batch.sheets import Sheet as BatchSheet
from planrec_engine.runtime.batch.sheets import find_sheets
from tests.files import UTM, package, write_tiff
from tests.sheets import Sheet, arc

ROOT = Path(__file__).parents[2]
QUICK = ("--only", "lines,regions", "--profile", "drawing")
PATIENCE = 240  # s; a first run compiles
AWKWARD = "=1+1;@x <b>&#.tif"


def drawn():
    return Sheet(300, 200).line(shapely.box(30, 30, 270, 170)).line(arc(150, 100, 40)).pixels()


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(5):
        place = Affine.translation(100 * index, 0) @ UTM
        write_tiff(tmp_path / f"in/{index}.tif", drawn(), transform=place, crs="EPSG:25832")
    return tmp_path / "in"


def table(folder):
    with open(folder / "summary.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_complete(folder):
    assert [(row["state"], row["regions"]) for row in table(folder)] == [("done", "2")] * 5
    assert [len(geopandas.read_file(folder / f"{k}.gpkg", layer="regions")) for k in range(5)] == [2] * 5
    assert not list(folder.glob(".planrec-*"))


def until(find):
    end = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


@contextmanager
def started(*arguments, **options):
    command = [sys.executable, "-m", *map(str, arguments)]
    with psutil.Popen(command, cwd=ROOT, text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Links(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.targets = set(), []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.targets += [unquote(value) for name, value in attributes if name in ("href", "src")]


def test_a_mixed_archive(planrec, tmp_path):
    folder, out = tmp_path / "in", tmp_path / "in/out"
    (folder / "west").mkdir(parents=True)
    write_tiff(folder / "a.tif", drawn(), transform=UTM, crs="EPSG:25832")
    write_tiff(folder / AWKWARD, drawn(), transform=UTM, crs="EPSG:25832")
    write_tiff(folder / "west/a.tif", drawn(), transform=UTM, crs="EPSG:25831")
    page = Image.fromarray(drawn())
    page.save(folder / "book.pdf", save_all=True, append_images=[page], resolution=200)
    page.save(folder / "loose.png")
    (folder / "loose.png.points").write_text(
        "#CRS: EPSG:25832\nmapX,mapY,sourceX,sourceY\n501000,5600000,0,0\n501075,5599950,300,-200\n"
    )
    (folder / "bad.png").write_bytes(b"\x89PNG and no more")
    command = ("batch", "in", "-o", "in/out", *QUICK, "--dxf", "--svg", "--merge", "--gcps-beside", "-j", 2)

    status, _, err = planrec(*command)
    assert status == 0
    assert "bad.png failed" in err
    assert "without a CRS are not in merged.gpkg: book.pdf" in err
    rows = table(out)
    assert [(row["sheet"], row["page"], row["state"], row["crs"]) for row in rows] == [
        ("'=1+1;'@x <b>&#.tif", "1", "done", "EPSG:25832"),
        ("a.tif", "1", "done", "EPSG:25832"),
        ("bad.png", "1", "failed", ""),
        ("book.pdf", "1", "done", ""),
        ("book.pdf", "2", "done", ""),
        ("loose.png", "1", "done", "EPSG:25832"),
        ("west/a.tif", "1", "done", "EPSG:25831"),
    ]
    assert "cut short" in rows[2]["error"]
    assert ezdxf.readfile(out / "book.page2.dxf").modelspace().query("CIRCLE")
    links = Links((out / "index.html").read_text(encoding="utf-8"))
    assert "b" not in links.tags
    files = [target for target in links.targets if not target.startswith("#")]
    assert (len(files), len(links.targets) - len(files)) == (1 + 6 * 5, 4)  # the index map has four sheets
    assert all((out / target).is_file() for target in files)
    merged = geopandas.read_file(out / "merged.gpkg", layer="regions")
    assert (merged.crs.to_epsg(), set(merged.sheet)) == (25832, {AWKWARD, "a.tif", "loose.png", "west/a.tif"})
    west = geopandas.read_file(out / "west/a.gpkg", layer="regions").to_crs(25832)
    assert merged[merged.sheet == "west/a.tif"].total_bounds == pytest.approx(west.total_bounds, abs=1e-6)
    assert planrec("export", out / "merged.gpkg", "all.dxf")[0] == 0
    assert len(ezdxf.readfile(tmp_path / "all.dxf").modelspace().query("CIRCLE")) == 4

    # Again: only the mended sheet is due. A changed one waits for --overwrite.
    page.save(folder / "bad.png")
    write_tiff(folder / "a.tif", drawn()[:, :200], transform=UTM, crs="EPSG:25832")
    before = {path: path.stat().st_mtime_ns for path in out.rglob("*.dxf")}
    status, said, err = planrec(*command)
    assert (status, len(table(out))) == (0, 7)
    assert all(count in said for count in ("5 done before", "1 outdated", "bad.png: done"))
    assert "--overwrite" in err
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert "6 done before" in planrec(*command, "--overwrite")[1]
    assert [path.name for path in before if path.stat().st_mtime_ns != before[path]] == ["a.dxf"]

    merged.iloc[:1].to_file(out / "merged.gpkg", layer="regions")
    assert "merged.gpkg already exists" in planrec(*command)[2]


def test_a_killed_process_or_batch_loses_nothing(archive, tmp_path):
    out = tmp_path / "out"
    command = ("planrec_engine", "batch", archive, "-o", out, *QUICK, "--jobs", 1)
    with started(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as batch:
        until(batch.children)[0].kill()
        while ": done" not in (line := batch.stdout.readline()):
            assert line
            assert "failed" not in line
        first = out / line.replace(".tif", ".gpkg").split(":")[0]
        (worker,) = batch.children()
        batch.kill()
        until(lambda: has_ended(worker))
    finished = first.stat().st_mtime_ns
    (out / ".planrec-draft").mkdir()
    with started(*command) as batch:
        assert batch.wait(PATIENCE) == 0
    assert_complete(out)
    assert first.stat().st_mtime_ns == finished


def test_a_cluster_survives_a_killed_worker(archive, tmp_path):
    out, contact = tmp_path / "out", tmp_path / "scheduler.json"
    loopback = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(started("dask", *arguments, *loopback, stderr=subprocess.DEVNULL))

        dask("scheduler", "--port", 0, "--scheduler-file", contact)
        until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        alone = ("--no-nanny", "--nthreads", 1, "--local-directory", tmp_path / "dask")
        workers = [dask("worker", address, *alone) for _ in range(2)]
        command = ("planrec_engine", "batch", archive, "-o", out, *QUICK, "--scheduler", address)
        batch = stack.enter_context(started(*command))
        victim = until(lambda: next((worker for worker in workers if worker.children()), None))
        victim.kill()
        assert batch.wait(PATIENCE) == 0
    assert_complete(out)


def test_a_sheet_that_takes_too_long_is_given_up(planrec, archive, tmp_path):
    status, _, err = planrec("batch", "in/[01].tif", "-o", "out", "--timeout", 0.01)
    assert (status, err.count("more than 0.01 s")) == (2, 2)
    assert [row["state"] for row in table(tmp_path / "out")] == ["failed"] * 2


def test_files_of_others_are_kept(planrec, archive, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/0.gpkg").write_text("mine")
    assert "0.gpkg already exists" in planrec("batch", "in/0.tif", "-o", "out")[2]
    assert (tmp_path / "out/0.gpkg").read_text() == "mine"
    shutil.copy(tmp_path / "out/0.gpkg", tmp_path / "index.html")
    assert "index.html already exists" in planrec("batch", "in", "-o", ".")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("none -o out", "holds no scan"),
        ("in/*.png -o out", "holds no scan"),
        ("in", "--output"),
        ("in -o in/0.tif", "Cannot make"),
        ("in -o out --jobs 0", "--jobs"),
        ("in -o out --timeout 0", "--timeout"),
        ("in -o out --crs EPSG:1", "unknown"),
        ("in -o out --symbols nowhere", "nowhere"),
        ("in -o busy", "Another batch"),
        ("in -o out --scheduler tcp://127.0.0.1:{port}", "No dask scheduler"),
    ],
)
def test_a_mistake_gets_one_line(planrec, archive, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.setattr("planrec_engine.runtime.batch.pools.PATIENCE", 0.2)
    with ledger.open_ledger(tmp_path / "busy"), socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, out, err = planrec("batch", *arguments.format(port=deaf.getsockname()[1]).split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_results_have_names_of_their_own(tmp_path):
    for name in (
        "a.tif",
        "A.png",
        "b.tif",
        "merged.tif",
        "c.page2.tif",
        "x/b.tif",
        "._b.tif",
        "b.preview.png",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    names = [sheet.name for sheet in find_sheets([str(tmp_path), str(tmp_path / "b.tif")])]
    assert names == ["A.png", "a.tif", "b", "c.page2.tif", "merged.tif", "x/b"]
    assert [sheet.name for sheet in find_sheets([f"{tmp_path}/**/b.*"])] == ["b", "x/b"]


def test_merging_keeps_links_and_converts_units(tmp_path):
    rooms = [Room(geometry=shapely.box(x, 0, x + 40, 40), name=str(x), area=1600) for x in (0, 50)]
    door = Opening(geometry=shapely.box(40, 10, 50, 30), kind="door", width=20, score=1, to_room=2)
    places = {
        "EPSG:32118": Affine(0.25, 0, 300_000, 0, -0.25, 60_000),
        "EPSG:2263": Affine(1, 0, 990_000, 0, -1, 200_000),  # the same projection, in feet
    }
    results = []
    for index, (crs, place) in enumerate(places.items()):
        path = tmp_path / f"{index}.gpkg"
        write_geopackage(package(crs=crs, transform=place, rooms=rooms, openings=[door]), path)
        results.append((BatchSheet(path, f"{index}.tif", str(index)), path))
    geopandas.read_file(path, layer="rooms").drop(columns="name").assign(own=1).to_file(path, layer="rooms")
    merge_results(results, tmp_path / "merged.gpkg", Report())
    merged = geopandas.read_file(tmp_path / "merged.gpkg", layer="rooms", fid_as_index=True)
    doors = geopandas.read_file(tmp_path / "merged.gpkg", layer="openings")
    assert merged.loc[doors.to_room, ["sheet", "sheet_fid"]].values.tolist() == [["0.tif", 2], ["1.tif", 2]]
    assert doors.from_room.isna().all()
    assert doors.width.tolist() == pytest.approx([5, 20 * 0.3048], rel=1e-4)
    assert merged["area"].tolist() == pytest.approx(merged.area.tolist(), rel=1e-4)
