"""The work on one tile."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.containment import reporting_failures
from planrec_engine.common.features import Problem
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.ink.measures import Gauge
from planrec_engine.recognize.ink.palette import InkColour
from planrec_engine.recognize.ink.separate import separate_alike
from planrec_engine.runtime.tiles.coordinates import geometries, layers, move
from planrec_engine.runtime.tiles.grid import Tile, outline
from planrec_engine.runtime.tiles.join_strokes import BAND
from planrec_engine.scan.scan import Scan

GRAPHICS, LETTERS = 1, 2


@dataclass(frozen=True, kw_only=True)
class Task:
    tile: Tile
    scan: Scan  # of its window
    gauge: Gauge
    colours: tuple[InkColour, ...]
    options: Options


@dataclass(kw_only=True)
class Outcome:
    tile: Tile
    found: Findings  # in the sheet's pixels
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    darkness: NDArray[np.uint8]  # on the core, as in `Ink`
    marks: NDArray[np.uint8]  # on the core: 0, GRAPHICS or LETTERS
    planes: dict[str, NDArray[np.uint8]] = field(default_factory=dict)  # on the core: a map's evidence


def recognise_tile(task: Task, report: Report) -> Outcome:
    """Run the steps that read pixels on the tile's window, with the ink measured on the whole sheet."""
    tile, options = task.tile, task.options
    with reporting_failures(failures := list[Problem](), task.scan.shape, report):
        ink = separate_alike(task.scan, task.gauge, task.colours)
    found, marks = Findings(profile=options.profile), ink.mask[tile.inside].astype(np.uint8)
    if ink.mask.any():
        found, graphics = pipeline.recognise(task.scan, ink, options, report)
        marks[ink.mask[tile.inside] & ~graphics.mask[tile.inside]] = LETTERS
    found.problems += failures
    for features in layers(found).values():
        move(features, shift=tile.window[:2])
    near = shapely.intersects(geometries(found.lines), outline(tile.core).buffer(BAND).envelope)
    found.lines = [stroke for stroke, kept in zip(found.lines, near, strict=True) if kept]
    evidence = ink.evidence if options.profile == "map" else None
    return Outcome(
        tile=tile,
        found=found,
        warnings=report.warnings,
        notes=report.notes,
        darkness=ink.darkness[tile.inside].copy(),
        marks=marks,
        planes={name: evidence.map(name)[tile.inside].copy() for name in pipeline.PLANES} if evidence else {},
    )
