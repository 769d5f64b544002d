"""Keeping a failure local: it is reported with its place, and the run goes on.

Wrap a step in `contained`, after setting what is to stand if it fails:

    outline = rough
    with contained("texture outline", "its rough outline was kept", rough):
        outline = snapped(rough)

`reporting_failures`, further out, turns what failed into features of `problems` and into warnings. Outside
such a block, or with PLANREC_STRICT=1, nothing is contained and the traceback shows.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError, ran_out_of_memory
from planrec_engine.common.features import Problem
from planrec_engine.common.report import Report

STRICT = "PLANREC_STRICT"
FAILED = "failed: "  # how the `kind` of a failure's problem begins; the step follows
MARGIN = 2.0  # px round a failure's place, so that a point or a line gets an area


@dataclass(frozen=True)
class Failure:
    step: str
    outcome: str
    cause: str
    place: shapely.Geometry | None


_failures: ContextVar[list[Failure] | None] = ContextVar("failures", default=None)


@contextmanager
def contained(step: str, outcome: str, place: shapely.Geometry | None = None) -> Iterator[None]:
    """End the block, and no more, at an unforeseen error.

    `outcome` tells the user what stands instead. `place` is in pixels, and by default the whole sheet.
    What the user can mend, a `PlanrecError` or a lack of memory, still ends the run.
    """
    try:
        yield
    except Exception as error:
        failures = _failures.get()
        is_strict = os.environ.get(STRICT) == "1"
        if failures is None or is_strict or isinstance(error, PlanrecError) or ran_out_of_memory(error):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        failures.append(Failure(step, outcome, f"{cause:.100}", place))


@contextmanager
def reporting_failures(problems: list[Problem], shape: tuple[int, int], report: Report) -> Iterator[None]:
    """Add the block's failures to `problems`, and warn once for each step. `shape` is the sheet's."""
    failures: list[Failure] = []
    token = _failures.set(failures)
    try:
        yield
    finally:
        _failures.reset(token)
    problems += [Problem(geometry=_box(f.place, shape), kind=FAILED + f.step) for f in failures]
    for failure in {failure.step: failure for failure in failures}.values():
        report.warn(
            f"The step '{failure.step}' failed, so {failure.outcome}. The problems layer shows where. "
            f"This is a fault in planrec ({failure.cause})."
        )


def _box(place: shapely.Geometry | None, shape: tuple[int, int]) -> shapely.Polygon:
    """Only its bounds are used, since the place itself may be what GEOS could not handle."""
    bounds = shapely.bounds(place) + MARGIN * np.array([-1, -1, 1, 1])
    return shapely.box(*(bounds if np.isfinite(bounds).all() else (0, 0, shape[1], shape[0])))
