"""The finished tiles of a run, kept on disk so that a run that was cut short goes on from them.

A tile's file is named for all that went into it: pixels, measures, options, libraries and the engine. So a
file that is found is right. The files are pickles, and so lie in the user's own cache and never beside a
result, where someone else could put one.
"""

import hashlib
import pickle  # nosec B403
import shutil
import time
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

import planrec_engine
from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.bundled import resource
from planrec_engine.common.cache import cache_folder
from planrec_engine.common.errors import PlanrecError
from planrec_engine.runtime.digests import hashed, portable
from planrec_engine.runtime.tiles.task import Outcome, Task

KEPT = 7 * 86400  # s after which the tiles of a run that was never resumed are deleted


class Checkpoints:
    """As a context manager, it deletes its tiles once the block has ended well.

    A cache that cannot be written costs only the means to resume.
    """

    def __init__(self) -> None:
        self.resumed = 0  # tiles that were found
        self._folder, self._used = cache_folder("tiles"), set[Path]()
        sources = [*Path(planrec_engine.__file__).parent.rglob("*.py"), *resource("models").glob("*")]
        self._engine = [planrec_engine.__version__, max(path.stat().st_mtime_ns for path in sources)]
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for path in self._folder.iterdir():
                if time.time() - path.stat().st_mtime > KEPT:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()

    def __enter__(self) -> "Checkpoints":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        for path in () if error else self._used:
            with suppress(OSError):
                path.unlink()

    def path_for(self, task: Task) -> Path:
        digest = hashlib.sha256(hashed([self._engine, *portable(task.options)]).encode())
        digest.update(repr((task.tile, task.gauge, task.colours, task.scan.dpi)).encode())
        for image in (task.scan.pixels, task.scan.valid):
            digest.update(b"" if image is None else np.ascontiguousarray(image).data)
        self._used.add(path := self._folder / f"{digest.hexdigest()}.tile")
        return path

    def load(self, path: Path) -> Outcome | None:
        """None if the tile is missing or damaged."""
        try:
            outcome = pickle.loads(zlib.decompress(path.read_bytes()))  # nosec B301
        except (OSError, zlib.error):
            return None
        self.resumed += 1
        return outcome

    def save(self, path: Path, outcome: Outcome) -> None:
        with suppress(PlanrecError), replacing(path) as draft:
            draft.write_bytes(zlib.compress(pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL), 1))
