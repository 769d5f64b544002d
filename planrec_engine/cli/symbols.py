"""`planrec classify` and `planrec library`."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planrec_engine.cli.terminal import say
from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols import METHODS

if TYPE_CHECKING:
    from planrec_engine.recognize.symbols.model import Poses

library = typer.Typer(help="Add to, list and check symbol libraries.", no_args_is_help=True)

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def register(app: typer.Typer) -> None:
    app.command()(classify)
    app.add_typer(library, name="library")


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _numbers(text: str, flag: str, form: str, count: int | None = None) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")]
    except ValueError:
        numbers = []
    if not numbers or len(numbers) != (count or len(numbers)):
        raise PlanrecError(f"{flag} {text} is not understood. Write it as {flag} {form}.")
    return numbers


def classify(
    images: Annotated[list[Path], typer.Argument(metavar="IMAGE...", help="Pictures of one symbol each.")],
    symbols: Annotated[list[str], _option("DIR", "A library: a folder or a built-in name. Repeatable.")],
    method: Annotated[str, _option("NAME", f"The matcher: {', '.join(METHODS)}.")] = "auto",
    as_json: AsJson = False,
) -> None:
    """Name cut-out symbols, printed or hand-drawn."""
    from planrec_engine.recognize.symbols.classify import SymbolClassifier
    from planrec_engine.recognize.symbols.library.example import make_example
    from planrec_engine.recognize.symbols.library.folders import load_examples, read_picture

    if method not in METHODS:
        raise PlanrecError(f"There is no method {method}. Use one of {', '.join(METHODS)}.")
    examples, problems = load_examples(symbols)
    classifier, answers = SymbolClassifier(examples, method), []
    for image in images:
        pixels = read_picture(image)
        try:
            label, score = classifier.classify(make_example("", pixels, str(image)))
        except PlanrecError as error:
            label, score = None, 0.0
            problems.append(str(error))
        answers.append({"image": str(image), "label": label, "score": round(float(score), 3)})
    for problem in problems:
        say(f"Warning: {problem}", error=True)
    if as_json:
        print(json.dumps(answers, indent=1))
        return
    for answer in answers:
        say(f"{answer['image']}  {answer['label'] or '(nothing)'}  {answer['score']:.2f}")


@library.command()
def add(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The library. It is made if need be.")],
    label: Annotated[str, typer.Argument(metavar="LABEL", help="What the symbol is called.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Images, SVG or DXF files, or a scan.")
    ],
    box: Annotated[
        str | None, _option("LEFT,TOP,RIGHT,BOTTOM", "Cut this box, in pixels, out of a scan.")
    ] = None,
    counter: Annotated[
        bool, typer.Option("--not", help="These are look-alikes that are not the label.")
    ] = False,
    angles: Annotated[str | None, _option("A,B,...", "The only angles that the label may have.")] = None,
    scale: Annotated[str | None, _option("LEAST,MOST", "The only scales that it may have.")] = None,
    mirror: Annotated[
        bool | None, typer.Option(help="Whether it may be mirrored.", show_default=False)
    ] = None,
) -> None:
    """Keep examples of a symbol in a library."""
    from planrec_engine.common.options import Options
    from planrec_engine.common.report import Report
    from planrec_engine.recognize.symbols.library.folders import add_example, cut_out
    from planrec_engine.scan.read import read_scan

    rule: dict[str, Any] = {} if mirror is None else {"mirror": mirror}
    if angles is not None:
        rule["angles"] = _numbers(angles, "--angles", "0,90,180,270")
    if scale is not None:
        rule["scale"] = _numbers(scale, "--scale", "0.8,1.25", 2)
    for file in files:
        example: Any = file
        if box is not None:
            left, top, right, bottom = _numbers(box, "--box", "LEFT,TOP,RIGHT,BOTTOM", 4)
            example = cut_out(read_scan(file, Options(), Report()).pixels, (left, top, right, bottom))
        say(f"Added {add_example(folder, label, example, counter=counter, rule=rule)}")


def _restrictions(poses: "Poses") -> list[str]:
    words = [f"angles {', '.join(f'{angle:g}' for angle in poses.angles)}"] if poses.angles else []
    words += [f"scale {poses.scale[0]:g} to {poses.scale[1]:g}"] if poses.scale else []
    return words + ["not mirrored"] * (not poses.mirror)


@library.command("list")
def list_labels(
    name: Annotated[str | None, typer.Argument(metavar="[DIR]", help="A folder or a built-in name.")] = None,
    as_json: AsJson = False,
) -> None:
    """List a library's labels or, without one, the built-in libraries."""
    from planrec_engine.recognize.symbols.library.folders import built_in_libraries, load_library

    if name is None:
        names = built_in_libraries()
        print(json.dumps(names) if as_json else "\n".join(names))
        return
    loaded, rows = load_library(name), []
    width = max(map(len, loaded.labels), default=0)
    for label, examples in sorted(loaded.labels.items()):
        counters = sum(example.counter and example.label == label for example in loaded.examples)
        rows.append({"label": label, "examples": len(examples), "counter_examples": counters})
        rows[-1] |= vars(examples[0].poses)
        words = [f"{len(examples)} example{'s' * (len(examples) > 1)}"] + [f"{counters} not"] * bool(counters)
        if not as_json:
            say(f"{label:{width}}  {'; '.join(words + _restrictions(examples[0].poses))}")
    if as_json:
        print(json.dumps(rows, indent=1))
    for problem in loaded.problems:
        say(f"Warning: {problem}", error=True)


@library.command()
def check(
    names: Annotated[list[str], typer.Argument(metavar="DIR...", help="Libraries, and XGMML graph files.")],
    xgmml: Annotated[Path | None, _option("FOLDER", "Also write each example's region graph here.")] = None,
    graph: Annotated[str, _option("KIND", "The kind of region graph. The default is dual.")] = "dual",
) -> None:
    """Name the broken examples, and the labels that are too alike. A broken example is an error."""
    from planrec_engine.recognize.symbols.library.folders import load_examples
    from planrec_engine.recognize.symbols.region_graph import (
        KINDS,
        read_xgmml,
        region_graph,
        robustness,
        write_xgmml,
    )

    if graph not in KINDS:
        raise PlanrecError(f"There is no graph kind {graph}. Use one of {', '.join(KINDS)}.")
    stored = [name for name in names if name.lower().endswith(".xgmml")]
    examples, problems = load_examples(name for name in names if name not in stored)
    examples = [example for example in examples if not example.counter]
    graphs = [region_graph(example, kind=graph) for example in examples]
    if xgmml:
        try:
            xgmml.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise PlanrecError(f"{xgmml} cannot be made: {error.strerror}. Choose another folder.") from None
        stems: list[str] = []
        for example, each in zip(examples, graphs, strict=True):
            stems.append(re.sub(r"[^\w-]", "_", example.label))
            number = sum(stem.casefold() == stems[-1].casefold() for stem in stems)
            write_xgmml(each, xgmml / f"{stems[-1]}.{number}.xgmml")
    figures = robustness(graphs + [read_xgmml(Path(name)) for name in stored])
    width = max([7, *(len(figure.label) for figure in figures)])
    if figures:
        say(f"{'label':{width}}  {'nearest':{width}}  robustness")
    for figure in figures:
        verdict = "  too alike" * bool(figure.too_alike)
        say(f"{figure.label:{width}}  {figure.nearest or '':{width}}  {figure.distance:10.2f}{verdict}")
    for problem in problems:
        say(f"Broken: {problem}", error=True)
    if problems:
        raise PlanrecError(f"{len(problems)} of the examples cannot be used. Replace or delete them.")
    say(f"All {len(examples)} examples can be used.")
