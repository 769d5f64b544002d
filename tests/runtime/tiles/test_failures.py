"""A tile that fails costs that tile at most, and a run that is cut short loses no finished one."""

from functools import partial

import pytest
import shapely
from shapely import box

from planrec_engine.common.cache import CACHE, cache_folder
from planrec_engine.common.containment import STRICT
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import read_geopackage
from planrec_engine.runtime.job import recognize_to_files
from planrec_engine.runtime.tiles import run, workers
from planrec_engine.scan import spool
from tests.files import UTM, write_tiff
from tests.runtime.tiles import faults
from tests.sheets import Sheet

SHEET = Sheet().line(box(50, 50, 200, 350)).line(box(400, 50, 550, 200)).fill(box(400, 260, 550, 350))
OPTIONS = Options(profile="drawing", only=("lines", "regions"))


@pytest.fixture(autouse=True)
def _as_for_users(monkeypatch, tmp_path):
    monkeypatch.delenv(STRICT)
    monkeypatch.setenv(CACHE, str(tmp_path / "cache"))


def tiled(report):
    return run.run_in_tiles(SHEET.scan(), OPTIONS, report, side=400)


@pytest.mark.parametrize(
    ("fault", "steps", "regions"),
    [
        (faults.fail_in_a_step, ["judge"], 3),
        (faults.crash_but_for_lines, ["tile"], 3),
        (faults.fail, ["tile", "tile's lines"], 2),
    ],
)
def test_a_failed_tile_is_marked_and_the_rest_kept(monkeypatch, fault, steps, regions):
    monkeypatch.setattr(workers, "recognise_tile", fault)
    found = tiled(report := Report())
    assert [problem.kind for problem in found.problems] == [f"failed: {step}" for step in steps]
    assert all(200 < problem.geometry.bounds[2] < 400 for problem in found.problems)
    assert len(report.warnings) == len(steps) and len(found.regions) == regions


def test_a_run_without_any_tile_is_refused(monkeypatch):
    monkeypatch.setattr(workers.TileWorkers, "_call", lambda *_: 1 / 0)
    with pytest.raises(PlanrecError, match="every tile"):
        tiled(Report())


def test_joins_that_fail_leave_what_the_tiles_found(monkeypatch):
    for join in ("join_text", "join_at_seam", "join_fills", "join_symbols", "join_textures"):
        monkeypatch.setattr(run, join, None)
    found = tiled(report := Report())
    assert len(found.problems) == len(report.warnings) == 5
    assert len(found.fills) == 1 and len(found.regions) == 3


def test_a_cancelled_run_goes_on_from_its_finished_tiles(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "HELD_PIXELS", 1000)
    monkeypatch.setattr(run, "run_in_tiles", partial(run.run_in_tiles, side=400))
    scan, output = write_tiff(tmp_path / "s.tif", SHEET.pixels(), transform=UTM), tmp_path / "s.gpkg"

    def cancel(stage, _):
        if stage == "Writing the GeoPackage":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recognize_to_files(scan, output, OPTIONS, Report(on_stage=cancel))
    damaged, _ = cache_folder("tiles").iterdir()
    damaged.write_bytes(damaged.read_bytes()[:-9])
    recognize_to_files(scan, output, OPTIONS, report := Report())
    assert any("1 of 2 tiles were done" in note for note in report.notes)
    areas = shapely.area(read_geopackage(output).layers["regions"].geometry) / abs(UTM.determinant)
    assert sorted(areas) == pytest.approx([150 * 90, 150 * 150, 150 * 300], rel=0.02)
    assert not list(cache_folder("tiles").iterdir())


def test_a_tile_is_not_taken_for_other_pixels_or_options(tmp_path):
    (library := tmp_path / "library").mkdir()
    tile, checkpoints = run.lay_tiles((400, 600), 0)[0][0], run.Checkpoints()

    def path(scan, **options):
        task = run.Task(tile=tile, scan=scan, gauge=None, colours=(), options=Options(**options))
        return checkpoints.path_for(task)

    scan, symbols = SHEET.scan(), (str(library),)
    paths = [path(scan), path(Sheet().scan()), path(scan, ocr=False), path(scan, symbols=symbols)]
    (library / "mark.png").write_bytes(b"new")
    assert len({*paths, path(scan, symbols=symbols)}) == 5 and path(SHEET.scan()) == paths[0]
