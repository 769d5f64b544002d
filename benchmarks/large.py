"""An A0 colour sheet at 400 dpi beside a tenth of it: time, and the memory of all processes together.

python benchmarks/large.py [SCAN] [-- ARGUMENTS OF planrec recognize]

Both sheets are the scan, or the project's sample, repeated. The exit status is 1 if the large one takes more
memory than promised, or more than twelve times as long. It needs Linux, and takes some minutes.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np
import rasterio

ROOT = Path(__file__).resolve().parents[1]
A0 = 13244, 18724  # rows and columns at 400 dpi
MOST_MEMORY = 4000  # MB
MOST_GROWTH = 12  # of the time, at ten times the area


def write_sheet(source: np.ndarray, shape: tuple[int, int], path: Path) -> None:
    place = {"crs": "EPSG:25832", "transform": rasterio.Affine(0.1, 0, 500_000, 0, -0.1, 5_500_000)}
    with rasterio.open(path, "w", "GTiff", *shape[::-1], 3, dtype="uint8", tiled=True, **place) as sheet:
        for top in range(0, shape[0], len(source)):
            strip = source[: shape[0] - top, np.arange(shape[1]) % source.shape[1], ::-1]
            sheet.write(strip.transpose(2, 0, 1), window=((top, top + len(strip)), (0, shape[1])))


def resident(pid: int) -> float:
    """MB of the process and its descendants. A page that they share counts for each."""
    with suppress(OSError):
        own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 1e6
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
        return own + sum(resident(int(child)) for child in children.split())
    return 0.0


def measure(sheet: Path, arguments: list[str]) -> tuple[float, float]:
    command = [sys.executable, "-m", "planrec_engine", "recognize", sheet, "-o", sheet.with_suffix(".gpkg")]
    started, peak = time.perf_counter(), 0.0
    with subprocess.Popen([*command, "--overwrite", *arguments], cwd=ROOT) as process:
        while process.poll() is None:
            peak = max(peak, resident(process.pid))
            time.sleep(0.05)
    if process.returncode:
        sys.exit("planrec failed.")
    return time.perf_counter() - started, peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scan", nargs="?", type=Path, default=ROOT / "resources/samples/cadastre.tif")
    words = sys.argv[1:]
    split = words.index("--") if "--" in words else len(words)
    source, costs = cv2.imread(str(parser.parse_args(words[:split]).scan)), {}
    with tempfile.TemporaryDirectory() as folder:
        for name, share in (("warming", 0.01), ("a tenth", 0.1), ("A0", 1.0)):
            write_sheet(
                source, tuple(round(side * share**0.5) for side in A0), sheet := Path(folder, "s.tif")
            )
            costs[name] = measure(sheet, words[split + 1 :])
            sheet.with_suffix(".gpkg").unlink()
    del costs["warming"]
    for name, (seconds, memory) in costs.items():
        print(f"{name:8}{seconds:7.0f} s{memory:7.0f} MB")
    growth = costs["A0"][0] / costs["a tenth"][0]
    print(f"Ten times the area took {growth:.1f} times as long.")
    return costs["A0"][1] > MOST_MEMORY or growth > MOST_GROWTH


if __name__ == "__main__":
    sys.exit(main())
