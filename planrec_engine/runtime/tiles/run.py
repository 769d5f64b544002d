"""The order of the steps for a large sheet: measure it, recognise its tiles, join them, complete it."""

import re
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common import cores
from planrec_engine.common.containment import contained, reporting_failures
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.heap import return_freed_memory
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.ink.separate import Ink, separate_ink
from planrec_engine.recognize.judge import settle
from planrec_engine.recognize.lessons import with_examples
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.text.save_rasters import save_rasters
from planrec_engine.runtime.tiles.checkpoints import Checkpoints
from planrec_engine.runtime.tiles.coordinates import geometries, layers, move
from planrec_engine.runtime.tiles.grid import SIDE, Tile, lay_tiles, outline
from planrec_engine.runtime.tiles.join_areas import Parts, join_fills, join_textures
from planrec_engine.runtime.tiles.join_points import join_questions, join_symbols, join_text
from planrec_engine.runtime.tiles.join_strokes import join_at_seam
from planrec_engine.runtime.tiles.task import LETTERS, Outcome, Task
from planrec_engine.runtime.tiles.workers import TileWorkers
from planrec_engine.runtime.worker_pool import local_pool, machine_memory
from planrec_engine.scan.overview import cut, overview, reduction, sample, shrunk
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import on_disk, release

OVERLAP = 40.0  # stroke widths; a few dashes, letters or texels
LEAST_OVERLAP, MOST_OVERLAP = 160, 600  # px
SYMBOL_OVERLAP = 0.8  # of the largest example; half of it when turned, and a little enlarged
MOST_STROKES = 3_000_000  # take about 8 GB to close into regions and to write
WORKER_MEMORY = 1.5e9  # bytes that one worker may need
MEMORY_SHARE = 0.4  # of the machine's; the rest is for the findings, and for other programs
FIRST, LAST = 0.08, 0.85  # the shares of the run between which the tiles are recognised


def run_in_tiles(
    scan: Scan, options: Options, report: Report, *, side: int = SIDE, checkpoints: Checkpoints | None = None
) -> Findings:
    """Like `pipeline.run`, in tiles with cores of at most `side` px.

    The ink is measured once, on patches from all over the sheet. Worker processes then recognise the tiles,
    whose findings are joined at the seams. Regions and rooms are built last, on the whole sheet. A tile that
    is in `checkpoints` is not recognised again, and each that is finished goes there.
    """
    report.stage("Measuring the sheet", 0.03)
    patches = sample(scan)
    if not (measured := pipeline.find_ink(patches, options, report)):
        return pipeline.nothing(options)
    options = pipeline.with_profile(options, scan, measured, report)
    task = partial(Task, gauge=measured.gauge, colours=measured.colours)
    ink = replace(
        measured,
        darkness=on_disk(scan.shape),
        mask=np.broadcast_to(False, scan.shape),
        plate=None,
        valid=None,
    )
    if ink.evidence:
        planes = {name: on_disk(scan.shape) for name in pipeline.PLANES if options.profile == "map"}
        ink.evidence = replace(ink.evidence, shape=scan.shape, planes=planes)
    del patches, measured
    return_freed_memory()

    on_tiles = replace(
        with_examples(options), only=tuple(s for s in options.only if s != "floorplan"), save_rasters=None
    )
    rows = lay_tiles(scan.shape, _overlap(ink.stroke_width, on_tiles), side)
    tiles, marks = [tile for row in rows for tile in row], on_disk(scan.shape)
    size = max(1, min(len(tiles), cores.count(), int(MEMORY_SHARE * machine_memory() / WORKER_MEMORY)))
    found = Findings(profile=options.profile)
    with reporting_failures(found.problems, scan.shape, report):
        with local_pool(size) as (pool, threads):
            workers = TileWorkers(
                pool,
                threads,
                size,
                lambda t, o: task(tile=t, scan=cut(scan, t.window), options=o),
                checkpoints,
            )
            parts = _gather(workers.recognise(tiles, on_tiles), len(tiles), ink, marks, report)
            if workers.lost == len(tiles):
                raise PlanrecError(
                    "The work on every tile was stopped, most likely for lack of memory. "
                    f"Close other programs, or set {cores.LIMIT}=1."
                )
            if checkpoints and checkpoints.resumed:
                report.note(
                    f"Went on from an unfinished run: {checkpoints.resumed} of {len(tiles)} tiles were done."
                )
            report.stage("Joining the tiles", LAST)
            _add_text(
                found,
                parts,
                scan.shape,
                partial(workers.recognise, options=replace(on_tiles, only=("text",))),
            )
        found.lines = _join_lines(rows, dict(parts), ink.stroke_width)
        _add_the_rest(found, parts)
        del parts

        if options.save_rasters and "text" in options.only:
            saved = save_rasters(Path(options.save_rasters), scan, marks > 0, marks == LETTERS)
            report.note(f"Saved {saved[0]} and {saved[1].name}.")
        if pipeline.wants_floorplan(options):
            report.stage("Finding walls and rooms", LAST)
            with contained("floorplan", "its ink was kept as plain lines"):
                _add_floorplan(found, scan, marks, options)
                settle(found, ink.stroke_width)
    del marks
    pipeline.complete(found, scan, ink, options, report)
    return found


def _overlap(pen: float, options: Options) -> float:
    overlap = max(OVERLAP * pen, LEAST_OVERLAP)
    if "symbols" in options.only and options.symbols:
        from planrec_engine.recognize.symbols.library.folders import load_examples

        sizes = [max(example.mask.shape) for example in load_examples(options.symbols)[0]]
        overlap = max(overlap, SYMBOL_OVERLAP * max(sizes, default=0))
    return min(overlap, MOST_OVERLAP)


def _gather(
    outcomes: Iterable[Outcome], count: int, ink: Ink, marks: NDArray[np.uint8], report: Report
) -> Parts:
    """The tiles' findings. Their pixels go into `ink` and `marks`."""
    parts, strokes, said = [], 0, set()
    report.stage(f"Recognising tile 1 of {count}", FIRST)
    for outcome in outcomes:
        core = outcome.tile.core.slices
        ink.darkness[core], marks[core] = outcome.darkness, outcome.marks
        planes = ink.evidence.planes if ink.evidence else {}
        for name, plane in outcome.planes.items():
            planes[name][core] = plane
        release(ink.darkness, marks, *planes.values())
        parts.append((outcome.tile, outcome.found))
        if (strokes := strokes + len(outcome.found.lines)) > MOST_STROKES:
            raise PlanrecError(
                f"The sheet has more than {MOST_STROKES:,} strokes, which is the limit. "
                "Recognise it in parts with --area, or turn an ink off with --ink."
            )
        for messages, say in ((outcome.warnings, report.warn), (outcome.notes, report.note)):
            for message in messages:
                if (wording := re.sub(r"\d+( and \d+)*", "", message)) not in said:
                    said.add(wording)
                    say(message)
        if len(parts) < count:
            done = FIRST + (LAST - FIRST) * len(parts) / count
            report.stage(f"Recognising tile {len(parts) + 1} of {count}", done)
    return parts


def _own(parts: Parts, layer: str) -> list[Any]:
    """Each tile's features whose boxes have their middle on its core. It stands in for a join that fails."""
    own: list[Any] = []
    for tile, found in parts:
        features = getattr(found, layer)
        middles = shapely.bounds(geometries(features)).reshape(-1, 2, 2).mean(1)
        own += compress(features, shapely.intersects_xy(outline(tile.core), middles))
    return own


def _add_text(
    found: Findings, parts: Parts, shape: tuple[int, int], read: Callable[[list[Tile]], Iterable[Outcome]]
) -> None:
    found.text = _own(parts, "text")
    with contained("joining text", "long strings may be cut at the seams"):
        texts, cut_texts = join_text(parts, shape)
        for text, outcome in zip(cut_texts, read([text.tile(shape) for text in cut_texts]), strict=True):
            texts += text.among(outcome.found.text)
        found.text = texts


def _add_the_rest(found: Findings, parts: Parts) -> None:
    found.fills, found.symbols, found.textures = (_own(parts, n) for n in ("fills", "symbols", "textures"))
    with contained("joining fills", "fills were left as each tile saw them"):
        found.fills = join_fills(parts)
    with contained("joining symbols", "a symbol on a seam may be there twice"):
        found.symbols = join_symbols(parts)
        found.ambiguities = join_questions(parts, "text") + join_questions(parts, "symbol")
    with contained("joining textures", "textures were left as each tile saw them"):
        join_textures(parts, found)
    for tile, seen in parts:  # so far, a tile's problems are its failures
        places = shapely.intersection(geometries(seen.problems), outline(tile.core))
        found.problems += [
            replace(problem, geometry=place)
            for problem, place in zip(seen.problems, places, strict=True)
            if place.area
        ]


def _join_lines(rows: list[list[Tile]], found: dict[Tile, Findings], pen: float) -> list[Stroke]:
    width, height = np.max(rows[-1][-1].core.corners, axis=0)

    def joined(sides: list[tuple[int, list[Stroke]]], axis: int) -> list[Stroke]:
        # By halves, so that no stroke is looked at once for every seam.
        if len(sides) == 1:
            return sides[0][1]
        half = len(sides) // 2
        before, after, at = joined(sides[:half], axis), joined(sides[half:], axis), sides[half][0]
        seam = shapely.LineString([(0, at), (width, at)] if axis else [(at, 0), (at, height)])
        with contained("joining lines", "lines that cross that seam are there twice", seam):
            return join_at_seam(before, after, axis, at, pen)
        return before + after

    return joined(
        [(row[0].core.top, joined([(t.core.left, found[t].lines) for t in row], 0)) for row in rows], 1
    )


def _add_floorplan(found: Findings, scan: Scan, marks: NDArray[np.uint8], options: Options) -> None:
    """Rooms are larger than tiles and walls are broad, so the plan is read on the overview."""
    small, factor = overview(scan), reduction(scan.shape)
    graphics = separate_ink(small, options.ink).split(shrunk(marks == LETTERS, factor) > 0)[1]
    plan = Findings(profile=found.profile, text=list(map(copy, found.text)))
    linework = Linework(strokes=list(map(copy, found.lines)), fills=list(map(copy, found.fills)))
    for features in (plan.text, linework.strokes, linework.fills):
        move(features, scale=1 / factor)
    pipeline.add_floorplan(plan, small, graphics, linework, options)
    for stroke, twin in zip(found.lines, linework.strokes, strict=True):
        stroke.part_of = twin.part_of
    plan.text = []
    for name, features in layers(plan).items():
        move(features, scale=factor)
        getattr(found, name).extend(features)
