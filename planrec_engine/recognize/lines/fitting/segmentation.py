"""Cutting a path into the fewest segments and arcs that stay on it, by dynamic programming."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

LEAST_TOLERANCE = 0.7  # px; the steps of a 1-bit scan stay within it
TOLERANCE = 0.2  # stroke widths that a piece may stray from the centre line
WARP = 0.0008  # px of further tolerance for each px of length, since paper is never flat
MOST_WARP = 0.5  # px
CORNER = 0.2  # stroke widths by which ink and blur round off a sharp corner
ARC_COST = 1.5  # in segments: one arc beats two segments, and loses to one
MISFIT_COST = 8.0  # in segments, for a piece whose mean error is the tolerance
LEAST_SAGITTA = 1.3  # tolerances; a flatter arc is a wobble
LEAST_SWEEP = 0.2  # radians; likewise
SAMPLES = 24  # points that stand for a piece while cuts are compared
PATIENCE = 3  # cuts tried beyond the last that fitted

# The columns of a shape. A segment has a point and a unit direction, an arc a centre and a radius.
X, Y, DX, DY, RADIUS, ERROR, SLACK, WIDTH = range(8)
SHAPE_COLUMNS = 8


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _fit(
    points: NDArray, low: int, high: int, stride: int, trim: float, line: NDArray, circle: NDArray
) -> None:
    """The least-squares line, and Kåsa's circle. A row of `points` is x, y, distance walked, slack."""
    x0, y0 = points[low, 0], points[low, 1]
    begin, end = points[low, 2] + trim, points[high, 2] - trim
    n = sx = sy = sxx = sxy = syy = sxz = syz = 0.0
    for i in range(low + (high - low) % stride // 2, high + 1, stride):
        x, y, slack = points[i, 0] - x0, points[i, 1] - y0, points[i, 3]
        weight = (1.0 if begin <= points[i, 2] <= end else 0.03) / (1 + 16 * slack * slack)
        wx, wy, z = weight * x, weight * y, x * x + y * y
        n, sx, sy = n + weight, sx + wx, sy + wy
        sxx, sxy, syy, sxz, syz = sxx + wx * x, sxy + wx * y, syy + wy * y, sxz + wx * z, syz + wy * z
    mx, my, mz = sx / n, sy / n, (sxx + syy) / n
    xx, xy, yy = sxx / n - mx * mx, sxy / n - mx * my, syy / n - my * my
    spread = math.sqrt((xx - yy) ** 2 + 4 * xy * xy)
    dx, dy = (xx - yy + spread + 1e-12, 2 * xy) if xx >= yy else (2 * xy, yy - xx + spread)
    length = math.sqrt(dx * dx + dy * dy)
    if dx * (points[high, 0] - x0) + dy * (points[high, 1] - y0) < 0:
        length = -length
    line[X], line[Y], line[DX], line[DY], line[RADIUS] = x0 + mx, y0 + my, dx / length, dy / length, 0.0
    xz, yz, determinant = sxz / n - mx * mz, syz / n - my * mz, 2 * (xx * yy - xy * xy)
    circle[RADIUS] = 0.0
    if determinant > 1e-6:
        cx, cy = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
        circle[X], circle[Y] = x0 + cx, y0 + cy
        circle[RADIUS] = math.sqrt(max(mz - 2 * (cx * mx + cy * my) + cx * cx + cy * cy, 0.0))


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _strays(
    points: NDArray,
    cuts: NDArray,
    a: int,
    b: int,
    stride: int,
    trim: float,
    tolerance: float,
    corner: float,
    shape: NDArray,
) -> bool:
    """Whether the points from cut `a` to cut `b` leave the shape. Sets its mean error, in tolerances."""
    low, high = cuts[a], cuts[b]
    begin, end = points[low, 2] + trim, points[high, 2] - trim
    samples = (high - low) // stride + 1
    total = slacks = count = 0.0
    strays = False
    # The cuts are the path's extremes, so nothing hides between the samples.
    for k in range(samples + b - a + 1):
        i = low + k * stride if k < samples else cuts[a + k - samples]
        x, y = points[i, 0] - shape[X], points[i, 1] - shape[Y]
        off = math.sqrt(x * x + y * y) - shape[RADIUS] if shape[RADIUS] else x * shape[DY] - y * shape[DX]
        slack = points[i, 3] + (0.0 if begin <= points[i, 2] <= end else corner)
        strays |= abs(off) > tolerance + slack
        if k < samples:
            total, slacks, count = (
                total + (off / (tolerance + 1.5 * slack)) ** 2,
                slacks + points[i, 3],
                count + 1,
            )
    shape[ERROR], shape[SLACK] = math.sqrt(total / count), slacks / count
    return strays


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _best_shape(
    points: NDArray, cuts: NDArray, a: int, b: int, samples: int, width: float, line: NDArray, circle: NDArray
) -> float:
    """The cost of one piece from cut `a` to cut `b`, or infinity. Its shape is left in `line`."""
    low, high = cuts[a], cuts[b]
    length = points[high, 2] - points[low, 2]
    stride, trim = (high - low) // samples + 1, min(0.5 * width + 1, 0.3 * length)
    tolerance = max(LEAST_TOLERANCE, TOLERANCE * width) + min(WARP * length, MOST_WARP)
    corner, evidence = CORNER * width + 0.2, MISFIT_COST * min(1.0, length / (4 * width))
    _fit(points, low, high, stride, trim, line, circle)
    cost = 1e30
    doubles_back = (points[high, 0] - points[low, 0]) * line[DX] + (points[high, 1] - points[low, 1]) * line[
        DY
    ] < 0.7 * length - 2 * width
    if not _strays(points, cuts, a, b, stride, trim, tolerance, corner, line) and not doubles_back:
        cost = 1 + evidence * line[ERROR] ** 2
    elif b == a + 1:
        cost = 4.0
    radius = circle[RADIUS]
    if cost > ARC_COST and radius > 0.6 * width + 2 * line[SLACK]:
        sweep = length / radius
        curved = sweep > LEAST_SWEEP and radius * (1 - math.cos(min(sweep / 2, 3.0))) > LEAST_SAGITTA * (
            tolerance + line[SLACK]
        )
        # Points that zigzag near a circle are longer than the arc between their ends.
        chord = math.hypot(points[high, 0] - points[low, 0], points[high, 1] - points[low, 1])
        curved = curved and abs(chord - 2 * radius * abs(math.sin(sweep / 2))) < 0.12 * length + 0.5
        if curved and not _strays(points, cuts, a, b, stride, trim, tolerance, corner, circle):
            arc_cost = ARC_COST + evidence * circle[ERROR] ** 2
            if arc_cost < cost:
                line[X], line[Y], line[RADIUS], line[ERROR] = circle[X], circle[Y], radius, circle[ERROR]
                return arc_cost
    return cost


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _possible_cuts(
    points: NDArray, vertex: NDArray, crowded: NDArray, tolerance: float, cuts: NDArray
) -> int:
    """The vertices that the path passes, and Douglas and Peucker's points between them. Returns how many."""
    last = len(points) - 1
    chosen = np.zeros(last + 1, np.bool_)
    for i in range(last + 1):
        chosen[i] = vertex[i] >= 0
    low, count, cuts[0] = 0, 1, 0
    while low < last:
        high = low + 1
        while high < last and not chosen[high]:
            high += 1
        dx, dy = points[high, 0] - points[low, 0], points[high, 1] - points[low, 1]
        squared, farthest, worst = dx * dx + dy * dy + 1e-12, 0, tolerance * tolerance
        for i in range(low + 1, high):
            x, y = points[i, 0] - points[low, 0], points[i, 1] - points[low, 1]
            share = min(max((x * dx + y * dy) / squared, 0.0), 1.0)
            off = (x - share * dx) ** 2 + (y - share * dy) ** 2
            if off > worst and not crowded[i]:
                farthest, worst = i, off
        if farthest:
            chosen[farthest] = True
        else:
            low = cuts[count] = high
            count += 1
    return count


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _usual_width(width: NDArray, crowded: NDArray, low: int, high: int) -> float:
    """The mean width, without the stretches where other ink adds to it."""
    usual = 1e30
    for _ in range(2):
        total = count = 0.0
        for i in range(low, high + 1):
            weight = (0.01 if crowded[i] else 1.0) * (1.0 if width[i] <= 1.2 * usual else 0.0)
            total, count = total + weight * width[i], count + weight
        usual = total / count
    return usual


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def segment_paths(
    first: int,
    stop: int,
    starts: NDArray,
    xy: NDArray,
    widths: NDArray,
    crowded: NDArray,
    vertex: NDArray,
    reaches: NDArray,
    shapes: NDArray,
) -> None:
    """For a piece that starts at point `i`, write its last point and shape to `reaches[i]`, `shapes[i]`."""
    line, circle = np.zeros(SHAPE_COLUMNS), np.zeros(SHAPE_COLUMNS)
    for path in range(first, stop):
        start, end = starts[path], starts[path + 1]
        width = _usual_width(widths, crowded, start, end - 1)
        points = np.zeros((end - start, 4))
        for i in range(end - start):
            points[i, 0], points[i, 1] = xy[start + i, 0], xy[start + i, 1]
            if i:
                dx, dy = points[i, 0] - points[i - 1, 0], points[i, 1] - points[i - 1, 1]
                points[i, 2] = points[i - 1, 2] + math.sqrt(dx * dx + dy * dy)
            swelling = min(max(0.6 * (widths[start + i] - 1.15 * width), 0.0), 0.6 * width)
            pulled = (
                0.7 * min(max(width, widths[start + i]), 2 * width) if vertex[start + i] >= 0 else 0.4 * width
            )
            points[i, 3] = max(swelling, pulled) if crowded[start + i] else swelling
        cuts = np.zeros(end - start + 1, np.int64)
        detail = 0.4 * max(LEAST_TOLERANCE, TOLERANCE * width)
        count = max(_possible_cuts(points, vertex[start:end], crowded[start:end], detail, cuts), 2)
        best, previous = np.zeros(count), np.zeros(count, np.int64)
        origin = count - count  # not a literal, which would compile the callee twice
        samples = origin + SAMPLES
        # No two pieces cost less than 2, so a path that one piece fits well needs no search.
        if _best_shape(points, cuts, origin, count - 1, samples, width, line, circle) >= 2:
            for b in range(1, count):
                best[b], misses = 1e30, 0
                for a in range(b - 1, -1, -1):
                    if best[a] + 1 >= best[b]:
                        continue
                    cost = _best_shape(points, cuts, a, b, samples, width, line, circle)
                    if best[a] + cost < best[b]:
                        best[b], previous[b] = best[a] + cost, a
                    # A short stretch of an arc is too bent for a segment and too flat for an arc.
                    misses += cost > 1e29 and line[ERROR] > 1.5
                    if misses >= PATIENCE:
                        break
        b = count - 1
        while b:
            a = previous[b]
            if _best_shape(points, cuts, a, b, end - start, width, line, circle) > 1e29:
                _best_shape(points, cuts, a, b, samples, width, line, circle)
            low, high = start + cuts[a], start + cuts[b]
            line[WIDTH], reaches[low] = _usual_width(widths, crowded, low, high), high
            for column in range(SHAPE_COLUMNS):
                shapes[low, column] = line[column]
            b = a
