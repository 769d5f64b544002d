"""Finding symbols: planrec beside OpenCV's matchTemplate, in CPU time on one thread.

python benchmarks/symbols.py [SCAN LIBRARY]

Without arguments, a piping diagram of 32 labels is generated. The peer tries each example at one scale in
four quarter turns; planrec tries every angle, scale and mirror, and its time includes reading the library.
The exit status is 1 if planrec misses a ratio.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import cv2  # noqa: E402
import numpy as np  # noqa: E402

from planrec_engine.common.options import Options  # noqa: E402
from planrec_engine.common.report import Report  # noqa: E402
from planrec_engine.recognize.ink.separate import separate_ink  # noqa: E402
from planrec_engine.recognize.symbols.find import search  # noqa: E402
from planrec_engine.recognize.symbols.library.example import make_example  # noqa: E402
from planrec_engine.recognize.symbols.library.folders import add_example, load_examples  # noqa: E402
from planrec_engine.scan.read import read_scan  # noqa: E402
from planrec_engine.scan.scan import Scan  # noqa: E402

LEAST_RATIO = 4  # times faster than matchTemplate
MOST_GROWTH = 25  # times the cost of one label, for fifty
LABELS, SIDE = 32, 52


def invent(random: np.random.Generator) -> np.ndarray:
    """A symbol: a closed outline with a disc or a ring in it."""
    picture = np.full((SIDE, SIDE), 255, np.uint8)
    turns = (np.arange(count := random.integers(3, 7)) + random.uniform(0, 0.7, count)) * 2 * np.pi / count
    corners = SIDE / 2 + random.uniform(14, 23, (count, 1)) * np.c_[np.cos(turns), np.sin(turns)]
    cv2.polylines(picture, [random.permutation(corners).astype(np.int32)], True, 0, 2, cv2.LINE_AA)
    cv2.circle(picture, random.integers(18, 34, 2).tolist(), 6, 0, int(random.choice([2, -1])), cv2.LINE_AA)
    return picture


def diagram(folder: Path, random: np.random.Generator) -> Scan:
    """Pipes with 104 tagged symbols. Their library is written to `folder`."""
    symbols = [invent(random) for _ in range(LABELS)]
    for number, symbol in enumerate(symbols):
        add_example(folder, f"part{number}", symbol)
    pixels = np.full((2100, 3300), 255, np.uint8)
    for y in range(150, 2000, 240):
        cv2.line(pixels, (60, y + SIDE // 2), (3240, y + SIDE // 2), 0, 2)
        for x in range(130, 3200, 240):
            pixels[y : y + SIDE, x : x + SIDE] = np.rot90(
                symbols[random.integers(LABELS)], random.integers(4)
            )
            cv2.line(pixels, (x + 150, y + SIDE // 2), (x + 150, y + 266 * int(random.integers(2))), 0, 2)
            cv2.putText(pixels, f"CV-{random.integers(99999)}", (x - 20, y - 12), 0, 0.6, 0, 1, cv2.LINE_AA)
    return Scan(pixels=pixels)


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("given", nargs="*", type=Path, metavar="SCAN LIBRARY")
    given, random = parser.parse_args().given, np.random.default_rng(0)
    if len(given) not in (0, 2):
        parser.error("give a scan and a library, or neither")
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as name:
        library = given[1] if given else Path(name)
        scan = read_scan(given[0], Options(), Report()) if given else diagram(library, random)
        ink, examples = separate_ink(scan), load_examples([library])[0]
        found = search(scan, ink, examples).symbols  # fills numba's cache
        own = seconds(lambda: search(scan, ink, load_examples([library])[0]))

    def match_templates() -> None:
        for example in examples:
            for turn in range(4):
                cv2.matchTemplate(ink.darkness, np.rot90(example.darkness, turn).copy(), cv2.TM_CCOEFF_NORMED)

    peer, megapixels = seconds(match_templates), ink.mask.size / 1e6
    pictures = [example.pixels for example in examples] + [invent(random) for _ in range(50)]
    one, fifty = (
        seconds(lambda n=n: search(scan, ink, [make_example(str(k), pictures[k]) for k in range(n)]))
        for n in (1, 50)
    )
    print(f"{megapixels:.1f} megapixels, {len(examples)} examples, {len(found)} symbols found")
    print(f"planrec        {own:6.1f} s {own / megapixels:6.2f} s a megapixel")
    print(
        f"matchTemplate  {peer:6.1f} s {peer / megapixels:6.2f} s a megapixel: {peer / own:.1f} times as long"
    )
    print(f"One label takes {one:.1f} s, and fifty take {fifty:.1f} s: {fifty / one:.1f} times as long")
    return peer < LEAST_RATIO * own or fifty > MOST_GROWTH * one


if __name__ == "__main__":
    sys.exit(main())
