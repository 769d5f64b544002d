"""Generated drawings on disk, packed so that thousands stay in the file cache, and crops of them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from training.drawings.generate import generate
from training.drawings.sheet import COARSE_TRUTH, FINE_TRUTH, PROFILES, SIDE

SHARD = 100  # drawings in a file
LEVELS = 3  # a fine truth has two bits
RECORD = np.dtype([("fine", "u1", (SIDE, SIDE, 4)), ("coarse", "u2", (SIDE // 2,) * 2), ("profile", "u1")])


def write_shard(folder: Path, number: int) -> None:
    """The drawings of the seeds from `number * SHARD` on, unless their file is there."""
    path = folder / f"{number:04}.npy"
    if path.exists():
        return
    records = np.zeros(SHARD, RECORD)
    for record, seed in zip(records, range(number * SHARD, (number + 1) * SHARD), strict=True):
        drawing = generate(seed)
        record["fine"][..., :3] = drawing.pixels
        for rank, name in enumerate(FINE_TRUTH):
            record["fine"][..., 3] |= (drawing.truth[name] >> 6) << 2 * rank
        for rank, name in enumerate(COARSE_TRUTH):
            record["coarse"][drawing.truth[name] > 127] |= 1 << rank
        record["profile"] = PROFILES.index(drawing.profile)
    with open(draft := path.with_suffix(".part"), "wb") as file:
        np.save(file, records)
    draft.replace(path)


def open_shards(folder: Path) -> list[NDArray]:
    return [np.load(path, mmap_mode="r") for path in sorted(folder.glob("*.npy"))]


_FINE = (np.arange(256)[:, None] >> 2 * np.arange(len(FINE_TRUTH)) & LEVELS).astype(np.float32) / LEVELS
_COARSE = (np.arange(1 << len(COARSE_TRUTH))[:, None] >> np.arange(len(COARSE_TRUTH)) & 1).astype(np.float32)


def crops(shards: list[NDArray], random: np.random.Generator, count: int, side: int) -> list[NDArray]:
    """Pixels, fine truth, coarse truth and profiles of turned and mirrored crops, with channels last."""
    fine, coarse, profiles = [], [], []
    for _ in range(count):
        record = shards[random.integers(len(shards))][random.integers(SHARD)]
        x, y = random.integers(0, (SIDE - side) // 2 + 1, 2)
        turns, mirror = int(random.integers(4)), -1 if random.random() < 0.35 else 1
        whole = record["fine"][2 * y : 2 * y + side, 2 * x : 2 * x + side].view(np.uint32)[..., 0]
        fine.append(np.rot90(whole, turns)[::mirror])
        coarse.append(np.rot90(record["coarse"][y : y + side // 2, x : x + side // 2], turns)[::mirror])
        profiles.append(record["profile"])
    packed = np.ascontiguousarray(np.stack(fine))[..., None].view(np.uint8)
    return [
        packed[..., :3],
        _FINE.take(packed[..., 3], 0),
        _COARSE.take(np.stack(coarse), 0),
        np.array(profiles, int),
    ]
