"""Parting rows of separate texels from the lines that the tracer joined them to."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from shapely.ops import substring

from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.textures.stroke_graph import sample, spans
from planrec_engine.recognize.textures.texels.separate_texels import Marks

SHORTEST_LINE = 4  # stroke widths on the ink of a line; a row that only crosses a line has less


def split_texel_rows(linework: Linework, marks: Marks, is_texel: NDArray[np.bool_], pen: float) -> None:
    """Split each broken stroke that runs over texels and then along a line, where the line begins."""
    broken = [stroke for stroke in linework.strokes if stroke.linetype != "continuous" and not stroke.part_of]
    starts, ends, owner = spans(np.array([stroke.geometry for stroke in broken], object))
    points, span = sample(starts, ends, pen / 2)
    mark, owner = marks.at(points), owner[span]
    on_line = (mark > 0) & ~marks.is_small[mark]
    mixed = np.bincount(owner, is_texel[mark], len(broken)) > 0
    mixed &= np.bincount(owner, on_line, len(broken)) >= 2 * SHORTEST_LINE
    parts = dict[Stroke, list[Stroke]]()
    for index in np.flatnonzero(mixed):
        stroke, rows = broken[index], np.s_[owner.searchsorted(index) : owner.searchsorted(index, "right")]
        runs = np.flatnonzero(np.diff(np.r_[False, on_line[rows], False])).reshape(-1, 2)
        runs = runs[runs[:, 1] - runs[:, 0] >= 2 * SHORTEST_LINE]
        cuts = np.r_[0, runs.ravel() / len(on_line[rows]), 1]
        solid = replace(stroke, linetype="continuous", dash=np.nan, gap=np.nan)
        parts[stroke] = [
            replace(solid if nth % 2 else stroke, geometry=substring(stroke.geometry, start, stop, True))
            for nth, (start, stop) in enumerate(zip(cuts[:-1], cuts[1:], strict=True))
            if stop > start
        ]
    linework.strokes[:] = [part for stroke in linework.strokes for part in parts.get(stroke, [stroke])]
