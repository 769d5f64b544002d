"""The table `planrec_answers`: a row for each step of a review, with its answers and all that they changed.

Undo reads the changes. A later run and the teaching read the answers, which name places and no fids.
A row with no answers is no step. It notes what the engine changed by itself, lest that pass for an edit.
"""

import base64
import json
from dataclasses import asdict, dataclass
from typing import Any

import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.questions import Question, columns_of, question_of
from planrec_engine.document.store import Change, Document, shape
from planrec_engine.document.tables import Record, register, wkb_of

ANSWERS = "planrec_answers"


@dataclass(frozen=True)
class Answer:
    question: Question
    reading: str | None
    traits: tuple[float, ...] = ()  # of an opening, for the classifier to learn from

    @property
    def corrects(self) -> bool:
        return self.reading != self.question.options[0]


def _encode(value: Any) -> Any:
    if isinstance(value, bytes):
        return {"base64": base64.b64encode(value).decode()}
    return shapely.to_wkt(value, rounding_precision=-1)


def _decode(value: dict[str, Any]) -> Any:
    return base64.b64decode(value["base64"]) if list(value) == ["base64"] else value


def add_step(document: Document, answers: list[Answer]) -> None:
    """Note the answers, with the changes made since the last step."""
    document.database.execute(
        "CREATE TABLE IF NOT EXISTS planrec_answers (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,"
        " answers TEXT NOT NULL, changes TEXT NOT NULL)"
    )
    register(document.database, ANSWERS)
    document.table_names.add(ANSWERS)
    listed = [
        {**columns_of(a.question), "fid": a.question.id, "reading": a.reading, "traits": a.traits}
        for a in answers
    ]
    changes = [asdict(change) for change in document.changes]
    document.database.execute(
        "INSERT INTO planrec_answers (answers, changes) VALUES (?, ?)",
        [json.dumps(part, default=_encode) for part in (listed, changes)],
    )


def _damaged(document: Document) -> PlanrecError:
    return PlanrecError(
        f"The table {ANSWERS} in {document.path} is damaged. Delete it: the layers keep the answers."
    )


def _answers(document: Document, text: str) -> list[Answer]:
    answers = []
    try:
        for stored in json.loads(text):
            place = shape(stored["geometry"])
            if place is None or not (question := question_of({**stored, "geometry": place})):
                raise _damaged(document)
            answers.append(Answer(question, stored["reading"], tuple(map(float, stored["traits"]))))
    except (KeyError, TypeError, ValueError) as error:
        raise _damaged(document) from error
    return answers


def _changes(document: Document, text: str) -> list[Change]:
    try:
        return [Change(**stored) for stored in json.loads(text, object_hook=_decode)]
    except (TypeError, ValueError) as error:
        raise _damaged(document) from error


def _read(document: Document, query: str) -> list[Any]:
    return document.database.execute(query).fetchall() if ANSWERS in document.table_names else []


def count_steps(document: Document) -> int:
    return sum(
        count for (count,) in _read(document, "SELECT count(*) FROM planrec_answers WHERE answers != '[]'")
    )


def steps(document: Document) -> list[list[Answer]]:
    """The answers of each step, the oldest first."""
    rows = _read(document, "SELECT answers FROM planrec_answers WHERE answers != '[]' ORDER BY id")
    return [_answers(document, text) for (text,) in rows]


def all_changes(document: Document) -> list[Change]:
    rows = _read(document, "SELECT changes FROM planrec_answers ORDER BY id")
    return [change for (text,) in rows for change in _changes(document, text)]


def differing(current: Record, expected: Record) -> set[str]:
    """The columns in which a feature is no longer as a step left it."""

    def plain(name: str, value: Any) -> Any:
        return wkb_of(value) if name == "geom" else value  # another program writes another header

    return {n for n, value in expected.items() if n in current and plain(n, current[n]) != plain(n, value)}


def undo(document: Document) -> list[Answer]:
    """Take back the last step, and return its answers. What the user has edited since then stays."""
    last = _read(
        document,
        "SELECT id, answers, changes FROM planrec_answers WHERE answers != '[]' ORDER BY id DESC LIMIT 1",
    )
    if not last:
        raise PlanrecError(f"There is no answer to undo in {document.path}.")
    step, answers, changes = last[0]
    for change in reversed(_changes(document, changes)):
        if change.layer not in document.table_names:
            continue
        table = document.table(change.layer)
        current = table.record(change.fid)
        if change.after is None:
            if current is None:
                table.insert(table.known(change.before or {}))
        elif current is not None:
            edited = differing(current, change.after)
            if change.before is not None:
                table.update(
                    change.fid, table.known({n: v for n, v in change.before.items() if n not in edited})
                )
            elif not edited:
                table.delete(change.fid)
        document.changes.append(Change(change.layer, change.fid, change.after, change.before))
    document.database.execute("DELETE FROM planrec_answers WHERE id = ?", [step])
    return _answers(document, answers)
