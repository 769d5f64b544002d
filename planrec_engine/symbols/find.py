"""Finding a library's symbols on a sheet."""

from importlib import import_module

import shapely

from planrec_engine.options import Options
from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.strokes.model import Linework
from planrec_engine.symbols import appearance
from planrec_engine.symbols.edges import find_edges
from planrec_engine.symbols.library import load_examples
from planrec_engine.symbols.model import Example, Proposal, Spotting, Symbol
from planrec_engine.symbols.settle import settle
from planrec_engine.symbols.template import template_of
from planrec_engine.symbols.verify import verify


def judge(scan: Scan, ink: Ink, proposals: list[Proposal]) -> Spotting:
    """The symbols that remain of any matcher's proposals."""
    symbols = []
    for site in settle(verify(find_edges(ink.darkness, ink.mask), ink.stroke_width, proposals)):
        if (best := site.best).cost < 1:
            angle, scale, mirrored = best.similarity
            width, height = template_of(best.example).size * scale
            symbols.append(
                Symbol(geometry=shapely.Point(best.pose[:, 2]), label=best.example.label, angle=angle, scale=scale, mirrored=mirrored, width=width, height=height, score=best.score, method=best.method)
            )
    return Spotting(symbols=symbols)


def search(scan: Scan, ink: Ink, examples: list[Example]) -> Spotting:
    """The examples' instances by their appearance alone, which needs no tracing."""
    return judge(scan, ink, appearance.propose(find_edges(ink.darkness, ink.mask), ink.stroke_width, examples))


def find_symbols(scan: Scan, ink: Ink, linework: Linework, options: Options, report: Report) -> Spotting:
    """Every instance of the libraries' symbols. Their strokes in `linework` become part of them."""
    examples, problems = load_examples(options.symbols)
    for problem in problems:
        report.warn(problem)
    if options.method in ("auto", "appearance"):
        return search(scan, ink, examples)
    matcher = import_module(f"planrec_engine.symbols.{options.method.replace('-', '_')}")
    return judge(scan, ink, matcher.propose(ink, linework, examples))
