"""What a new run has changed, feature by feature."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.document.edits import SHARE, SLACK
from planrec_engine.document.questions import SUBJECTS
from planrec_engine.document.schema import mover
from planrec_engine.document.store import Document, geometries

# The layers whose changes are reported, each with the column that holds its reading.
COMPARED = dict(SUBJECTS[kind] for kind in ("symbol", "region", "text", "texture", "opening", "room"))
GONE, NEW, REREAD = "gone", "new", "read otherwise"

Readings = dict[str, tuple[NDArray, NDArray]]  # for each of those layers, the geometries and readings


class Difference(NamedTuple):
    layer: str
    kind: str  # GONE, NEW or REREAD
    geometry: shapely.Geometry  # in the new run's coordinates
    before: Any  # the readings
    after: Any


def readings_in(document: Document) -> Readings:
    found = {}
    for layer, column in COMPARED.items():
        rows = document.kept(layer)
        found[layer] = geometries(rows), np.array([row[column] for row in rows], object)
    return found


def differences(before: Readings, after: Readings, onward: Affine, pixel: float) -> list[Difference]:
    """A feature is the same if its box is, to within another run's slack. `onward` moves `before`."""
    found = []
    for layer, (shapes, readings) in after.items():
        old_shapes, old_readings = shapely.transform(before[layer][0], mover(onward)), before[layer][1]
        old, new = (shapely.bounds(each).reshape(-1, 4) for each in (old_shapes, shapes))
        off, nearest = cKDTree(new).query(old, p=np.inf)
        same = np.flatnonzero(off < SLACK * pixel + SHARE * (old[:, 2:] - old[:, :2]).min(1))
        now, first = np.unique(nearest[same], return_index=True)  # each new feature is one old one at most
        then = same[first]
        for k in np.setdiff1d(np.arange(len(old)), then):
            found.append(Difference(layer, GONE, old_shapes[k], old_readings[k], None))
        for k in np.setdiff1d(np.arange(len(new)), now):
            found.append(Difference(layer, NEW, shapes[k], None, readings[k]))
        for a, b in np.c_[then, now][old_readings[then] != readings[now]]:
            found.append(Difference(layer, REREAD, shapes[b], old_readings[a], readings[b]))
    return found


def in_words(found: list[Difference]) -> str:
    """As in "symbols 2 gone, 1 new; text 3 read otherwise"."""
    counts = Counter((each.layer, each.kind) for each in found)
    return "; ".join(
        f"{layer} " + ", ".join(f"{count} {kind}" for (own, kind), count in counts.items() if own == layer)
        for layer in dict.fromkeys(each.layer for each in found)
    )
