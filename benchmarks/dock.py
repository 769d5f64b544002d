"""What a user of the dock waits for on a warm engine: a preview, a boxed symbol's matches, and an answer.

python benchmarks/dock.py [SCAN [LEFT TOP RIGHT BOTTOM]]      the box is in pixels, round one symbol
python benchmarks/dock.py RESULT.gpkg                         answers and the table of text, on a copy
"""

import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import shapely
from shapely import affinity

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from planrec_engine.common.bundled import resource
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.read import read_scan
from planrec_engine.serve import answer

VIEW = (1000, 700)  # px; a map canvas at full resolution
MOST_ANSWERS = 40
ROWS = 15  # of the Text tab, in view at once


def ask(request: str, **arguments: object) -> tuple[dict[str, Any], float, float]:
    """The result, and the seconds of wall time and of CPU time."""
    replies: list[dict] = []
    wall, cpu = time.perf_counter(), time.process_time()
    answer(json.dumps({"id": 1, "request": request, "arguments": arguments}), replies.append)
    if "error" in replies[-1]:
        sys.exit(replies[-1]["error"])
    return replies[-1]["result"], time.perf_counter() - wall, time.process_time() - cpu


def timed(title: str, request: str, **arguments: object) -> None:
    ask(request, **arguments)  # warms the engine
    result, wall, cpu = ask(request, **arguments)
    found = len(result["matches"]) if "matches" in result else sum(result["counts"].values())
    print(f"{title:<26}{wall:.2f} s, {cpu:.2f} s of CPU, {found} found")


def time_answers(result: Path) -> None:
    """Each answer overturns the kept reading, which costs most, and brings the next question's card."""
    state, times = ask("questions", source=str(result), kind=None, wanted=[])[0], []
    while (card := state["card"]) and len(times) < MOST_ANSWERS:
        step = {"ids": [card["id"]], "reading": card["options"][1]}
        state, _, cpu = ask("answer", source=str(result), kind=None, skipped=[], **step)
        times.append(1000 * cpu)
    show_spread("An answer", times)


def time_text(result: Path) -> None:
    """The Text tab: its list, a screenful of crops, and corrections with the search for like ones."""
    source = str(result)
    table, _, cpu = ask("strings", source=source)
    print(f"{'The list of text':<26}{1000 * cpu:.0f} ms of CPU, {len(table['strings'])} strings")
    read = [string for string in table["strings"] if string["text"]]
    screens = [[string["id"] for string in read[k : k + ROWS]] for k in range(0, len(read), ROWS)]
    crops = [1000 * ask("string_crops", source=source, ids=ids)[2] for ids in screens[:MOST_ANSWERS]]
    show_spread("A screenful of crops", crops[1:])  # the first reads the scan
    steps = [[[string["id"], string["text"], f"0{string['text'][1:]}"]] for string in read[:MOST_ANSWERS]]
    show_spread(
        "A correction", [1000 * ask("correct_strings", source=source, corrections=s)[2] for s in steps]
    )


def show_spread(title: str, times: list[float]) -> None:
    if times:
        spread = f"median {statistics.median(times):.0f} ms of CPU, slowest {max(times):.0f} ms"
        print(f"{title:<26}{spread}, of {len(times)}")


def main(folder: Path) -> None:
    path = Path(sys.argv[1]) if sys.argv[1:] else resource("samples", "cadastre.tif")
    if path.suffix == ".gpkg":
        time_answers(shutil.copyfile(path, folder / "result.gpkg"))
        time_text(folder / "result.gpkg")
        return
    scan = read_scan(path, Options(), Report())

    def on_map(*box: float) -> str:
        return affinity.affine_transform(shapely.box(*box), scan.transform.to_shapely()).wkt

    x, y = (scan.shape[1] - VIEW[0]) / 2, (scan.shape[0] - VIEW[1]) / 2
    area = on_map(x, y, x + VIEW[0], y + VIEW[1])
    preview = {"scan": str(path), "options": {"area": area}, "output": str(folder / "preview.gpkg")}
    timed("Preview", "preview", **preview, hurry=True)
    timed("Preview, all text read", "preview", **preview)
    if sys.argv[2:]:
        box = on_map(*map(float, sys.argv[2:]))
        timed("Matches of one symbol", "match", scan=str(path), options={}, box=box)
    if not sys.argv[1:]:
        ask("recognize", scan=str(path), options={"questions": 20}, output=str(folder / "result.gpkg"))
        time_answers(folder / "result.gpkg")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
