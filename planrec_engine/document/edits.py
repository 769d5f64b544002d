"""The user's own edits: found in one run's file, and made again in the next."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Measure
from planrec_engine.document import journal
from planrec_engine.document.fingerprints import checksums, places_of, read_written
from planrec_engine.document.schema import Layer, moved, mover, schema
from planrec_engine.document.store import Change, Document, Row, geometries, number, shape
from planrec_engine.document.tables import Record, geometries_of

DERIVED = ("ambiguities", "problems")  # layers that say nothing of the drawing, and are made anew
REFERENCES = ("from_room", "to_room", "texture_id")  # fids, which mean nothing in another run
SLACK, SHARE = 2.5, 0.08  # px, and of its size: by how much another run may place the same feature elsewhere


@dataclass(frozen=True)
class Edit:
    layer: str
    place: NDArray[np.float64]  # where the engine had put the feature; for an added one, where it is
    record: Record | None  # the feature as it is now; None if it was deleted
    columns: frozenset[str] | None = None  # those that were edited; None for all


def find_edits(
    document: Document, layers: Iterable[str] | None = None, pending: Iterable[Change] = ()
) -> list[Edit] | None:
    """None if the file holds no record to compare with. `pending` are changes not yet in the journal."""
    changes = defaultdict(list)
    for change in [*journal.all_changes(document), *pending]:
        changes[change.layer].append(change)
    edits: list[Edit] = []
    for layer in layers or schema():
        if layer in document.table_names and layer not in DERIVED:
            found = _edits_in(document, layer, changes[layer])
            if found is None:
                return None
            edits += found
    return edits


def _place(record: Record) -> NDArray[np.float64]:
    return places_of(geometries_of([record.get("geom")]))[0]


def _edits_in(document: Document, layer: str, changes: list[Change]) -> list[Edit] | None:
    written = read_written(document.database, layer, document.source)
    if written is None:
        return None
    current = {record["fid"]: record for record in document.table(layer).records()}
    # Take the answers back, in memory. What then differs from the record is the user's doing.
    plain = dict(current)
    edited: dict[int, set[str]] = defaultdict(set)
    placed: dict[int, NDArray[np.float64]] = {}  # where an answer last put a feature
    made = set()
    for change in reversed(changes):
        fid = change.fid
        if change.after is None:
            plain[fid] = change.before or {}
            continue
        if "geom" in change.after:
            placed.setdefault(fid, _place(change.after))
        if fid in plain:
            edited[fid] |= journal.differing(plain[fid], change.after)
            plain[fid] = {**plain[fid], **(change.before or {})}
        if change.before is None:
            made.add(fid)

    index = {fid: k for k, fid in enumerate(written.fids.tolist())}
    own = [fid for fid in plain if fid in index]
    rows = np.array([index[fid] for fid in own], int)
    for column in ("geom", *document.table(layer).types):
        if column in written.checksums:
            sums = checksums([plain[fid].get(column) for fid in own])
            changed = [own[k] for k in np.flatnonzero(sums != written.checksums[column][rows])]
        else:  # the user's own column
            changed = [fid for fid, record in current.items() if record[column] is not None]
        for fid in changed:
            edited[fid].add(column)

    edits = []
    for fid in sorted({*index, *made, *current}):
        if fid not in index and fid not in made:
            edits.append(Edit(layer, _place(current[fid]), current[fid]))
        elif fid not in plain or (edited.get(fid) and fid in current):
            place = placed[fid] if fid in placed else written.places[index[fid]]
            edits.append(Edit(layer, place, current.get(fid), frozenset(edited[fid])))
    return edits


def make_edits(document: Document, edits: list[Edit], types: dict[str, dict[str, str]], onward: Any) -> None:
    """Make `edits` again, each on the feature that lies where its own did, or else as a new feature.

    `types` has each layer's former columns. `onward` is the Affine from the former map to this one.
    """
    for layer, columns in types.items():
        table = document.table(layer)
        for name, kind in columns.items():
            if name.casefold() not in map(str.casefold, ("fid", "geom", *table.types)):
                table.add_column(name, kind)
        if own := [edit for edit in edits if edit.layer == layer]:
            _make(document, layer, own, onward)


def _make(document: Document, layer: str, edits: list[Edit], onward: Any) -> None:
    rows = document.rows(layer)
    find = _finder(
        shapely.transform(geometries(rows), mover(~onward)), document.pixel / abs(onward.determinant) ** 0.5
    )
    for edit in sorted(edits, key=lambda edit: edit.columns is None):
        k = find(edit.place)
        if edit.record is None:
            if k is not None:
                document.delete(layer, rows[k])
            continue
        values = _on_new_map(layer, edit.record, onward)
        if k is None:
            document.insert(layer, **values)
        else:
            names = {"geometry" if name == "geom" else name for name in edit.columns or values}
            document.update(layer, rows[k], **{name: values[name] for name in values if name in names})


def _finder(shapes: NDArray[np.object_], pixel: float) -> Callable[[NDArray[np.float64]], int | None]:
    """A search for the feature that lies at a place. Each is found only once."""
    tree, bounds, taken = shapely.STRtree(shapes), shapely.bounds(shapes), np.zeros(len(shapes), bool)

    def find(place: NDArray[np.float64]) -> int | None:
        if not np.isfinite(place).all():
            return None
        slack = SLACK * pixel + SHARE * float((place[2:4] - place[:2]).min())
        vertex = shapely.Point(place[4:])
        near = tree.query(vertex, "dwithin", slack)
        near = near[~taken[near]]
        misses = abs(bounds[near] - place[:4]).max(1, initial=0) + shapely.distance(shapes[near], vertex)
        if not len(near) or misses.min() > 1.5 * slack:
            return None
        taken[near[misses.argmin()]] = True
        return int(near[misses.argmin()])

    return find


def _on_new_map(layer: str, record: Record, onward: Any) -> Row:
    values = {name: value for name, value in record.items() if name not in ("fid", "geom", *REFERENCES)}
    geometry = geometries_of([record["geom"]])
    if geometry[0] is None or geometry[0].is_empty:  # none, or a true curve: it stays as it is stored
        return {**values, "geom": record["geom"]}
    if onward.is_identity:
        return {**values, "geometry": geometry[0]}
    measures = {
        column.name: column.measure for column in schema()[layer] if column.measure is not Measure.AREA
    }
    measures |= dict.fromkeys(("cx", "cy"), Measure.LENGTH) if {"cx", "cy"} <= set(values) else {}
    columns = {
        name: np.array([shape(values[name]) if measure is Measure.SHAPE else number(values[name], np.nan)])
        for name, measure in measures.items()
        if measure and name in values
    }
    (row,) = moved(Layer(layer, np.zeros(1, np.int64), geometry, columns), mover(onward), onward).rows()
    return {**values, **{name: row[name] for name in ("geometry", *columns)}}
