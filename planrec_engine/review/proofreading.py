"""Proofreading: all the text of a result in one list, corrected string by string.

A correction is an answer like any other. It is one step to undo, the labels of regions and rooms follow it,
and a new run keeps it.
"""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document import journal
from planrec_engine.document.journal import Answer
from planrec_engine.document.questions import Question, open_questions
from planrec_engine.document.store import Document, Row, number, overlap
from planrec_engine.recognize.text.word_list import load_word_list
from planrec_engine.review import answers, steps
from planrec_engine.review.scan_crops import on_this_machine

DONE = {"accepted": 1, "rejected": 2}  # these statuses come last, in this order

Correction = tuple[int, str | None, str | None]  # a string's fid, its reading as shown, and the right one


def reading_of(row: Row) -> str | None:
    return None if row["text"] in (None, "") else str(row["text"])


def chance_of(row: Row) -> float:
    """That the reading is right. A string that was not read has none."""
    return number(row["score"], 1.0) if reading_of(row) else 0.0


def strings(document: Document) -> list[Row]:
    """Every row of the layer `text`: those that nobody has checked first, and of them the least sure."""
    return sorted(document.rows("text"), key=lambda row: (DONE.get(row["status"], 0), chance_of(row)))


def missing_entries(document: Document) -> tuple[list[str], int]:
    """The entries of the run's word list that the text lacks as it now stands, and the list's length."""
    path = document.options.word_list
    listed = load_word_list(document.options) if isinstance(path, str) and on_this_machine([path]) else None
    if listed is None:
        raise PlanrecError("This result has no word list on this computer. Recognise it again with one.")
    return listed.missing(filter(None, map(reading_of, document.kept("text")))), len(listed.entries)


def correct(document: Document, corrections: Sequence[Correction]) -> list[Answer]:
    """Apply the corrections as one step. The same reading confirms a string, and None rejects it."""
    with document.transaction():
        given = []
        for fid, shown, reading in corrections:
            row = document.row("text", fid)
            if row is None or reading_of(row) != shown:
                raise PlanrecError("That text has changed since it was listed. Correct it again.")
            question = _question_about(document, row)
            answers.check(question, reading)
            given.append(answers.apply(document, question, reading))
        return steps.finish(document, given) if given else []


def undo(document: Document) -> list[Answer]:
    """Take back the last step, if it was about text."""
    with document.transaction():
        given = journal.undo(document)
        if given[0].question.kind != "text":
            raise PlanrecError("The last step was not about text. Undo it in the Review tab.")
        return given


def _question_about(document: Document, row: Row) -> Question:
    """The open one, which knows whether a reading is upside down, or else a new one."""
    for question in open_questions(document, row["geometry"]):
        if question.kind == "text" and overlap(question.geometry, row["geometry"]) > answers.SAME_PLACE:
            return question
    return Question(kind="text", geometry=row["geometry"], options=(reading_of(row) or "", None))


def like_corrections(document: Document, wrong: str, right: str) -> list[tuple[Row, str]]:
    """The unchecked strings that seem to hold the same slip, each with its proposed reading."""
    mend = _Slip(wrong, right).mend
    unchecked = [row for row in strings(document) if row["status"] not in DONE and reading_of(row)]
    proposed = [(row, mend(str(row["text"]))) for row in unchecked]
    return [(row, reading) for row, reading in proposed if reading and reading != reading_of(row)]


class _Slip:
    """What one correction says of other strings.

    It holds for the same string, and for the same words. A character that was read as one of another class,
    such as O for 0, is also replaced wherever it stands among characters of the right class. A slip within
    a class, such as 1 for 7, says nothing of other words.
    """

    def __init__(self, wrong: str, right: str) -> None:
        self._wrong, self._right = wrong, right
        self._words = {" ".join(a): " ".join(b) for a, b in _replacements(wrong.split(), right.split())}
        self._characters = {
            "".join(a): "".join(b)
            for a, b in _replacements(wrong, right)
            if _class_of("".join(b)) not in (None, _class_of("".join(a))) and "".join(a).strip()
        }

    def mend(self, text: str) -> str:
        if text == self._wrong:
            return self._right
        for old, new in self._words.items():
            text = new.join(re.split(rf"(?<!\S){re.escape(old)}(?!\S)", text))
        for old in self._characters:
            text = re.sub(re.escape(old), self._in_context, text)
        return text

    def _in_context(self, found: re.Match[str]) -> str:
        new, text = self._characters[found[0]], found.string
        before, after = _class_of(text[: found.start()][-1:]), _class_of(text[found.end() :][:1])
        initial = before is None and found[0].isupper() and new.islower()  # the I of Inn is no l
        return new if {before, after} - {None} == {_class_of(new)} and not initial else found[0]


def _replacements(old: Sequence[str], new: Sequence[str]) -> list[tuple[Sequence[str], Sequence[str]]]:
    """The parts of `old` that `new` has others for. If both are as long, they are paired item by item."""
    if len(old) == len(new):
        return [(old[k : k + 1], new[k : k + 1]) for k in range(len(old)) if old[k] != new[k]]
    edits = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    return [(old[a:b], new[c:d]) for kind, a, b, c, d in edits if kind == "replace"]


def _class_of(characters: str) -> str | None:
    if characters.isdigit():
        return "digit"
    return ("upper" if characters.isupper() else "lower") if characters.isalpha() else None
