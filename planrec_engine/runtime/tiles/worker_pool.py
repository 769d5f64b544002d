"""The processes that work on tiles. Unlike multiprocessing's, they need no guard in the caller's script."""

import os
import pickle  # nosec B403: only between this process and its own children
import subprocess  # nosec B404
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, cast

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError
from planrec_engine.runtime.tiles.grid import Tile
from planrec_engine.runtime.tiles.task import Outcome, Task

WORKER_MEMORY = 1.5e9  # bytes that one worker may need
MEMORY_SHARE = 0.4  # of the machine's; the rest is for the findings, and for other programs
USUAL_MEMORY = 8e9  # bytes, where the system does not tell

TaskFor = Callable[[Tile], Task]
Crew = Callable[[TaskFor, Sequence[Tile]], Iterator[Outcome]]


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return USUAL_MEMORY


def _start(threads: int) -> subprocess.Popen[bytes]:
    limits = dict.fromkeys(
        (cores.LIMIT, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), str(threads)
    )
    return subprocess.Popen(  # nosec B603: this Python, with fixed arguments
        [sys.executable, "-P", "-m", "planrec_engine.runtime.tiles.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | limits | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _ask(worker: subprocess.Popen[bytes], task: Task) -> Outcome:
    tasks, outcomes = cast(IO[bytes], worker.stdin), cast(IO[bytes], worker.stdout)
    try:
        pickle.dump(task, tasks, pickle.HIGHEST_PROTOCOL)
        tasks.flush()
        del task
        outcome = pickle.load(outcomes)  # nosec B301
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise PlanrecError(
            "The work on a tile was stopped, most likely for lack of memory. "
            f"Close other programs, or set {cores.LIMIT}=1."
        ) from error
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


@contextmanager
def hire(most: int) -> Iterator[Crew]:
    """A worker for each core that memory allows. The crew gives the tiles' outcomes in order."""
    count = max(1, min(most, cores.count(), int(MEMORY_SHARE * _memory() / WORKER_MEMORY)))
    workers = [_start(cores.count() // count) for _ in range(count)]
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def work(task_for: TaskFor, tile: Tile) -> Outcome:
        worker = idle.get()
        try:
            return _ask(worker, task_for(tile))
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(count)
    try:
        yield lambda task_for, tiles: pool.map(lambda tile: work(task_for, tile), tiles)
    finally:
        for worker in workers:
            worker.kill()
        pool.shutdown(cancel_futures=True)
        for worker in workers:
            with suppress(OSError), worker:  # closes its pipes
                pass
