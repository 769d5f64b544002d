"""Where sheets are recognised: on this machine, or on a dask.distributed cluster."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.runtime.batch.task import Outcome, Settings
from planrec_engine.runtime.batch.worker import Workers

SHEET_MEMORY = 4e9  # bytes that the largest sheets take
PATIENCE = 10  # s for a scheduler to answer

Submit = Callable[[Sheet], Future[Outcome]]

_on_this_node = Workers()


@contextmanager
def local(settings: Settings, jobs: int | None, report: Report) -> Iterator[Submit]:
    jobs = jobs or _affordable()
    threads = ThreadPoolExecutor(jobs)
    try:
        with closing(Workers()) as workers:
            yield lambda sheet: threads.submit(workers.recognise, sheet, settings, jobs, report.compiling)
    finally:
        threads.shutdown(cancel_futures=True)


def _affordable() -> int:
    """A sheet for each core, as far as the memory goes."""
    if not hasattr(os, "sysconf"):  # Windows does not tell its memory
        return max(cores.count() // 2, 1)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(min(cores.count(), round(memory / SHEET_MEMORY)), 1)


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
    return _on_this_node.recognise(sheet, settings, get_worker().state.nthreads)
