"""Tuning glibc's allocator, where there is one, for work on many large temporary arrays."""

import ctypes
import platform

TRIM_THRESHOLD, MMAP_MAX, ARENA_MAX = -1, -4, -8  # mallopt's parameters
KEPT = 512 << 20  # bytes; the temporary arrays of one step


def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.system() == "Linux" and platform.libc_ver()[0] == "glibc" else None


def keep_freed_memory() -> None:
    """Otherwise each array's pages are fetched from the system anew, which is a tenth of a run."""
    if glibc := _glibc():
        for parameter, value in ((TRIM_THRESHOLD, KEPT), (MMAP_MAX, 0), (ARENA_MAX, 1)):
            glibc.mallopt(parameter, value)


def return_freed_memory() -> None:
    if glibc := _glibc():
        glibc.malloc_trim(0)
