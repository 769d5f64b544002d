"""Child processes for tiles and sheets, so that a crash or a hang costs one task at most.

Unlike multiprocessing's, they need no guard in the caller's script. A process is kept for the next task. It
ends as soon as its input closes, which is also when its parent is killed.
"""

import gc
import os
import pickle  # nosec B403: only between a process and its own child
import signal
import subprocess  # nosec B404
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar, cast

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError, ran_out_of_memory
from planrec_engine.common.loading import prepare_process
from planrec_engine.common.report import Report

IDLE = 60  # s after which an unused process gives its memory back
USUAL_MEMORY = 8e9  # bytes, where the system does not tell
THREAD_LIMITS = (cores.LIMIT, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
START = (
    "import sys; sys.path[:] = sys.argv[1:]; from planrec_engine.runtime.worker_pool import serve; serve()"
)

Process = subprocess.Popen[bytes]
Result = TypeVar("Result")


class WorkerDied(Exception):
    """The process ended without an answer: it crashed, or was killed for lack of memory."""


def machine_memory() -> float:
    """In bytes."""
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return USUAL_MEMORY


class WorkerPool:
    """As many processes as threads use `call` at one time."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._idle: dict[Process, threading.Timer] = {}
        self._busy: set[Process] = set()

    def call(
        self,
        work: Callable[[Report], Result],
        share: int,
        *,
        timeout: float | None = None,
        on_compiling: Callable[[], None] | None = None,
    ) -> Result:
        """What `work`, which must pickle, returns or raises in a child, where it is given a new `Report`.

        `share` calls divide the machine's cores. Raises `WorkerDied`, or `TimeoutError` after `timeout` s.
        """
        process, late = self._take(share), threading.Event()

        def give_up() -> None:
            late.set()
            process.kill()

        clock = _after(timeout, give_up) if timeout else None
        try:
            _send(work, cast(IO[bytes], process.stdin))
            while (answer := pickle.load(cast(IO[bytes], process.stdout))) is None:  # nosec B301
                if on_compiling:
                    on_compiling()
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            self._end(process)
            raise (TimeoutError() if late.is_set() else WorkerDied("perhaps for lack of memory")) from error
        finally:
            if clock:
                clock.cancel()
        with self._lock:
            self._busy.discard(process)
            self._idle[process] = _after(IDLE, lambda: self._retire(process))
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        with self._lock:
            self._closed, processes = True, [*self._idle, *self._busy]
        for process in processes:
            self._end(process)

    def _take(self, share: int) -> Process:
        with self._lock:
            if self._closed:
                raise RuntimeError("The worker pool is closed.")
            if self._idle:
                process, timer = self._idle.popitem()
                timer.cancel()
            else:
                process = subprocess.Popen(  # nosec B603: this Python, with fixed arguments
                    [sys.executable, "-c", START, *map(os.path.abspath, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | dict.fromkeys(THREAD_LIMITS, str(max(cores.count() // share, 1))),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                    start_new_session=True,  # Ctrl-C is for the parent, which then ends its workers
                )
            self._busy.add(process)
            return process

    def _retire(self, process: Process) -> None:
        with self._lock:
            unused = self._idle.pop(process, None)
        if unused:
            self._end(process)

    def _end(self, process: Process) -> None:
        process.kill()
        with suppress(OSError), process:  # closes its pipes, and waits
            pass
        with self._lock:
            self._busy.discard(process)


@contextmanager
def local_pool(size: int) -> Iterator[tuple[WorkerPool, ThreadPoolExecutor]]:
    """A pool, and `size` threads to call it from. Work that is unfinished ends with the block."""
    pool, threads = WorkerPool(), ThreadPoolExecutor(size)
    try:
        yield pool, threads
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), action)
    timer.daemon = True
    timer.start()
    return timer


def _send(message: Any, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _answer(work: Callable[[Report], object], report: Report) -> object:
    try:
        return work(report)
    except PlanrecError as error:
        return error
    except Exception as error:  # not every exception pickles
        fault = MemoryError() if ran_out_of_memory(error) else RuntimeError(repr(error))
        fault.add_note(traceback.format_exc())
        return fault


def serve() -> None:
    """The child's side. It answers each task, and before that sends None if it compiles kernels."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    prepare_process()
    tasks: SimpleQueue[Callable[[Report], object]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))  # nosec B301
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(_answer(tasks.get(), Report(on_compiling=lambda _: _send(None, answers))), answers)
        gc.collect()
