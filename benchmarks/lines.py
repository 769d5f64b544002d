"""Lines and regions from a scan: planrec beside GRASS and AutoTrace, each as a whole process.

python benchmarks/lines.py [SCAN] [--ocr]

Without a scan, the project's sample is tiled to 12.6 megapixels. The peers are handed the scan already
thresholded, and make no regions. The exit status is 1 if planrec misses a ratio or its memory limit.
"""

import argparse
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
LINES, NO_OCR = "planrec, lines and regions", "planrec, all but OCR"
LEAST_RATIOS = {LINES: 10, NO_OCR: 3}  # times faster than GRASS
MOST_MEMORY = 1500  # MB, for lines and regions
RUNS = 3  # of planrec, after one that fills numba's cache; the median counts

GRASS_CHAIN = """set -e
r.in.gdal -o input={ink} output=ink
g.region raster=ink
r.null map=ink setnull=255
r.mapcalc "one = ink + 1"
r.thin input=one output=thin
r.to.vect input=thin output=raw type=line
v.generalize input=raw output=lines method=douglas threshold=1
v.out.ogr input=lines output={output} format=GPKG
"""
DECODING = "import sys, cv2; cv2.imread(sys.argv[1])"
STAGES = """import sys, time
from planrec_engine.common.loading import prepare_process
last = ["Starting", time.perf_counter()]
def begin(stage, _):
    print(f"{last[0]:28}{time.perf_counter() - last[1]:8.2f}")
    last[:] = stage, time.perf_counter()
prepare_process()
from planrec_engine.runtime.job import recognize_to_files
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
recognize_to_files(sys.argv[1], sys.argv[2], Options(ocr=False), Report(on_stage=begin))
begin("", 1)
"""
AUTOTRACE = """import sys, autotrace, cv2
pixels = cv2.imread(sys.argv[1])
white = autotrace.Color(255, 255, 255)
autotrace.Bitmap(pixels).trace(centerline=True, background_color=white).save(sys.argv[2])
"""


class Cost(NamedTuple):
    wall: float  # s
    cpu: float  # s
    memory: float  # MB, of the largest process


def measure(command: list[str | Path]) -> Cost:
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def planrec(scan: Path, folder: Path, *flags: str, runs: int = RUNS) -> Cost:
    output, costs = folder / "planrec.gpkg", []
    for _ in range(1 + runs):
        costs.append(
            measure([sys.executable, "-m", "planrec_engine", "recognize", scan, "-o", output, *flags])
        )
        output.unlink()
    return sorted(costs[1:])[runs // 2]


def grass(ink: Path, folder: Path) -> Cost:
    script = folder / "chain.sh"
    script.write_text(
        GRASS_CHAIN.format(ink=shlex.quote(str(ink)), output=shlex.quote(f"{folder}/grass.gpkg"))
    )
    return measure(["grass", "-c", "XY", folder / "location", "--exec", "sh", script])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scan", nargs="?", type=Path)
    parser.add_argument("--ocr", action="store_true", help="time a run that reads the text too")
    arguments = parser.parse_args()
    scan = arguments.scan and arguments.scan.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if scan is None:
            scan, sample = folder / "sheet.png", cv2.imread(str(ROOT / "resources/samples/cadastre.tif"))
            cv2.imwrite(str(scan), np.tile(sample, (3, 3, 1)))
        grey = cv2.imread(str(scan), cv2.IMREAD_GRAYSCALE)
        if grey is None:
            sys.exit(f"The peers cannot read {scan}. Give a TIFF, PNG or JPEG.")
        ink = folder / "ink.png"
        # Pinholes leave r.thin with crowded cells, at which r.to.vect stops.
        cv2.imwrite(str(ink), cv2.medianBlur(cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[1], 3))
        costs = {
            "Decoding alone": measure([sys.executable, "-c", DECODING, scan]),
            LINES: planrec(scan, folder, "--only", "lines,regions"),
            NO_OCR: planrec(scan, folder, "--no-ocr"),
        }
        if arguments.ocr:
            costs["planrec, all"] = planrec(scan, folder, runs=1)
        print(f"{NO_OCR:28}{'wall s':>8}", flush=True)
        subprocess.run([sys.executable, "-c", STAGES, scan, folder / "stages.gpkg"], cwd=ROOT, check=True)
        if shutil.which("grass"):
            costs["GRASS"] = grass(ink, folder)
        if importlib.util.find_spec("autotrace"):
            costs["AutoTrace"] = measure([sys.executable, "-c", AUTOTRACE, ink, folder / "autotrace.svg"])

    own = costs[LINES]
    print(f"{scan.name}: {grey.size / 1e6:.1f} megapixels, {os.cpu_count()} cores")
    print(f"{'':28}{'wall s':>8}{'CPU s':>8}{'MB':>7}{'wall ratio':>12}{'CPU ratio':>11}")
    for tool, cost in costs.items():
        ratios = f"{cost.wall / own.wall:12.1f}{cost.cpu / own.cpu:11.1f}"
        print(f"{tool:28}{cost.wall:8.1f}{cost.cpu:8.1f}{cost.memory:7.0f}{ratios}")
    for peer in sorted({"GRASS", "AutoTrace"} - set(costs)):
        print(f"{peer} is not installed, and was left out.")
    peer = costs.get("GRASS")
    return own.memory > MOST_MEMORY or any(
        peer and peer.wall < k * costs[run].wall for run, k in LEAST_RATIOS.items()
    )


if __name__ == "__main__":
    sys.exit(main())
