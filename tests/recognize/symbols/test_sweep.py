import numpy as np
import pytest

from planrec_engine.recognize.symbols.appearance.sweep import BUCKET, SCREENED, TESTED, pack, sweep


@pytest.mark.parametrize("seed", range(4))
def test_the_sweep_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    rows, columns, reach, poses, count = *random.integers(40, 150, 2), 7, 3, 32
    grid = random.integers(0, 256, (rows, columns, 2), np.uint8)
    grid[: rows // 2, : columns // 2] *= seed % 2 == 0
    probes = np.dstack(
        [random.integers(-reach, reach + 1, (poses, count, 2)), random.integers(0, 2, (poses, count))]
    )
    gains, owners = np.full((poses, count), 1 / 255, np.float32), np.array([0, 0, 1])

    expected = {}
    y, x = np.mgrid[reach : rows - reach, reach : columns - reach].reshape(2, -1, 1)
    for pose, (dx, dy, plane) in enumerate(probes.transpose(0, 2, 1)):
        values = grid[y + dy, x + dx, plane]
        misses, scores = values <= 90, values.mean(1) / 255
        for i in np.flatnonzero(
            (misses[:, :SCREENED].sum(1) <= 3) & (misses[:, :TESTED].sum(1) <= 6) & (scores >= 0.55)
        ):
            bucket = owners[pose], (y[i, 0] - reach) // BUCKET, x[i, 0] // BUCKET
            expected[bucket] = max(expected.get(bucket, 0), scores[i])

    hits = sweep(grid, pack(grid, 90), reach, probes, gains, owners, 0.55)
    found = {(owners[int(p)], int(y - reach) // BUCKET, int(x) // BUCKET): score for x, y, p, score in hits}
    assert len(expected) > 10
    assert found == pytest.approx(expected, abs=1e-5)
