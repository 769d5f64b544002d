"""The process in which sheets are recognised, so that a crash or a hang costs one sheet at most.

A batch's own threads and a cluster's workers both use it. It is kept for the next sheet, and ends as soon
as its input closes, which is also when the process that started it is killed.
"""

import os
import pickle  # nosec B403: between a process and its own child
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

from planrec_engine.common import cores
from planrec_engine.common.loading import prepare_process
from planrec_engine.common.report import Report
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.runtime.batch.task import Outcome, Settings, recognise_sheet

IDLE = 60  # s after which an unused process gives its memory back
THREAD_LIMITS = (cores.LIMIT, "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
START = (
    "import sys; sys.path[:] = sys.argv[1:]; from planrec_engine.runtime.batch.worker import serve; serve()"
)
DIED = "Its process was killed, most likely for want of memory. Run fewer sheets at a time."


class Workers:
    """As many processes as threads call `recognise` at one time."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._idle: dict[subprocess.Popen[bytes], threading.Timer] = {}
        self._busy: set[subprocess.Popen[bytes]] = set()

    def recognise(
        self, sheet: Sheet, settings: Settings, share: int, tell: Callable[[], None] | None = None
    ) -> Outcome:
        """`share` sheets run on this machine at a time. `tell` hears that kernels are compiled."""
        process, late = self._take(share), threading.Event()

        def give_up() -> None:
            late.set()
            process.kill()

        clock = _after(settings.timeout, give_up) if settings.timeout else None
        try:
            _send((sheet, settings), cast(IO[bytes], process.stdin))
            while (outcome := pickle.load(cast(IO[bytes], process.stdout))) is None:  # nosec B301
                if tell:
                    tell()
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._end(process)
            if late.is_set():
                return Outcome(error=f"It took more than {settings.timeout:g} s. Raise --timeout.")
            return Outcome(error=DIED, died=True)
        finally:
            if clock:
                clock.cancel()
        with self._lock:
            self._busy.discard(process)
            self._idle[process] = _after(IDLE, lambda: self._retire(process))
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed, processes = True, [*self._idle, *self._busy]
        for process in processes:
            self._end(process)

    def _take(self, share: int) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise RuntimeError("The batch has ended.")
            if self._idle:
                process, timer = self._idle.popitem()
                timer.cancel()
            else:
                process = subprocess.Popen(  # nosec B603
                    [sys.executable, "-c", START, *map(os.path.abspath, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | dict.fromkeys(THREAD_LIMITS, str(max(cores.count() // share, 1))),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                    start_new_session=True,  # Ctrl-C is for the batch, which then ends its workers
                )
            self._busy.add(process)
            return process

    def _retire(self, process: subprocess.Popen[bytes]) -> None:
        with self._lock:
            unused = self._idle.pop(process, None)
        if unused:
            self._end(process)

    def _end(self, process: subprocess.Popen[bytes]) -> None:
        process.kill()
        with suppress(OSError), process:  # closes its pipes, and waits
            pass
        with self._lock:
            self._busy.discard(process)


def _after(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), action)
    timer.daemon = True
    timer.start()
    return timer


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The child's side. It answers each sheet with an outcome, and before that with None if it compiles."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a library prints must not pass for an answer
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    prepare_process()
    tasks: queue.SimpleQueue[tuple[Sheet, Settings]] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                tasks.put(pickle.load(requests))  # nosec B301
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        report = Report(on_compiling=lambda _: _send(None, answers))
        _send(recognise_sheet(*tasks.get(), report), answers)
