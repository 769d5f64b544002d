"""What an answer teaches: like cases are scored again at once, and lessons are kept for other runs."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document import journal
from planrec_engine.document.journal import Answer
from planrec_engine.document.questions import Question, columns_of, open_questions, revise
from planrec_engine.document.store import Document, Row, number, overlap
from planrec_engine.recognize import lessons
from planrec_engine.recognize.floorplan.model import NOTHING, OPENING_KINDS
from planrec_engine.recognize.floorplan.openings import ask
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier
from planrec_engine.recognize.judge import worth
from planrec_engine.recognize.lessons import Lesson
from planrec_engine.review.consequences import openings, symbols
from planrec_engine.review.consequences.place_symbol import library_examples
from planrec_engine.review.scan_crops import Pixels, look, on_this_machine, scan_of, upright

if TYPE_CHECKING:
    from planrec_engine.review.lesson_trial import Trial

ALIKE = 0.7  # the likeness from which two places are like cases
TRAIT_RANGE = 2.0  # the distance between two openings' traits at which their likeness is 0
SURROUNDINGS = 2.0  # of a symbol's box; what is seen of it when a look-alike is told from a true one
SUSPECTS, MODELS = 80, 24  # the weakest and the surest of a label's symbols, compared after a correction
MOST_RAISED = 12  # new questions after one answer
MOVED = 0.05  # of a degree; a smaller change of the classifier's mind is not written
MOST_EXAMPLES = 3  # for a label from one sheet, and as many look-alikes: each costs a search of every sheet
PAPER = 3.0  # px round an example


def like_cases(document: Document, question: Question, reading: str | None) -> list[tuple[Question, float]]:
    """The other open questions that `reading` would suit too, with their likeness, the likest first."""
    others = [
        other
        for other in open_questions(document)
        if other.id != question.id
        and other.kind == question.kind
        and set(other.labels) & set(question.labels)
    ]
    likeness = _likeness(document, question, others) if others else []
    found = [(other, alike) for other, alike in zip(others, likeness, strict=True) if alike >= ALIKE]
    if question.kind == "symbol" and (wrong := question.options[0]) not in (None, reading):
        # All marks of a label are alike. To lose that label, one must be more like this than like those.
        rivals = [other for other, _ in found if other.options[0] == wrong]
        shares = _shares_fault(document, question, [other.poses[0] for other in rivals])
        sound = {other.id for other, is_faulty in zip(rivals, shares, strict=True) if not is_faulty}
        found = [(other, alike) for other, alike in found if other.id not in sound]
    return sorted(found, key=lambda pair: -pair[1])


def _by_sureness(document: Document, label: str | None) -> list[Row]:
    """The label's symbols, the weakest first."""
    rows = [row for row in document.kept("symbols") if row["label"] == label]
    return sorted(rows, key=lambda row: (row["status"] == "accepted", number(row["score"])))


def _shares_fault(
    document: Document, wrong: Question, poses: Sequence[shapely.LineString]
) -> NDArray[np.bool_]:
    """Which poses look more like the misread symbol than like any sure one of its label.

    They are seen with their surroundings, since a look-alike is often a part of something larger.
    """
    if not poses or (pixels := scan_of(document)) is None:
        return np.ones(len(poses), bool)
    rows = _by_sureness(document, wrong.options[0])
    sure = [row for k, row in enumerate(rows) if row["status"] == "accepted" or 2 * k >= len(rows)]
    models = [symbols.pose_of(document, row) for row in sure[-MODELS:]]
    models = [pose for pose in models if not wrong.geometry.contains(shapely.get_point(pose, 1))]
    looks = np.array(
        [look(pixels, document.to_pixels(pose), SURROUNDINGS) for pose in (wrong.poses[0], *models, *poses)]
    )
    likeness = looks[-len(poses) :] @ looks[: -len(poses)].T
    return likeness[:, 0] > likeness[:, 1:].max(1, initial=0)


def _likeness(document: Document, question: Question, others: list[Question]) -> list[float]:
    if question.kind == "symbol" and (pixels := scan_of(document)) is not None:

        def seen(asked: Question, label: str) -> np.ndarray:
            return look(pixels, document.to_pixels(asked.poses[asked.labels.index(label)]))

        own = {label: seen(question, label) for label in question.labels}
        shared = [next(label for label in other.labels if label in own) for other in others]
        return [float(own[label] @ seen(other, label)) for other, label in zip(others, shared, strict=True)]
    if question.kind == "opening":
        mine, *theirs = (_traits(document, asked) for asked in (question, *others))
        return [1 - math.dist(mine, t) / TRAIT_RANGE if mine and len(t) == len(mine) else 0.0 for t in theirs]
    if question.kind == "texture":
        name, *names = (_texture_class(document, asked) for asked in (question, *others))
        return [float(name is not None and name == other) for other in names]
    return [float(question.kind == "text" and other.options == question.options) for other in others]


def _traits(document: Document, question: Question) -> tuple[float, ...]:
    rows = openings.subjects(document, question)
    return openings.traits_of(rows[0]) if len(rows) == 1 else ()


def _texture_class(document: Document, question: Question) -> str | None:
    rows = document.rows("textures", question.geometry.point_on_surface())
    return next((row["class"] for row in rows if overlap(row["geometry"], question.geometry) > 0.5), None)


def score_again(document: Document, answer: Answer) -> None:
    """Raise the doubt about like cases that the answer contradicts, and lower it where it agrees."""
    question = answer.question
    if question.kind == "opening":
        _score_openings(document, answer)
        return
    if question.kind == "symbol" and answer.corrects and question.options[0] is not None:
        _suspect_symbols(document, answer)
    cases = like_cases(document, question, answer.reading)
    for other, likeness in cases:
        weight = 0.9 * min((likeness - ALIKE) / (1 - ALIKE), 1)
        margin = other.margin + weight * ((other.options[0] == answer.reading) - other.margin)
        against = 1 + weight * (other.options[0] != answer.reading)  # beyond a tie, it is likely wrong
        revise(
            document, other, margin=round(margin, 3), worth=against * worth(other.kind, margin, len(cases))
        )


def _raise(document: Document, columns: Row) -> None:
    if document.options.questions is None:  # or the user has said how many to ask
        values = {"worth": worth(columns["kind"], columns["margin"]), "status": "open"}
        document.insert("ambiguities", **{**columns, **values})


def _suspect_symbols(document: Document, answer: Answer) -> None:
    """Ask about the symbols that look more like the corrected one than like the surest of their label."""
    rows = _by_sureness(document, answer.question.options[0])[:SUSPECTS]
    if (pixels := scan_of(document)) is None or not rows:
        return
    poses = [symbols.pose_of(document, row) for row in rows]
    looks = np.array([look(pixels, document.to_pixels(pose)) for pose in (answer.question.poses[0], *poses)])
    suspects = _shares_fault(document, answer.question, poses) & (looks[1:] @ looks[0] > ALIKE)
    for row in list(compress(rows, suspects))[:MOST_RAISED]:
        if row["status"] == "auto" and not any(
            q.kind == "symbol" for q in open_questions(document, row["geometry"])
        ):
            _raise(document, columns_of(replace(symbols.question_about(document, row), margin=0.5)))


def _lessons(document: Document, answers: list[Answer]) -> list[Lesson]:
    return [
        Lesson(document.profile, answer.reading or NOTHING, answer.traits)
        for answer in answers
        if answer.traits and answer.reading in (None, *OPENING_KINDS)
    ]


def _answers(document: Document) -> list[Answer]:
    """All that stand: of several about one place, the last."""
    answers = [answer for step in journal.steps(document) for answer in step]
    places = np.array([answer.question.geometry for answer in answers], object)
    overruled = {
        a
        for a, b in shapely.STRtree(places).query(places, "intersects").T
        if a < b
        and answers[a].question.kind == answers[b].question.kind
        and overlap(places[a], places[b]) > 0.5
    }
    return [answer for k, answer in enumerate(answers) if k not in overruled]


def _score_openings(document: Document, answer: Answer) -> None:
    new = _lessons(document, [answer])
    if not new or document.profile not in ("plan", "sketch"):
        return
    rows = [row for row in document.rows("openings") if row["status"] != "accepted"]
    rows = [row for row in rows if len(openings.traits_of(row)) == len(answer.traits)]
    earlier = _answers(document)
    folders = filter(os.path.isdir, on_this_machine(map(str, document.options.learned)))
    classifier = lessons.taught_classifier(document.profile, folders)
    try:
        lessons.teach(classifier, _lessons(document, earlier), document.profile)
        before = [classifier.degrees(openings.traits_of(row)) for row in rows]
        lessons.teach(classifier, new, document.profile)
    except (PlanrecError, ValueError):  # the traits are of another planrec's classifier
        return
    settled = shapely.STRtree(
        [a.question.geometry for a in (*earlier, answer) if a.question.kind == "opening"]
    )
    for row, old in zip(rows, before, strict=True):
        if not len(settled.query(row["geometry"].centroid, "within")):
            _score_opening(document, row, old, classifier)


def _score_opening(document: Document, row: Row, old: dict[str, float], classifier: Classifier) -> None:
    degrees = classifier.degrees(openings.traits_of(row))
    kept = NOTHING if row["status"] == "rejected" else row["kind"]
    gain = degrees.get(kept, 0.0) - old.get(kept, 0.0)
    if abs(gain) < MOVED:
        return
    document.update("openings", row, score=degrees.get(row["kind"], 0.0))
    asked = [q for q in open_questions(document, row["geometry"].centroid) if q.kind == "opening"]
    for question in asked:
        margin = min(max(question.margin + 2 * gain, 0.0), 1.0)
        revise(document, question, margin=round(margin, 3), worth=worth("opening", margin))
    best = next(iter(degrees))
    if not asked and best != kept and gain < 0:
        readings = [None if label == NOTHING else label for label in (kept, best)]
        _raise(document, columns_of(ask(row["geometry"], readings, 0.0)))


def _cut(document: Document, pixels: Pixels, question: Question, label: str) -> Pixels:
    """The place as an example of `label`: upright, and at the size of the label's own."""
    k = question.labels.index(label)
    pose = document.to_pixels(question.poses[k])
    right, centre, top = shapely.get_coordinates(pose)
    scale = min(max(number(question.readings[k].get("scale"), 1.0), 0.25), 4.0)
    width, height = (max(2 * math.dist(end, centre) / scale, 1.0) for end in (right, top))
    paper = PAPER + 0.04 * max(width, height)
    size = round(width + 2 * paper), round(height + 2 * paper)
    return upright(pixels, pose, size, (size[0] / width, size[1] / height))


def keep(document: Document, folder: Path, report: Report) -> int:
    """Add what the answers taught to a folder of lessons. Returns how many are new there."""
    answers = _answers(document)
    if folder.exists() and not folder.is_dir():
        raise PlanrecError(f"{folder} is a file. Name a folder to keep the lessons in.")
    known = lessons.read_lessons(folder) if folder.is_dir() else []
    new = [lesson for lesson in dict.fromkeys(_lessons(document, answers)) if lesson not in known]
    if new:
        with replacing(folder / lessons.OPENINGS) as draft:
            draft.write_text(lessons.lessons_as_json(known + new), encoding="utf-8")
    corrections = [answer for answer in answers if answer.question.kind == "symbol" and answer.corrects]
    return len(new) + (_keep_examples(document, corrections, folder, report) if corrections else 0)


def _keep_examples(document: Document, answers: list[Answer], folder: Path, report: Report) -> int:
    """A confirmed guess teaches nothing new, so only corrections become examples, and only harmless ones."""
    from planrec_engine.recognize.symbols.library.example import make_example
    from planrec_engine.recognize.symbols.library.folders import COUNTER_FOLDER, add_example, read_picture

    pixels = scan_of(document)
    if pixels is None:
        report.warn(f"No symbols were learned, as the scan has moved. Put it beside {document.path.name}.")
        return 0
    trial = cache(lambda: _trial(document, pixels, answers))
    counts: Counter[tuple[str, bool]] = Counter()
    added = 0
    for answer in sorted(answers, key=lambda answer: answer.reading is not None):
        counter = answer.reading is None
        label = answer.reading or answer.question.labels[0]
        counts[label, counter] += 1
        if counts[label, counter] > MOST_EXAMPLES:
            continue
        picture = _cut(document, pixels, answer.question, label)
        home = folder / label / COUNTER_FOLDER if counter else folder / label
        try:
            if any(np.array_equal(read_picture(path), picture) for path in home.glob("*.png")):
                continue
            if harm := trial().harm(replace(make_example(label, picture), counter=counter)):
                report.warn(
                    f"{'A look-alike' if counter else 'An example'} of {label} was not learned, since it "
                    f"would spoil symbols that are right: {harm}. Your answer still holds at its place."
                )
            else:
                add_example(folder, label, picture, counter=counter)
                added += 1
        except PlanrecError as error:
            report.warn(f"An example of {label} was not learned. {error}")
    return added


def _trial(document: Document, pixels: Pixels, corrections: list[Answer]) -> "Trial":
    """On the rejected places, the accepted symbols, and the others that no correction puts in doubt."""
    from planrec_engine.recognize.symbols.library.example import make_example
    from planrec_engine.review.lesson_trial import MOST_PLACES, Trial

    # Of the others, the weakest are the first that a lesson would take away.
    rows = sorted(
        document.kept("symbols"), key=lambda row: (row["status"] != "accepted", number(row["score"]))
    )
    poses = [symbols.pose_of(document, row) for row in rows[: 2 * MOST_PLACES]]
    doubted = np.zeros(len(poses), bool)
    for wrong in (answer.question for answer in corrections if answer.question.options[0] is not None):
        own = [
            k
            for k in range(len(poses))
            if rows[k]["label"] == wrong.options[0] and rows[k]["status"] == "auto"
        ]
        doubted[own] |= _shares_fault(document, wrong, [poses[k] for k in own])
    known: list[tuple[shapely.LineString, str | None]] = [
        (answer.question.poses[0], None) for answer in corrections if answer.reading is None
    ]
    known = known[: MOST_PLACES // 4] + [(poses[k], rows[k]["label"]) for k in np.flatnonzero(~doubted)]
    examples = library_examples(document)
    for label, row in {row["label"]: row for row in rows if row["status"] == "auto"}.items():
        if all(example.label != label for example in examples):  # its library has moved
            with suppress(PlanrecError):
                picture = _cut(document, pixels, symbols.question_about(document, row), label)
                examples.append(make_example(label, picture))
    known = known or [(corrections[0].question.poses[0], None)]
    return Trial(pixels, [(document.to_pixels(pose), label) for pose, label in known], examples)
