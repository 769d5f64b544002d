"""`planrec review`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from planrec_engine.cli.terminal import reporting, say
from planrec_engine.common.errors import PlanrecError

NOTHING = "(nothing)"


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


def register(app: typer.Typer) -> None:
    app.command()(review)


def review(
    geopackage: Annotated[Path, typer.Argument(metavar="IN.gpkg", help="A result.")],
    kind: Annotated[
        str | None,
        _option("--kind", "KIND", "List only symbol, opening, texture, text, gap, area, height or join."),
    ] = None,
    as_json: Annotated[bool, _option("--json", "", "List the open questions as JSON.")] = False,
    choose: Annotated[
        list[str] | None, _option("--choose", "ID=N", "Answer a question with its Nth reading. Repeatable.")
    ] = None,
    answer: Annotated[
        list[str] | None, _option("--answer", "ID=TEXT", "Answer with any label or text. Repeatable.")
    ] = None,
    reject: Annotated[
        list[int] | None, _option("--reject", "ID", "Answer that nothing is there. Repeatable.")
    ] = None,
    like: Annotated[bool, _option("--like", "", "Give each answer to the like cases too.")] = False,
    undo: Annotated[bool, _option("--undo", "", "Take back the last answer.")] = False,
    keep: Annotated[
        Path | None, _option("--keep", "DIR", "Keep what was learned, for recognize --learned DIR.")
    ] = None,
) -> None:
    """List a result's open questions, or answer them."""
    from planrec_engine.document.store import opened
    from planrec_engine.review import steps, teaching

    tell = (lambda _: None) if as_json else say
    with reporting() as report, opened(geopackage) as document:
        steps.queue(document, kind)  # a wrong kind is refused before anything changes
        if undo and (choose or answer or reject):
            raise PlanrecError("--undo cannot go with an answer. Give them one after the other.")
        if undo:
            tell(f"Answers taken back: {len(steps.undo(document))}.")
        wanted = _readings(document, choose or [], answer or [], reject or [])
        for fid, reading in wanted.items():
            # An earlier answer of this command may have settled it.
            if any(question.id == fid for question in steps.queue(document)):
                given = steps.answer_with_like(document, fid, reading, like=like, but=list(wanted))
                tell(f"{', '.join(str(each.question.id) for each in given)}: {reading or NOTHING}")
            else:
                report.warn(f"Question {fid} was settled by an earlier answer.")
        if keep:
            tell(f"New lessons in {keep}: {teaching.keep(document, keep, report)}.")
        questions = steps.queue(document, kind)
        if as_json:
            print(json.dumps([_described(question) for question in questions]))
        elif not (undo or wanted or keep):
            _list(questions)
        tell(f"Open questions: {len(questions)}. Answered: {steps.count_answered(document)}.")


def _pair(flag: str, text: str, example: str) -> tuple[int, str]:
    fid, sign, value = text.partition("=")
    if not (sign and fid.strip().isdecimal() and len(fid) < 19):
        raise PlanrecError(f"{flag} takes a question's number and its answer, as in {flag} {example}.")
    return int(fid), value


def _readings(
    document: Any, choose: list[str], answer: list[str], reject: list[int]
) -> dict[int, str | None]:
    """Every answer is checked before the first is applied."""
    from planrec_engine.document.questions import open_question
    from planrec_engine.review.answers import check

    given: list[tuple[int, str | None]] = []
    for fid, place in (_pair("--choose", text, "12=2") for text in choose):
        options = {str(k): option for k, option in enumerate(open_question(document, fid).options, 1)}
        if place.strip() not in options:
            raise PlanrecError(f"Question {fid} has no reading {place}. Choose from 1 to {len(options)}.")
        given.append((fid, options[place.strip()]))
    given += [_pair("--answer", text, "12=door") for text in answer] + [(fid, None) for fid in reject]
    for fid, reading in given:
        check(open_question(document, fid), reading)
    if len(dict(given)) < len(given):
        raise PlanrecError("A question is answered twice. Give each one answer.")
    return dict(given)


def _described(question: Any) -> dict[str, Any]:
    names = ("id", "kind", "question", "options", "margin", "worth")
    return {**{name: getattr(question, name) for name in names}, "geometry": question.geometry.wkt}


def _list(questions: list[Any]) -> None:
    for question in questions:
        centre = question.geometry.centroid
        say(f"{question.id:>5}  {question.kind:<8} {question.question}  (at {centre.x:.7g}, {centre.y:.7g})")
        say(
            " " * 16 + "   ".join(f"{k}: {option or NOTHING}" for k, option in enumerate(question.options, 1))
        )
