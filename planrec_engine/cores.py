"""Running a kernel that releases the GIL on every core."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

SHARES_PER_CORE = 4  # several, since one share may hold most of the work
LEAST_SHARE = 200  # items; fewer are not worth a thread


Item = TypeVar("Item")
Result = TypeVar("Result")


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on each item, a few at a time, for work that is mostly outside the GIL."""
    with ThreadPoolExecutor(os.cpu_count() or 1) as pool:
        return list(pool.map(work, items))


def spread(kernel: Callable[..., None], count: int, *arguments: object) -> None:
    """Call `kernel(first, stop, *arguments)` on shares of `range(count)`. It writes into its arguments."""
    shares = min((os.cpu_count() or 1) * SHARES_PER_CORE, count // LEAST_SHARE)
    if shares < 2:
        kernel(0, count, *arguments)
        return
    cuts = np.linspace(0, count, shares + 1).astype(int).tolist()
    side_by_side(lambda share: kernel(*share, *arguments), pairwise(cuts))
