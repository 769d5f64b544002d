"""Running a kernel that releases the GIL on every core."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import pairwise
from typing import TypeVar

import numpy as np

LIMIT = "PLANREC_CORES"
SHARES_PER_CORE = 16  # several, since one share may hold most of the work
LEAST_SHARE = 100  # items; fewer are not worth a thread


Item = TypeVar("Item")
Result = TypeVar("Result")


def count() -> int:
    """The cores that this process may use. PLANREC_CORES sets a lower limit."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get(LIMIT, "")
    return max(1, min(allowed, int(limit))) if limit.isdecimal() else allowed


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on each item, a few at a time, for work that is mostly outside the GIL."""
    with ThreadPoolExecutor(count()) as pool:
        # Each takes the caller's context along, where failures are collected.
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]


def meanwhile(work: Callable[[], Result]) -> Future[Result]:
    """Start `work`, which is mostly outside the GIL, on a thread of its own."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, work)
    pool.shutdown(wait=False)
    return future


def spread(kernel: Callable[..., None], items: int, *arguments: object) -> None:
    """Call `kernel(first, stop, *arguments)` on shares of `range(items)`. It writes into its arguments."""
    shares = min(count() * SHARES_PER_CORE, items // LEAST_SHARE)
    if shares < 2:
        kernel(0, items, *arguments)
        return
    cuts = np.linspace(0, items, shares + 1).astype(int).tolist()
    side_by_side(lambda share: kernel(*share, *arguments), pairwise(cuts))
