"""Running again: the new result takes over the earlier file's answers, edits, layers and styles."""

import itertools
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from affine import Affine

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document import journal
from planrec_engine.document.edits import DERIVED, Edit, find_edits, make_edits
from planrec_engine.document.geopackage import (
    Package,
    Unreachable,
    drop_journals,
    fill_geopackage,
    read_description,
)
from planrec_engine.document.journal import Answer
from planrec_engine.document.schema import mover, schema
from planrec_engine.document.source import Source, digest_of
from planrec_engine.document.store import Document, opened
from planrec_engine.document.tables import connect, is_out_of_reach
from planrec_engine.review import answers, teaching
from planrec_engine.review.consequences.problems import refresh_problems
from planrec_engine.review.consequences.regions import cut_out
from planrec_engine.review.differences import NEW, Difference, Readings, differences, in_words, readings_in


@dataclass(frozen=True)
class Work:
    """What the user has done in a file."""

    steps: list[list[Answer]]
    edits: list[Edit] | None  # None if they cannot be told
    types: dict[str, dict[str, str]]  # each layer's columns
    readings: Readings  # what stood, for telling what the new run has changed

    def __bool__(self) -> bool:
        return bool(self.steps) or self.edits != []


def _description(path: Path) -> Package | None:
    """None for a file that is damaged or no result. One that cannot be got at is refused."""
    try:
        return read_description(path)
    except Unreachable:
        raise
    except PlanrecError:
        return None


def with_lessons(options: Options, scan: Path, earlier: Path, folder: Path, report: Report) -> Options:
    """`options`, with what the earlier review of this scan taught. The lessons are put in `folder`."""
    about = _description(earlier)
    if about is None or about.source.digest != digest_of(scan) or about.options.page != options.page:
        return options
    try:
        with opened(earlier) as document:
            learned = teaching.keep(document, folder, report)
    except PlanrecError:  # writing the result says what is wrong with it
        return options
    return replace(options, learned=(*options.learned, str(folder))) if learned else options


def _sheet_to_map(source: Source) -> Affine:
    return source.affine @ Affine.translation(-source.origin[0], -source.origin[1])


def _onward(old: Package, new: Package) -> Affine | None:
    """From the earlier run's map coordinates to this one's, if both read the same pixels."""
    if not old.source.digest or old.source.digest != new.source.digest:
        return None
    if (old.options.page or 1) != (new.options.page or 1):
        return None
    before, after = _sheet_to_map(old.source), _sheet_to_map(new.source)
    if before.almost_equals(after, 1e-6 * new.source.pixel):
        return Affine.identity()
    # A warp, or a PDF drawn at another resolution, has other pixels.
    whole = not old.options.area and not new.options.area
    if old.options.gcps or new.options.gcps or (whole and old.source.size != new.source.size):
        return None
    return after @ ~before if whole or old.source.dpi == new.source.dpi else None


def _work(document: Document) -> Work:
    layers = [layer for layer in schema() if layer in document.table_names and layer not in DERIVED]
    types = {layer: dict(document.table(layer).types) for layer in layers}
    return Work(journal.steps(document), find_edits(document), types, readings_in(document))


def _take_over(earlier: Path, draft: Path) -> Work | None:
    """Copy `earlier`, with the commits in its write-ahead log, and read its work. None if it is damaged."""
    try:
        with closing(connect(earlier)) as old, closing(sqlite3.connect(draft)) as new:
            old.execute("BEGIN")  # under a lock of its own, or the backup would wait for ever on another's
            old.execute("SELECT 1 FROM sqlite_master")
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        if is_out_of_reach(error):
            raise Unreachable.of(earlier, error) from error
        return None
    with suppress(PlanrecError), opened(draft) as document:
        return _work(document)
    return None


def write_again(package: Package, target: Path, earlier: Path, report: Report) -> bool:
    """Write `package` to `target`, with the user's work in `earlier`. Returns whether none of that is lost.

    If `earlier` is the target itself, and holds work that cannot be read or taken over, it is kept under
    another name. If it cannot be got at, nothing is written.
    """
    about = _description(earlier)
    with replacing(target) as draft:
        work = _take_over(earlier, draft) if about else None
        onward = _onward(about, package) if about and work is not None and work.edits is not None else None
        if onward is None:
            draft.unlink(missing_ok=True)
        fill_geopackage(package, draft, target)
        if work is not None and onward is not None:
            _redo(draft, work, onward, report)
        elif os.path.realpath(earlier) == os.path.realpath(target):
            if work:
                _set_aside(earlier, f"The answers and edits in {earlier.name} do not fit this run.", report)
            elif work is None and os.path.getsize(earlier):
                _set_aside(earlier, f"{earlier.name} could not be read as a result of this planrec.", report)
        drop_journals(target)
    return work is not None and (onward is not None or not work)


def _set_aside(earlier: Path, reason: str, report: Report) -> None:
    names = (earlier.with_name(f"{earlier.stem}_earlier{k}{earlier.suffix}") for k in itertools.count(1))
    aside = next(name for name in names if not os.path.lexists(name))
    for log in ("", "-wal", "-journal"):
        if os.path.exists(source := f"{earlier.resolve()}{log}"):
            with replacing(Path(f"{aside}{log}")) as draft:
                shutil.copyfile(source, draft)
    report.warn(f"{reason} The file was kept as {aside.name}.")


def _redo(path: Path, work: Work, onward: Affine, report: Report) -> None:
    with opened(path) as document:
        document.database.execute("PRAGMA synchronous = OFF")  # it is a draft
        if journal.ANSWERS in document.table_names:
            document.database.execute("DELETE FROM planrec_answers")
        idle = sum(_answer_again(document, step, onward) for step in work.steps)
        _edit_again(document, work, onward)
        document.database.execute("PRAGMA synchronous = FULL")
        document.database.execute("VACUUM")
        changes = differences(work.readings, readings_in(document), onward, document.pixel)
    if work:
        count = sum(map(len, work.steps))
        report.note(
            f"Kept from the earlier result: answers {count}, edited features {len(work.edits or [])}."
        )
    if idle:
        report.warn(f"Earlier answers whose feature this run did not find: {idle}. They had no effect.")
    if changes:
        is_loss = work and any(each.kind != NEW for each in changes)  # of what the user may have checked
        (report.warn if is_loss else report.note)(f"Changed since the earlier result: {in_words(changes)}.")


def _answer_again(document: Document, step: list[Answer], onward: Affine) -> int:
    """Returns how many of the step's readings found nothing to apply to."""
    with document.transaction():
        redone, idle = [], 0
        for answer in step:
            question = replace(answer.question.moved(mover(onward)), id=None)
            idle += answer.reading is not None and answers.lacks_subject(document, question)
            answers.apply(document, question, answer.reading)
            redone.append(replace(answer, question=question))
        refresh_problems(document)
        journal.add_step(document, redone)
    return idle


def _edit_again(document: Document, work: Work, onward: Affine) -> None:
    """Make the edits, and let the regions that they bring push aside those of the new run."""
    with document.transaction():
        make_edits(document, work.edits or [], work.types, onward)
        shaped = [c.fid for c in document.changes if c.layer == "regions" and "geom" in (c.after or {})]
        engines = {row["fid"] for row in document.rows("regions")} - set(shaped) if shaped else set()
        for fid in reversed(shaped):  # among the user's own, the later prevails
            cut_out(document, fid, engines)
        brought = {change.fid for change in document.changes if change.layer == "regions"} - engines
        edits = len(document.changes)
        for fid in sorted(brought):
            cut_out(document, fid, brought)
        refresh_problems(document)
        del document.changes[:edits]
        if document.changes:
            journal.add_step(document, [])


def changes_between(earlier: Path, later: Path) -> list[Difference]:
    """What the result `later` has otherwise than `earlier`. Nothing, unless both are of one scan."""
    onward = _onward(old, read_description(later)) if (old := _description(earlier)) else None
    if onward is None:
        return []
    with opened(earlier) as before, opened(later) as after:
        return differences(readings_in(before), readings_in(after), onward, after.pixel)
