"""What a batch has done in its output folder, so that the next one goes on from there."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.source import digest_of
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.runtime.batch.task import Settings
from planrec_engine.runtime.digests import hashed, portable
from planrec_engine.scan.georeference.sidecars import is_stray, placing_files

LEDGER = ".planrec.batch"


class Ledger:
    """A JSON value for each name. A value is on disk when `put` returns."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def get(self, name: str) -> Any:
        row = self._database.execute("SELECT value FROM entries WHERE name = ?", [name]).fetchone()
        return json.loads(row[0]) if row else None

    def put(self, name: str, value: Any) -> None:
        self._database.execute("INSERT OR REPLACE INTO entries VALUES (?, ?)", [name, json.dumps(value)])


@contextmanager
def open_ledger(folder: Path) -> Iterator[Ledger]:
    """It stays locked against other batches until the block, or the process, ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PlanrecError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    try:
        with closing(sqlite3.connect(folder / LEDGER, timeout=0, isolation_level=None)) as database:
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;"
                " CREATE TABLE IF NOT EXISTS entries (name TEXT PRIMARY KEY, value TEXT); COMMIT"
            )
            yield Ledger(database)
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise PlanrecError(f"Another batch is writing to {folder}. Wait, or choose another.") from error
        raise PlanrecError(
            f"Cannot use {folder / LEDGER}: {error}. Check the folder and the disk, or delete that file."
        ) from error


def _drawn(dxf: DxfOptions) -> dict[str, object]:
    """Options that are unset, and that an earlier version lacked, do not outdate its results."""
    template = dxf.template and digest_of(Path(dxf.template))
    chosen = asdict(dxf) | {"template": template}
    return {name: value for name, value in chosen.items() if value or name not in ("template", "layers")}


def settings_digest(settings: Settings) -> str:
    """Changes with anything that would change every result. It holds no path, so the folders may move."""
    return hashed(
        [
            *portable(settings.options),
            settings.dxf and _drawn(settings.dxf),
            settings.svg,
            settings.gcps_beside,
        ]
    )


def sheet_digest(sheet: Sheet, of_settings: str) -> str:
    sidecars = [path for path in placing_files(sheet.scan) if not is_stray(path, sheet.scan)]
    return hashed([of_settings, *map(digest_of, (sheet.scan, *sidecars))])
