"""Hopeless and oversized sheets, under a cap on memory and on processor time."""

import os
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

resource = pytest.importorskip("resource")

PROCESSOR_TIME = 240  # s; compiling takes less, and tracing noise far more


def capped(scan, memory):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_TIME, PROCESSOR_TIME))

    # Each thread reserves address space, so the cap must not depend on the machine's cores.
    threads = dict.fromkeys(("PLANREC_CORES", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")
    return subprocess.run(
        [sys.executable, "-m", "planrec_engine", "recognize", scan, "-o", scan.with_suffix(".gpkg")],
        cwd=Path(__file__).parents[2],
        env=os.environ | threads,
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("top", [1, 256], ids=["black", "noise"])
def test_a_large_sheet_that_is_no_drawing_ends_within_the_caps(tmp_path, top):
    pixels = np.random.default_rng(0).integers(0, top, (7100, 7100), np.uint8)
    cv2.imwrite(str(scan := tmp_path / "sheet.bmp"), pixels)
    done = capped(scan, 3 << 30)
    assert done.returncode == 0, done.stderr
    assert "does not look like a drawing" in done.stderr


def test_too_little_memory_is_one_line_and_no_file(tmp_path):
    pixels = np.full((6800, 6800, 3), (200, 230, 240), np.uint8)
    pixels[::20] = pixels[:, ::20] = 0
    cv2.imwrite(str(scan := tmp_path / "sheet.png"), pixels)
    done = capped(scan, 1500 << 20)
    assert done.returncode == 2, done.stderr
    assert done.stderr.splitlines()[-1].startswith("Error: Memory ran out")
    assert list(tmp_path.iterdir()) == [scan]
