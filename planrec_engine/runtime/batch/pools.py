"""Where sheets are recognised: on this machine, or on a dask.distributed cluster."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.runtime.batch.task import Outcome, Settings, recognise_sheet
from planrec_engine.runtime.worker_pool import WorkerDied, WorkerPool, local_pool, machine_memory

SHEET_MEMORY = 4e9  # bytes that the largest sheets take
PATIENCE = 10  # s for a scheduler to answer
DIED = "Its process was killed, most likely for want of memory. Run fewer sheets at a time."

Submit = Callable[[Sheet], Future[Outcome]]

_on_this_node = WorkerPool()


@contextmanager
def local(settings: Settings, jobs: int | None, report: Report) -> Iterator[Submit]:
    """A sheet for each core, as far as the memory goes, unless `jobs` says how many."""
    size = jobs or max(min(cores.count(), round(machine_memory() / SHEET_MEMORY)), 1)
    with local_pool(size) as (pool, threads):
        yield lambda sheet: threads.submit(_recognise, pool, sheet, settings, size, report.compiling)


def _recognise(
    pool: WorkerPool, sheet: Sheet, settings: Settings, share: int, tell: Callable[[], None] | None = None
) -> Outcome:
    work = partial(recognise_sheet, sheet, settings)
    try:
        return pool.call(work, share, timeout=settings.timeout, on_compiling=tell)
    except TimeoutError:
        return Outcome(error=f"It took more than {settings.timeout:g} s. Raise --timeout.")
    except WorkerDied:
        return Outcome(error=DIED, died=True)


@contextmanager
def cluster(settings: Settings, address: str, report: Report) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError as error:
        raise PlanrecError("--scheduler needs dask.distributed. Install planrec[cluster].") from error
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # a loss is told in one line instead
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise PlanrecError(
            f"No dask scheduler answers at {address}. Check that it runs, and write it as tcp://HOST:PORT."
        ) from error
    with client:
        if not client.nthreads():
            report.stage("Waiting for a worker to join the scheduler", 0)
        executor = client.get_executor(pure=False)

        def submit(sheet: Sheet) -> Future[Outcome]:
            if client.status != "running":
                raise ConnectionError(address)
            return executor.submit(recognise_on_node, sheet, settings)

        yield submit


def recognise_on_node(sheet: Sheet, settings: Settings) -> Outcome:
    from distributed import get_worker

    if not os.path.isdir(settings.folder):
        return Outcome(error=f"A worker cannot see {settings.folder}. Share it under the same path.")
    return _recognise(_on_this_node, sheet, settings, get_worker().state.nthreads)
