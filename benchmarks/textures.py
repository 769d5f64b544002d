"""The texture stage: its time beside the tracer's on the same sheet, and how it grows with the texels.

python benchmarks/textures.py [SCAN]...

Times are CPU seconds, the least of several runs. The exit status is 1 if ten times the texels take more than
twelve times as long, or if a generated area is missed.
"""

import copy
import sys
import time
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.recognize.textures.find import find_textures
from planrec_engine.scan.read import read_scan
from planrec_engine.scan.scan import Scan
from tests.recognize.textures.drawn import PARCEL, sheet
from tests.recognize.textures.patterns import PATTERNS, pattern

MOST_GROWTH = 12.0
OPTIONS = Options(profile="map")


class Case:
    """A traced sheet, on which the texture stage is timed."""

    def __init__(self, scan: Scan) -> None:
        self.scan, self.ink, started = scan, separate_ink(scan), time.process_time()
        self.linework = trace(scan, self.ink)
        self.tracing, self.areas = time.process_time() - started, 0

    def run(self, times: int = 1) -> float:
        """The mean time."""
        total = 0.0
        for _ in range(times):
            linework, started = copy.deepcopy(self.linework), time.process_time()
            self.areas = len(find_textures(self.scan, self.ink, linework, OPTIONS).textures)
            total += time.process_time() - started
        return total / times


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
        one, ten = map(Case, scans)
        # Taking turns, and for equally long, the two feel a busy machine alike.
        small, large = np.min([(one.run(10), ten.run()) for _ in range(2)], axis=0)
        few, many = one.areas, ten.areas
        print(f"{label:24}{small:7.2f}{large:17.2f}{large / small:8.1f}{few:5}{many:4}")
        failed |= large > MOST_GROWTH * small or (few, many) not in ((1, 1), (6, 60))
    for path in map(Path, sys.argv[1:]):
        case = Case(read_scan(path, OPTIONS, Report()))
        seconds = min(case.run() for _ in range(3))
        ratio = seconds / case.tracing
        print(f"{path.name}: {case.areas} areas in {seconds:.2f} s, {ratio:.1f} times the tracer's")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
