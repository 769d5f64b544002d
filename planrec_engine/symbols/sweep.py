"""Trying every pose at every place, 64 places at a time.

A grid of cells holds a few planes of bits. A probe names a plane and an offset, and a pose is a list of
probes of which only a few may find their bit clear.
"""

import math

import numba
import numpy as np
from numpy.typing import NDArray

ORIENTATIONS = 8
BUCKET = 4  # cells; one pose of each example is kept for a square of this side
FULL = np.uint64(2**64 - 1)


@numba.njit(cache=True, nogil=True, fastmath=True)
def gather_edges(
    rows: NDArray, columns: NDArray, facing: NDArray, cell: float, border: int, shares: NDArray, grid: NDArray
) -> None:
    """Add up in `grid` how much edge of each orientation runs through each cell."""
    weight = 1 / cell
    for i in range(len(rows)):
        y, x = int((rows[i] + 0.5) / cell) + border, int((columns[i] + 0.5) / cell) + border
        # Dithered, as one edgel is less than one unit in a large cell.
        dither = i * 0.618034 % 1
        for plane in range(ORIENTATIONS):
            grid[y, x, plane] = min(255, grid[y, x, plane] + int(shares[facing[i], plane] * weight + dither))


@numba.njit(cache=True, nogil=True, fastmath=True)
def normalise(grid: NDArray, any_edge: NDArray, floor: float) -> None:
    """Make each cell a unit vector, so that a tangle of edges is weak in every orientation."""
    for y in range(grid.shape[0]):
        for x in range(grid.shape[1]):
            if any_edge[y, x]:
                energy = floor * floor
                for plane in range(ORIENTATIONS):
                    energy += (1.0 * grid[y, x, plane]) ** 2
                gain = 255 / math.sqrt(energy)
                for plane in range(ORIENTATIONS):
                    grid[y, x, plane] = int(grid[y, x, plane] * gain)


@numba.njit(cache=True, nogil=True)
def _shifted_words(bits: NDArray, word: int, reach: int, table: NDArray, busy: NDArray) -> None:
    """For one strip of 64 columns, every plane's word at every sideways offset."""
    planes, rows, _ = bits.shape
    for y in range(rows):
        for plane in range(planes):
            left, own, right = bits[plane, y, word - 1], bits[plane, y, word], bits[plane, y, word + 1]
            start = (y * planes + plane) * (2 * reach + 1) + reach
            table[start] = own
            for dx in range(1, reach + 1):
                near, far = np.uint64(dx), np.uint64(64 - dx)
                table[start + dx] = own >> near | right << far
                table[start - dx] = own << near | left >> far
            busy[y] |= (own | table[start + reach] | table[start - reach]) != 0


@numba.njit(cache=True, nogil=True, fastmath=True)
def sweep(
    grid: NDArray,
    bits: NDArray,
    reach: int,
    probes: NDArray,
    gains: NDArray,
    owners: NDArray,
    tested: int,
    least: float,
    found: NDArray,
) -> int:
    """Fill `found` with rows of x, y, pose and score, and return their number.

    `probes[pose]` holds rows of dx, dy and plane. Its first `tested` are looked up in `bits`, which has one
    spare word on each side. Where few of them miss, the score is the mean over all probes of the grid's
    value times the probe's gain, each 1 at most.
    """
    planes, rows, words = bits.shape
    columns, width = grid.shape[1], 2 * reach + 1
    poses, count = probes.shape[:2]
    in_table, in_grid = np.empty((poses, tested), np.uint32), np.empty((poses, count), np.uint32)
    for pose in range(poses):
        for k in range(count):
            dx, dy, plane = probes[pose, k, 0] + reach, probes[pose, k, 1] + reach, probes[pose, k, 2]
            in_grid[pose, k] = (dy * columns + dx) * planes + plane
            if k < tested:
                in_table[pose, k] = (dy * planes + plane) * width + dx
    table, values = np.empty(rows * planes * width, np.uint64), grid.ravel()
    slots = np.empty((owners.max() + 1, 64 // BUCKET), np.int64)
    total = 0
    for word in range(1, words - 1):
        busy = np.zeros(rows, np.bool_)
        _shifted_words(bits, word, reach, table, busy)
        for y in range(reach, rows - reach):
            if (y - reach) % BUCKET == 0:
                slots[:] = -1
            if not (busy[y - reach : y + 1].any() and busy[y : y + reach + 1].any()):
                continue
            base = np.uint64((y - reach) * planes * width)
            for pose in range(poses):
                # The places that have missed once, twice and so on. Few misses are allowed early.
                one = two = three = four = five = np.uint64(0)
                for k in range(8):
                    miss = ~table[base + in_table[pose, k]]
                    three |= two & miss
                    two |= one & miss
                    one |= miss
                if three == FULL:
                    continue
                four = five = three
                for k in range(8, tested):
                    miss = ~table[base + in_table[pose, k]]
                    five |= four & miss
                    four |= three & miss
                    three |= two & miss
                    two |= one & miss
                    one |= miss
                    if k == 15:
                        five |= four
                        if five == FULL:
                            break
                alive, bit = ~five, -1
                while alive:
                    while not alive & np.uint64(255):
                        alive, bit = alive >> np.uint64(8), bit + 8
                    is_set, alive, bit = alive & np.uint64(1), alive >> np.uint64(1), bit + 1
                    x = (word - 1) * 64 + bit
                    if not is_set or x < reach or x >= columns - reach:
                        continue
                    corner, score = np.uint64(((y - reach) * columns + x - reach) * planes), np.float32(0)
                    for k in range(count):
                        score += min(values[corner + in_grid[pose, k]] * gains[pose, k], np.float32(1))
                    score /= np.float32(count)
                    slot = slots[owners[pose], bit // BUCKET]
                    if score < least or (slot >= 0 and score <= found[slot, 3]):
                        continue
                    if slot < 0:
                        if total == len(found):
                            return total
                        slot = slots[owners[pose], bit // BUCKET] = total
                        total += 1
                    found[slot, 0], found[slot, 1], found[slot, 2], found[slot, 3] = x, y, pose, score
    return total


@numba.njit(cache=True, nogil=True)
def pack(grid: NDArray, threshold: int) -> NDArray:
    """Each plane as bits, set where it is above `threshold`, with a spare word on each side."""
    rows, columns, planes = grid.shape
    bits = np.zeros((planes, rows, (columns + 63) // 64 + 2), np.uint64)
    for y in range(rows):
        for word in range(bits.shape[2] - 2):
            for plane in range(planes):
                value = np.uint64(0)
                for bit in range(min(64, columns - 64 * word)):
                    value |= np.uint64(grid[y, 64 * word + bit, plane] > threshold) << np.uint64(bit)
                bits[plane, y, word + 1] = value
    return bits


@numba.njit(cache=True, nogil=True)
def strongest(places: NDArray, radii: NDArray, groups: NDArray, near: float, most: int) -> NDArray:
    """Which rows, given best first, have fewer than `most` better ones of their group, size and place."""
    kept = np.zeros(len(radii), np.bool_)
    counts = {0: 0}
    for i in range(len(radii)):
        size = int(math.log(max(radii[i], 1.0)) / 0.3)
        side = near * math.exp(0.3 * (size + 0.5))
        key = ((groups[i] * 64 + size) * 2**20 + int(places[i, 0] / side)) * 2**20 + int(places[i, 1] / side)
        count = counts.get(key, 0)  # noqa: SIM401
        if count < most:
            kept[i], counts[key] = True, count + 1
    return kept
