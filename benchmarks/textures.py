"""The texture stage: its time beside the tracer's on the same sheet, and how it grows with the texels.

python benchmarks/textures.py [SCAN]...

Times are CPU seconds, the least of three runs. The exit status is 1 if ten times the texels take more than
twelve times as long, or if a generated area is missed.
"""

import copy
import sys
import time
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from planrec_engine.options import Options
from planrec_engine.raster.ink import separate_ink
from planrec_engine.raster.read import read_scan
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.strokes.trace import trace
from planrec_engine.textures.find import find_textures
from tests.textures.drawn import PARCEL, sheet
from tests.textures.patterns import PATTERNS, pattern

MOST_GROWTH = 12.0
OPTIONS = Options(profile="map")


def measure(scan: Scan) -> tuple[float, float, int]:
    """The tracer's time, the texture stage's, and how many areas it found."""
    ink, tracing, texturing = separate_ink(scan), [], []
    for _ in range(3):
        started = time.process_time()
        linework = trace(scan, ink)
        tracing.append(time.process_time() - started)
        linework, started = copy.deepcopy(linework), time.process_time()
        found = find_textures(scan, ink, linework, OPTIONS)
        texturing.append(time.process_time() - started)
    return min(tracing), min(texturing), len(found.textures)


def one_area(name: str, size: float) -> Scan:
    parcel = shapely.transform(PARCEL, lambda xy: xy * size)
    lines = pattern(name, parcel, 0 if PATTERNS[name][0] == "scatter" else 25)
    return sheet(lines, boundaries=[parcel], size=(int(400 * size), int(310 * size))).scan()


def main() -> int:
    names = ("hatch", "squares", "bricks", "hexagons", "rings", "vees")
    cases = {
        f"one area of {name}": [one_area(name, size) for size in (2, 2 * 10**0.5)] for name in names[1::2]
    }
    row = np.hstack([one_area(name, 1).pixels for name in names])
    cases["6 areas, then 60"] = [Scan(pixels=row), Scan(pixels=np.tile(row, (10, 1, 1)))]
    print(f"{'':24}{'s':>7}{'s for ten times':>17}{'growth':>8}{'areas':>9}")
    failed = False
    for label, scans in cases.items():
        (_, small, few), (_, large, many) = map(measure, scans)
        print(f"{label:24}{small:7.2f}{large:17.2f}{large / small:8.1f}{few:5}{many:4}")
        failed |= large > MOST_GROWTH * small or (few, many) not in ((1, 1), (6, 60))
    for path in map(Path, sys.argv[1:]):
        tracing, texturing, count = measure(read_scan(path, OPTIONS, Report()))
        print(
            f"{path.name}: {count} areas in {texturing:.2f} s, {texturing / tracing:.1f} times the tracer's"
        )
    return failed


if __name__ == "__main__":
    sys.exit(main())
