"""Floor plans: planrec beside a morphological opening, each as a whole process, without OCR.

python benchmarks/floorplan.py

The sheets are generated: an A4 plan at 300 dpi in each wall style, and a sketch. The peer finds wall pixels
and nothing else. The exit status is 1 if planrec's walls are worse than the peer's, or it misses its ratio.
"""

import sys
import tempfile
from pathlib import Path

import cv2
import geopandas
import numpy as np
import shapely
from lines import ROOT, measure
from rasterio.features import rasterize

A4, SKETCH = (3508, 2480), (2300, 1700)  # px
MOST_RATIO = 25  # times the peer's CPU time, most of which is starting Python and reading the file
OPENING = """import sys, cv2, numpy
ink = cv2.threshold(cv2.imread(sys.argv[1], 0), 0, 255, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1]
cv2.imwrite(sys.argv[2], cv2.morphologyEx(ink, cv2.MORPH_OPEN, numpy.ones((7, 7), numpy.uint8)))
"""


def iou(a: np.ndarray, b: np.ndarray) -> float:
    return float((a & b).sum() / max((a | b).sum(), 1))


def main() -> int:
    sys.path.insert(0, str(ROOT))
    from tests.recognize.floorplan.plans import STYLES, House

    failed = False
    heads = f"{'wall s':>8}{'CPU s':>7}{'ratio':>7}{'wall IoU':>10}{'peer IoU':>10}{'openings':>10}"
    print(f"{'':12}{heads}{'rooms':>7}")
    with tempfile.TemporaryDirectory() as name:
        scan, result, walls = (Path(name) / file for file in ("scan.png", "plan.gpkg", "walls.png"))
        for style in (*STYLES, "sketch"):
            is_sketch = style == "sketch"
            house = House(door=110, size=SKETCH if is_sketch else A4)
            cv2.imwrite(
                str(scan), (house.sketched() if is_sketch else house.printed(style)).pixels(is_sketch)
            )
            command = [sys.executable, "-m", "planrec_engine", "recognize", scan, "-o", result]
            command += ["--no-ocr", "--overwrite", "--profile", "sketch" if is_sketch else "plan"]
            if style in (STYLES[0], "sketch"):
                measure(command)  # fills numba's cache
            own, peer = measure(command), measure([sys.executable, "-c", OPENING, scan, walls])
            found, openings, rooms = (
                geopandas.read_file(result, layer=layer).query("status != 'rejected'")
                for layer in ("walls", "openings", "rooms")
            )
            on_sheet = shapely.transform(found.geometry.to_numpy(), lambda points: points * (1, -1))
            true, mine = (
                rasterize(shapes, house.size[::-1]) > 0 for shapes in ([house.walls], list(on_sheet))
            )
            ours, theirs = iou(mine, true), iou(cv2.imread(str(walls), cv2.IMREAD_GRAYSCALE) > 0, true)
            overlap = f"{'':20}" if is_sketch else f"{ours:10.2f}{theirs:10.2f}"
            counts = f"{len(openings):8}/{len(house.openings)}{len(rooms):5}/{len(house.rooms)}"
            print(
                f"{style:12}{own.wall:8.1f}{own.cpu:7.1f}{own.cpu / peer.cpu:7.0f}{overlap}{counts}",
                flush=True,
            )
            failed |= own.cpu > MOST_RATIO * peer.cpu or (not is_sketch and ours < theirs - 0.05)
    return failed


if __name__ == "__main__":
    sys.exit(main())
