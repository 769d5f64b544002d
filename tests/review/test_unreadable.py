"""A file that could not be read is never replaced."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

import planrec_engine
from planrec_engine import PlanrecError
from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.report import Report
from planrec_engine.document import tables
from planrec_engine.recognize import pipeline
from planrec_engine.review.rerun import write_again
from tests.review import doubtful
from tests.review.doubtful import contents, kept


def again(path, untouched, report):
    return write_again(
        doubtful.package_of(doubtful.a_map(), untouched.parent / "scan.tif"), path, path, report
    )


def test_a_locked_result_is_refused_before_the_run_and_after(review, path, untouched, monkeypatch):
    review.answer(1, None)
    before = contents(path)
    monkeypatch.setattr(tables, "PATIENCE", 0.01)
    monkeypatch.setattr(pipeline, "run", lambda *_, **__: pytest.fail("It ran."))
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(PlanrecError, match="locked.*left as it is"):
            planrec_engine.recognize(untouched.parent / "scan.tif", path, overwrite=True)
        with pytest.raises(PlanrecError, match="locked.*left as it is"):
            again(path, untouched, Report())
    assert contents(path) == before and os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(
    "damage",
    [
        "DROP TABLE planrec_metadata",
        "UPDATE planrec_metadata SET value = '99' WHERE key = 'format_version'",
        None,
    ],
)
def test_a_file_that_is_no_readable_result_is_kept(path, untouched, damage):
    if damage:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(damage)
    else:
        path.write_bytes(path.read_bytes()[:50_000])
    before = path.read_bytes()
    assert not again(path, untouched, report := Report())
    (aside,) = path.parent.glob("*_earlier1.gpkg")
    assert aside.read_bytes() == before and aside.name in report.warnings[0] and len(kept(path, "lines"))


def test_a_windows_share_gets_a_uri_that_sqlite_takes(path):
    assert tables.uri_of(PureWindowsPath(r"C:\a b\#1.gpkg")) == "file:///C:/a%20b/%231.gpkg?mode=rw"
    assert tables.uri_of(PureWindowsPath(r"\\server\maps\a.gpkg")) == "file:////server/maps/a.gpkg?mode=rw"
    # POSIX reads //tmp/x as /tmp/x, so a local path can play the share.
    with closing(sqlite3.connect(tables.uri_of(PureWindowsPath(f"/{path}")), uri=True)) as database:
        assert "lines" in tables.plain_tables(database)


def test_a_draft_is_made_once_and_with_the_usual_rights(tmp_path, monkeypatch):
    (usual := tmp_path / "usual").mkdir()
    with replacing(tmp_path / "a.txt") as draft:
        draft.write_text("a")
        assert draft.parent.stat().st_mode == usual.stat().st_mode  # Windows hands them on to the file
    tries = []

    def refuse(path, *_):
        tries.append(Path(path))
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(PlanrecError, match="denied"), replacing(tmp_path / "a.txt"):
        pass
    assert len(tries) == 1
