"""What a user of the dock waits for on a warm engine: a preview, and the matches of one boxed symbol.

python benchmarks/dock.py [SCAN [LEFT TOP RIGHT BOTTOM]]      the box is in pixels, round one symbol
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import shapely
from shapely import affinity

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from planrec_engine.bundled import resource
from planrec_engine.options import Options
from planrec_engine.raster.read import read_scan
from planrec_engine.report import Report
from planrec_engine.serve import answer

VIEW = (1000, 700)  # px; a map canvas at full resolution


def timed(title: str, request: str, **arguments: object) -> None:
    """The first of two calls warms the engine."""
    for _ in range(2):
        replies: list[dict] = []
        wall, cpu = time.perf_counter(), time.process_time()
        answer(json.dumps({"id": 1, "request": request, "arguments": arguments}), replies.append)
    if "error" in replies[-1]:
        sys.exit(replies[-1]["error"])
    result = replies[-1]["result"]
    found = len(result["matches"]) if "matches" in result else sum(result["counts"].values())
    seconds = f"{time.perf_counter() - wall:.2f} s, {time.process_time() - cpu:.2f} s of CPU"
    print(f"{title:<26}{seconds}, {found} found")


def main() -> None:
    path = Path(sys.argv[1]) if sys.argv[1:] else resource("samples", "cadastre.tif")
    scan = read_scan(path, Options(), Report())

    def on_map(*box: float) -> str:
        return affinity.affine_transform(shapely.box(*box), scan.transform.to_shapely()).wkt

    x, y = (scan.shape[1] - VIEW[0]) / 2, (scan.shape[0] - VIEW[1]) / 2
    area = on_map(x, y, x + VIEW[0], y + VIEW[1])
    with tempfile.TemporaryDirectory() as folder:
        for title, options in [("Preview", {}), ("Preview without OCR", {"ocr": False})]:
            output = str(Path(folder, "preview.gpkg"))
            timed(title, "preview", scan=str(path), options={**options, "area": area}, output=output)
    if sys.argv[2:]:
        timed(
            "Matches of one symbol",
            "match",
            scan=str(path),
            options={},
            box=on_map(*map(float, sys.argv[2:])),
        )


if __name__ == "__main__":
    main()
