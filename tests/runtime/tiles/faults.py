"""Tasks that go wrong on the first tile. A worker process imports them by name."""

import os

from planrec_engine.recognize import pipeline
from planrec_engine.runtime.tiles.task import recognise_tile


def crash_but_for_lines(task, report):
    if not task.tile.core.left and task.options.only != ("lines",):
        os._exit(1)
    return recognise_tile(task, report)


def fail(task, report):
    if not task.tile.core.left:
        raise ValueError("injected")
    return recognise_tile(task, report)


def fail_in_a_step(task, report):
    settle = pipeline.settle
    pipeline.settle = settle if task.tile.core.left else None
    try:
        return recognise_tile(task, report)
    finally:
        pipeline.settle = settle
