"""Trying every pose at every place, 64 places at a time.

A grid of cells holds a few planes of bits. A probe names a plane and an offset, and a pose is a list of
probes of which only a few may find their bit clear.
"""

import math
from collections.abc import Callable
from typing import Any

import cv2
import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.templates.kernel import kernel

ORIENTATIONS = 8
BUCKET = 4  # cells; one pose of each example is kept for a square of this side
BLOCK = 32  # rows that are swept together, so that their words stay in the cache
BLOCK_HITS = 400  # the mean over a level; more is a texture or noise
SCREENED, TESTED = 14, 28  # probes in the first test and in the second
LANES = 8
DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)  # its product with a lone bit names the bit in the top six
BIT_OF = np.argsort([(int(DE_BRUIJN) << bit) % 2**64 >> 58 for bit in range(64)])


@kernel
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


@kernel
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


@kernel
def _shift_words(bits: NDArray, word: int, top: int, table: NDArray, present: NDArray) -> None:
    """For one block of places, every plane's words at every sideways offset, and whether it has any bit."""
    planes, width, height = table.shape
    reach, height = width // 2, min(height, bits.shape[2] - top)
    for plane in range(planes):
        left, own, right = bits[plane, word - 1, top:], bits[plane, word, top:], bits[plane, word + 1, top:]
        seen = np.uint64(0)
        for y in range(height):
            seen |= own[y] | left[y] >> np.uint64(64 - reach) | right[y] << np.uint64(64 - reach)
            table[plane, reach, y] = own[y]
        if seen or present[plane]:
            for dx in range(1, reach + 1):
                near, far = np.uint64(dx), np.uint64(64 - dx)
                for y in range(height):
                    table[plane, reach + dx, y] = own[y] >> near | right[y] << far
                    table[plane, reach - dx, y] = own[y] << near | left[y] >> far
        present[plane] = seen != 0


def _tally(probes: int, misses: int, *, narrowing: bool = False) -> Callable:
    """A test of LANES rows at once: `test(table, offsets, first, row, places)`.

    It sets in `places` the bits where `misses` at most of the probes from `offsets[first]` miss, and tells
    whether there are any. A `narrowing` test only clears bits.
    It uses LLVM's vectors, as the compiler will not vectorise so many streams.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, offsets, places = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1, 4)
        )
        table, offsets = builder.gep(table, [arguments[3]]), builder.gep(offsets, [arguments[2]])
        word = ir.IntType(64)
        lanes = ir.VectorType(word, LANES)
        within = [lanes([-1] * LANES)] * (
            misses + 1
        )  # the places with no miss so far, one at most, and so on
        for k in range(probes):
            address = builder.gep(table, [builder.load(builder.gep(offsets, [word(k)]))])
            hit = builder.load(builder.bitcast(address, lanes.as_pointer()), align=8)
            kept = [builder.and_(level, hit) for level in within]
            within = kept[:1] + [builder.or_(a, b) for a, b in zip(within, kept[1:], strict=False)]
        places = builder.bitcast(places, lanes.as_pointer())
        if narrowing:
            within[-1] = builder.and_(within[-1], builder.load(places, align=8))
        builder.store(within[-1], places, align=8)
        whole = ir.IntType(64 * LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(within[-1], whole), whole(0))

    @intrinsic
    def test(typing: Any, table: Any, offsets: Any, first: Any, row: Any, places: Any) -> Any:
        return numba.boolean(table, offsets, numba.int64, numba.int64, places), generate

    return test


_screen, _confirm = _tally(SCREENED, 3), _tally(TESTED, 6, narrowing=True)


@kernel
def sweep(
    grid: NDArray, bits: NDArray, reach: int, probes: NDArray, gains: NDArray, owners: NDArray, least: float
) -> NDArray:
    """Rows of x, y, pose and score.

    `probes[pose]` holds rows of dx, dy and plane, none further out than `reach`. Where few of the first
    TESTED miss in `bits`, the score is the mean over all of the grid's value times the probe's gain, each 1
    at most. A score under `least` is dropped, and so is one that another pose of its owner beats close by.
    """
    planes, words, rows = bits.shape
    columns, width, height = grid.shape[1], 2 * reach + 1, BLOCK + 2 * reach
    poses, count = probes.shape[:2]
    in_table, in_grid = np.empty((poses, TESTED), np.uint64), np.empty((poses, count), np.uint32)
    for pose in range(poses):
        for k in range(count):
            dx, dy, plane = probes[pose, k, 0] + reach, probes[pose, k, 1] + reach, probes[pose, k, 2]
            in_grid[pose, k] = (dy * columns + dx) * planes + plane
            if k < TESTED:
                in_table[pose, k] = (plane * width + dx) * height + dy
    block, present = np.zeros((planes, width, height), np.uint64), np.zeros(planes, np.bool_)
    table, offsets, values, alive = block.ravel(), in_table.ravel(), grid.ravel(), np.empty(LANES, np.uint64)
    found, total = np.empty((BLOCK_HITS * (words * (rows // BLOCK + 1) + 8), 4), np.float32), 0
    slots = np.empty((owners.max() + 1, BLOCK // BUCKET, 64 // BUCKET), np.int32)
    for top in range(0, rows - 2 * reach, BLOCK):
        for word in range(1, words - 1):
            _shift_words(bits, word, top, block, present)
            if not present.any():
                continue
            slots[:] = -1
            for pose in range(poses):
                hopeless = 0
                for k in range(SCREENED):
                    hopeless += not present[probes[pose, k, 2]]
                if hopeless > 3:
                    continue
                for first in range(0, BLOCK, LANES):
                    if not (
                        _screen(table, offsets, pose * TESTED, first, alive)
                        and _confirm(table, offsets, pose * TESTED, first, alive)
                    ):
                        continue
                    lane = 0
                    while lane < LANES and top + first + lane < rows - 2 * reach:
                        if not alive[lane]:
                            lane += 1
                            continue
                        y, lowest = first + lane, alive[lane] & (~alive[lane] + np.uint64(1))
                        alive[lane] ^= lowest
                        bit = BIT_OF[lowest * DE_BRUIJN >> np.uint64(58)]
                        x = (word - 1) * 64 + bit
                        if x < reach or x >= columns - reach:
                            continue
                        corner, score = np.uint64(((top + y) * columns + x - reach) * planes), np.float32(0)
                        for k in range(count):
                            score += min(values[corner + in_grid[pose, k]] * gains[pose, k], np.float32(1))
                        score /= np.float32(count)
                        slot = slots[owners[pose], y // BUCKET, bit // BUCKET]
                        if score < least or (score <= found[slot, 3] if slot >= 0 else total == len(found)):
                            continue
                        if slot < 0:
                            slot = slots[owners[pose], y // BUCKET, bit // BUCKET] = total
                            total += 1
                        found[slot, 0], found[slot, 1] = x, top + y + reach
                        found[slot, 2], found[slot, 3] = pose, score
    return found[:total].copy()


def pack(grid: NDArray[np.uint8], threshold: int) -> NDArray[np.uint64]:
    """Words of 64 bits by plane, word and row, set above `threshold`, with a spare word on each side."""
    rows, columns, planes = grid.shape
    bits = np.zeros((planes, rows, 8 * ((columns + 63) // 64 + 2)), np.uint8)
    for plane in range(planes):
        packed = np.packbits(cv2.extractChannel(grid, plane) > threshold, axis=1, bitorder="little")
        bits[plane, :, 8 : 8 + packed.shape[1]] = packed
    return np.ascontiguousarray(bits.view("<u8").transpose(0, 2, 1))


@kernel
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
