"""Running a kernel that releases the GIL on every core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

SHARES_PER_CORE = 4  # several, since one share may hold most of the work
LEAST_SHARE = 200  # items; fewer are not worth a thread


def spread(kernel: Callable[..., None], count: int, *arguments: object) -> None:
    """Call `kernel(first, stop, *arguments)` on shares of `range(count)`. It writes into its arguments."""
    cores = os.cpu_count() or 1
    shares = min(cores * SHARES_PER_CORE, count // LEAST_SHARE)
    if shares < 2:
        kernel(0, count, *arguments)
        return
    cuts = np.linspace(0, count, shares + 1).astype(int).tolist()
    with ThreadPoolExecutor(cores) as pool:
        list(pool.map(lambda first, stop: kernel(first, stop, *arguments), cuts, cuts[1:]))
