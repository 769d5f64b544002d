"""Having tiles recognised by worker processes, and what stands in for a tile that fails."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planrec_engine.common.containment import contained
from planrec_engine.common.options import Options
from planrec_engine.recognize.findings import Findings
from planrec_engine.runtime.tiles.checkpoints import Checkpoints
from planrec_engine.runtime.tiles.grid import Tile, outline
from planrec_engine.runtime.tiles.task import Outcome, Task, recognise_tile
from planrec_engine.runtime.worker_pool import WorkerDied, WorkerPool


@dataclass
class TileWorkers:
    pool: WorkerPool
    threads: ThreadPoolExecutor
    size: int  # of both
    task_for: Callable[[Tile, Options], Task]
    checkpoints: Checkpoints | None
    lost: int = 0  # tiles that gave nothing

    def recognise(self, tiles: Sequence[Tile], options: Options) -> Iterator[Outcome]:
        """The tiles' outcomes, in order. Of a tile that fails, only the lines are traced, or nothing."""
        context = copy_context()
        return self.threads.map(lambda tile: context.copy().run(self._contained, tile, options), tiles)

    def _contained(self, tile: Tile, options: Options) -> Outcome:
        task, place = self.task_for(tile, options), outline(tile.core)
        with contained("tile", "no more than that tile's lines were traced", place):
            return self._resumed(task)
        with contained("tile's lines", "that tile was left empty", place):
            return self._call(replace(task, options=replace(options, only=("lines",))))
        self.lost += 1
        blank = np.zeros(task.scan.pixels[tile.inside].shape[:2], np.uint8)
        return Outcome(tile=tile, found=Findings(profile=options.profile), darkness=blank, marks=blank)

    def _resumed(self, task: Task) -> Outcome:
        if not self.checkpoints:
            return self._call(task)
        path = self.checkpoints.path_for(task)
        if not (outcome := self.checkpoints.load(path)):
            self.checkpoints.save(path, outcome := self._call(task))
        return outcome

    def _call(self, task: Task) -> Outcome:
        work = partial(recognise_tile, task)
        with suppress(WorkerDied):  # another program may have taken the memory for a while
            return self.pool.call(work, self.size)
        return self.pool.call(work, self.size)
