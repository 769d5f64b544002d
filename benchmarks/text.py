"""Finding and reading text: planrec beside RapidOCR on the whole image, in one process.

python benchmarks/text.py [SCAN]

Without a scan, the project's cadastre sample is used. RapidOCR runs at growing resolutions until it
reads as much. Times are CPU time on one thread, with the models loaded.
The exit status is 1 if separation takes 0.1 s a megapixel, or if reading is slower than RapidOCR.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["PLANREC_CORES"] = os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
ROOT = Path(__file__).resolve().parents[1]
sys.path[0] = str(ROOT)

import cv2  # noqa: E402
from rapidocr import RapidOCR  # noqa: E402

from planrec_engine.common.options import Options  # noqa: E402
from planrec_engine.common.report import Report  # noqa: E402
from planrec_engine.recognize.ink.separate import separate_ink  # noqa: E402
from planrec_engine.recognize.text.find import find_text  # noqa: E402
from planrec_engine.recognize.text.model import characters  # noqa: E402
from planrec_engine.scan.read import read_scan  # noqa: E402

MOST_SEPARATION = 0.1  # s a megapixel
ZOOMS = (0.5, 0.7, 1.0, 1.4, 2.0)
AS_MUCH = 0.95  # of planrec's words


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def main() -> int:
    cv2.setNumThreads(1)
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "resources" / "samples" / "cadastre.tif"
    scan = read_scan(path, Options(), Report())
    ink = separate_ink(scan)
    megapixels = ink.mask.size / 1e6

    def planrec(ocr: bool) -> list[str]:
        texts = find_text(scan, ink, Options(ocr=ocr), Report()).texts
        return [characters(word) for text in texts for word in (text.text or "").split() if characters(word)]

    planrec(True)  # compiles the kernels and loads the models
    separation = min(timed(planrec, False)[0] for _ in range(3)) / megapixels
    ours, words = timed(planrec, True)
    print(f"{path.name}, {megapixels:.1f} megapixels")
    print(f"separation alone    {separation:6.3f} s a megapixel")
    print(f"planrec             {ours:6.2f} s  {len(words)} words")

    settings = {"Global.max_side_len": 100_000, "Global.log_level": "error"}
    peer = RapidOCR(params=settings | {"EngineConfig.onnxruntime.intra_op_num_threads": 1})
    image = cv2.cvtColor(scan.pixels, cv2.COLOR_GRAY2BGR if scan.pixels.ndim == 2 else cv2.COLOR_RGB2BGR)
    peer(image[:64, :64])
    best = (-1, 0.0)
    for zoom in (zoom for zoom in ZOOMS if zoom <= 1 or megapixels * zoom**2 <= 12):
        seconds, result = timed(peer, cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA))
        read = " ".join(map(characters, result.txts or ()))
        shared = sum(word in read for word in words)
        print(f"RapidOCR at {zoom:.1f}     {seconds:6.2f} s  {shared} of those")
        best = max(best, (shared, -seconds))
        if shared >= AS_MUCH * len(words):
            break
    print(f"planrec takes {ours / -best[1]:.2f} of the time of RapidOCR's best run")
    return int(separation >= MOST_SEPARATION or ours > -best[1])


if __name__ == "__main__":
    sys.exit(main())
