"""Loading the libraries quickly."""

import gc
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from planrec_engine.common.heap import keep_freed_memory

SWITCH_AFTER = 0.0005  # s; a thread that returns from a kernel would wait ten times as long for the GIL
COLLECT_AFTER = 1_000_000  # new objects; at Python's 700, the collector takes a fifteenth of a large run


def prepare_process() -> None:
    """For a process that runs nothing but planrec."""
    gc.set_threshold(COLLECT_AFTER)
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin on the other cores
    sys.setswitchinterval(SWITCH_AFTER)
    keep_freed_memory()


@contextmanager
def loading_meanwhile(module: str) -> Iterator[None]:
    """Import `module` on another thread, while the block decodes a scan outside the GIL."""

    def load() -> None:
        with suppress(Exception):  # the caller's own import raises it again
            importlib.import_module(module)

    thread = threading.Thread(target=load)
    thread.start()
    try:
        yield
    finally:
        thread.join()
