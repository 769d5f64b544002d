"""Answers every question from the truth, and plots F1 against the answers beside as many checks at random.

    python benchmarks/review.py [FOLDER...] [OPTION...]

A folder holds scans, a library `symbols/` and a NAME.truth.json for each scan:
{"image": FILE, "args": [flags], "symbols": [{"label", "wkt"}], "door": [{"wkt"}], "window": [...]}
with polygons in pixels, y down. A symbol with "example": true was given as one, and does not count.
Without a folder, a sheet is drawn.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from planrec_engine.common.report import Report  # noqa: E402
from planrec_engine.document.store import opened  # noqa: E402
from planrec_engine.review import steps  # noqa: E402
from planrec_engine.service import review  # noqa: E402

SHUFFLES = 200
OPENINGS = ("door", "window", "sliding")


@dataclass
class Sheet:
    """A result under review, with its truth."""

    path: Path
    kind: str
    labels: list[str]
    shapes: np.ndarray
    given: np.ndarray

    @classmethod
    def of(cls, path, truth):
        kind = "symbol" if "symbols" in truth else "opening"
        items = truth.get("symbols") or [{**i, "label": k} for k in OPENINGS for i in truth.get(k, [])]
        shapes = shapely.from_wkt([item["wkt"] for item in items])
        given = np.array([bool(item.get("example")) for item in items])
        return cls(path, kind, [item["label"] for item in items], shapes, given)

    def plain(self, label):
        return "window" if label == "sliding" and "sliding" not in self.labels else label

    def matches(self):
        """What is kept, as (label, centre), and the pairs of its places in that and in the truth."""
        layer, column = ("symbols", "label") if self.kind == "symbol" else ("openings", "kind")
        with opened(self.path) as document:
            rows = document.kept(layer)
            kept = [(self.plain(row[column]), document.to_pixels(row["geometry"]).centroid) for row in rows]
        size, centres = np.sqrt(shapely.area(self.shapes)), shapely.centroid(self.shapes)
        targets, reach = (
            (centres, np.maximum(4, size / 4)) if self.kind == "symbol" else (self.shapes, 0.35 * size)
        )
        near = shapely.STRtree([centre for _, centre in kept]).query(targets, "dwithin", reach).T.tolist()
        pairs = {}
        for j, i in sorted(near, key=lambda pair: kept[pair[1]][1].distance(centres[pair[0]])):
            if kept[i][0] == self.labels[j] and i not in pairs and j not in pairs.values():
                pairs[i] = j
        return kept, pairs

    def counts(self):
        """Right, wrong and missed."""
        kept, pairs = self.matches()
        right = int((~self.given[list(pairs.values())]).sum())
        return np.array([right, len(kept) - len(pairs), (~self.given).sum() - right])

    def next(self):
        with opened(self.path) as document:
            found = steps.queue(document, self.kind)
            return (found[0], document.to_pixels(found[0].geometry)) if found else None

    def reading(self, question, place):
        """What a person who sees the truth would say of the place."""
        kept, pairs = self.matches()
        taken = {j for i, j in pairs.items() if question.options[0] is None or not place.contains(kept[i][1])}
        shared = shapely.area(shapely.intersection(self.shapes, place.buffer(2)))
        fit = shared / np.maximum(shapely.area(self.shapes), place.area)
        fit[list(taken)] = 0
        if fit.max() < (0.3 if self.kind == "symbol" else 0.1):
            return None
        label = self.labels[fit.argmax()]
        return next((option for option in question.options if self.plain(option) == label), label)

    def spot_checks(self):
        """For each kept feature, what checking it would change in the counts."""
        kept, pairs = self.matches()
        missed = np.delete(self.shapes, list(pairs.values()))
        mends = [shapely.dwithin(missed, centre, 4).any() for _, centre in kept]
        return [(0, 0, 0) if i in pairs else (mends[i], -1, -int(mends[i])) for i in range(len(kept))]


def f1(counts):
    counts = np.asarray(counts, float)
    return 2 * counts[..., 0] / np.maximum(counts[..., 0] + counts.sum(-1), 1)


def recognize(folder, truth, target, flags):
    library = ["--symbols", folder / "symbols"] if (folder / "symbols").is_dir() else []
    command = ["recognize", folder / truth["image"], "-o", target, "-q", *truth["args"], *library, *flags]
    subprocess.run([sys.executable, "-m", "planrec_engine", *map(str, command)], check=True, cwd=ROOT)


def measure(folder, options):
    out, sheets = options.out / folder.name, []
    flags = ["--overwrite", *(["--only", options.only] if options.only else [])]
    truths = [json.loads(path.read_text()) for path in sorted(folder.glob("*.truth.json"))[: options.limit]]
    for truth in truths:
        first = out / f"{truth['image']}.gpkg"
        if not (options.reuse and first.exists()):
            first.unlink(missing_ok=True)
            recognize(folder, truth, first, flags)
        sheets.append(Sheet.of(Path(shutil.copy(first, first.with_suffix(".reviewed.gpkg"))), truth))
    counts = [sheet.counts() for sheet in sheets]
    curve, checks = [sum(counts)], np.array([check for sheet in sheets for check in sheet.spot_checks()], int)
    seconds = []
    for k, sheet in enumerate(sheets):
        review.questions(Report(), str(sheet.path), sheet.kind, [])  # as the dock does, on opening
        steps = []
        while asked := sheet.next():
            reading, began = sheet.reading(*asked), time.process_time()
            review.answer(Report(), str(sheet.path), sheet.kind, [], [asked[0].id], reading)
            seconds.append(time.process_time() - began)
            steps.append((asked[0].worth, -counts[k] + (now := sheet.counts())))
            counts[k] = now
        # The sheets' queues are merged, each in its own order.
        worths = np.minimum.accumulate([worth for worth, _ in steps] or [0])
        curve += [
            (-worth, k, n, change) for n, (worth, (_, change)) in enumerate(zip(worths, steps, strict=False))
        ]
    curve = np.cumsum([curve[0], *(step[3] for step in sorted(curve[1:], key=lambda step: step[:3]))], axis=0)
    random, answers = np.random.default_rng(0), len(curve) - 1
    checks = np.r_[checks.reshape(-1, 3), np.zeros((max(answers - len(checks), 0), 3), int)]
    tries = [np.r_[curve[:1], random.permutation(checks)[:answers]].cumsum(0) for _ in range(SHUFFLES)]
    chance = np.mean(tries, axis=0)
    print(f"{folder.name}: {len(sheets)} sheets, {curve[0][::2].sum()} true, {answers} answers")
    for name, end in (
        ("before", curve[0]),
        ("after the answers", curve[-1]),
        ("after random checks", chance[-1]),
    ):
        print(f"  {name:<22} F1 {f1(end):.3f}   errors {end[1:].sum():.1f}")
    if seconds:
        median, slow = 1000 * np.percentile(seconds, [50, 95])
        print(f"  an answer and the next item: median {median:.0f} ms of CPU, 95% under {slow:.0f} ms")
    if options.again:
        for truth, sheet in zip(truths, sheets, strict=True):
            recognize(folder, truth, sheet.path, flags)
        end = sum(sheet.counts() for sheet in sheets)
        print(f"  {'after running again':<22} F1 {f1(end):.3f}   errors {end[1:].sum():.1f}")
    return f1(curve), f1(chance)


def drawn(folder):
    """Small marks, many of them crossed by a line or short of a ray, among look-alikes."""
    from PIL import Image

    from tests.recognize.symbols.valves import BROWN, star
    from tests.sheets import Sheet as Paper

    random, paper, items = np.random.default_rng(1), Paper(1000, 700), []
    for x in range(40, 980, 46):
        for y in range(40, 680, 46):
            rays = random.choice([6, 6, 6, 4, 0])
            star(paper, x, y, rays=rays)
            for _ in range(random.integers(3)):
                paper.line(random.uniform(-16, 16, (2, 2)) + (x, y), 1.4, BROWN)
            items += [{"label": "star", "wkt": shapely.box(x - 7, y - 7, x + 7, y + 7).wkt}] * int(rays == 6)
    (folder / "symbols").mkdir(parents=True, exist_ok=True)
    Image.fromarray(paper.pixels(worn=True)).save(folder / "sheet.png")
    Image.fromarray(star(Paper(20, 20), 10, 10).pixels()).save(folder / "symbols/star.png")
    truth = {"image": "sheet.png", "args": ["--profile", "map", "--only", "lines,symbols"], "symbols": items}
    (folder / "sheet.truth.json").write_text(json.dumps(truth))
    return folder


def shrunk(folder, factor, home):
    from PIL import Image

    copy = home / f"{folder.name} at {factor:g}"
    copy.mkdir(parents=True, exist_ok=True)
    if (folder / "symbols").is_dir():
        shutil.copytree(folder / "symbols", copy / "symbols", dirs_exist_ok=True)
    for path in folder.glob("*.truth.json"):
        truth = json.loads(path.read_text())
        image = Image.open(folder / truth["image"])
        truth["image"] += ".png"
        image.resize([round(side * factor) for side in image.size], Image.BOX).save(copy / truth["image"])
        for item in (item for key in ("symbols", *OPENINGS) for item in truth.get(key, [])):
            item["wkt"] = shapely.transform(shapely.from_wkt(item["wkt"]), lambda xy: xy * factor).wkt
        (copy / path.name).write_text(json.dumps(truth))
    return copy


def plot(curves, target):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.5 * len(curves), 3.6), layout="constrained")
    for axes, (name, (asked, chance)) in zip(
        figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True
    ):
        axes.plot(asked, label="planrec's questions")
        axes.plot(chance, "--", color="grey", label="checks at random")
        axes.set(title=name, xlabel="questions answered", ylabel="F1")
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.legend()
    figure.savefig(target, dpi=110)
    print(f"Wrote {target}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, default=ROOT / "build/review")
    parser.add_argument("--limit", type=int, help="sheets of each folder")
    parser.add_argument("--reuse", action="store_true", help="the results that are in --out already")
    parser.add_argument("--again", action="store_true", help="then run again, with what was learned")
    parser.add_argument("--only", help="the stages to run")
    parser.add_argument("--shrink", type=float, help="the scans by this factor first, to cause more errors")
    options = parser.parse_args()
    options.out = options.out.resolve()
    folders = [folder.resolve() for folder in options.folders] or [drawn(options.out / "sheets/drawn")]
    for folder in folders:
        if not any(folder.glob("*.truth.json")):
            parser.error(f"{folder} holds no NAME.truth.json")
    if options.shrink:
        folders = [shrunk(folder, options.shrink, options.out / "sheets") for folder in folders]
    plot({folder.name: measure(folder, options) for folder in folders}, options.out / "review.png")


if __name__ == "__main__":
    main()
