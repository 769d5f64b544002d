"""Telling at once that a result is still byte for byte as it was written, and so holds no work of a user's.

The file holds its own digest, which is taken of all its other bytes and written over a row of zeros.
"""

import hashlib
import mmap
import os
from pathlib import Path

MARK, DIGITS = b"planrec-seal:", 32
UNSEALED = MARK + b"0" * DIGITS


def seal(draft: Path) -> None:
    """Nothing is done unless `UNSEALED` stands in the file just once."""
    with open(draft, "rb+") as file, mmap.mmap(file.fileno(), 0) as data:
        if 0 <= (start := data.find(UNSEALED)) == data.rfind(UNSEALED):
            start += len(MARK)
            data[start : start + DIGITS] = _digest(data, start)


def is_sealed(path: Path) -> bool:
    if any(os.path.exists(f"{path.resolve()}{log}") for log in ("-wal", "-journal")):
        return False
    try:
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            start = data.find(MARK) + len(MARK)
            return data[start : start + DIGITS] == _digest(data, start)
    except (OSError, ValueError):
        return False


def _digest(data: mmap.mmap, start: int) -> bytes:
    with memoryview(data) as view:
        digest = hashlib.sha256(view[:start])
        digest.update(view[start + DIGITS :])
    return digest.hexdigest()[:DIGITS].encode()
