"""Finding a library's symbols on a sheet."""

from importlib import import_module

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.symbols.library.folders import load_examples
from planrec_engine.recognize.symbols.library.vector_examples import as_mark
from planrec_engine.recognize.symbols.model import Example, Proposal, Spotting
from planrec_engine.recognize.symbols.scoring.claims import claim, outside_textures
from planrec_engine.recognize.symbols.scoring.instances import Blocks
from planrec_engine.recognize.symbols.scoring.overlap_suppression import (
    SURE,
    Site,
    settle,
    weigh_drawings,
    weigh_marks,
    weigh_sizes,
    without_look_alikes,
)
from planrec_engine.recognize.symbols.scoring.questions import close_calls, question
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.templates.poses import SCALES
from planrec_engine.recognize.symbols.templates.sheet import Sheet
from planrec_engine.recognize.symbols.templates.template import template_of
from planrec_engine.scan.scan import Scan

USUAL = 1.4 * SCALES[0], SCALES[1] / 1.4  # the scales that lie well inside the range sought first
QUESTION_MARGIN = 2  # px round a doubtful symbol


def propose(method: str, sheet: Sheet, linework: Linework, examples: list[Example]) -> list[Proposal]:
    """What one matcher proposes. `auto` is the appearance matcher, as the others add time and no symbols."""
    if method in ("auto", "appearance"):
        return sheet.propose([*examples, *filter(None, map(as_mark, examples))])
    matcher = import_module(f"planrec_engine.recognize.symbols.{method.replace('-', '_')}")
    return matcher.propose(sheet.ink, linework, examples) if examples else []


def _read(method: str, sheet: Sheet, linework: Linework, examples: list[Example]) -> list[SymbolReading]:
    readings = sheet.verify(propose(method, sheet, linework, examples))
    pictures = [e for e in examples if not (e.artwork or e.poses.scale or template_of(e).is_mark)]
    sure = [r.similarity[1] for r in readings if r.cost < SURE and r.example in pictures]
    if method in ("auto", "appearance") and not (sure and USUAL[0] < min(sure) and max(sure) < USUAL[1]):
        # Nothing was found, or something near the end of the range: the sheet has quite another scale.
        readings += sheet.verify(sheet.propose(pictures, further=True))
    return readings


def _sites(readings: list[SymbolReading]) -> list[Site]:
    weigh_marks(readings)
    weigh_sizes(readings)
    weigh_drawings(readings)
    return settle(without_look_alikes(readings))


def _spotting(sites: list[Site], blocks: Blocks) -> Spotting:
    spotting = Spotting(symbols=[blocks.symbol(site.best) for site in sites if site.holds])
    for margin, readings in close_calls(sites):
        place = next(filter(None, readings)).hull.buffer(QUESTION_MARGIN, quad_segs=2)
        spotting.ambiguities.append(
            question(margin, place, [blocks.symbol(r) if r else None for r in readings])
        )
    return spotting


def search(scan: Scan, ink: Ink, examples: list[Example]) -> Spotting:
    """The examples' instances by their appearance alone, which needs no tracing."""
    sheet = Sheet(scan, ink)
    readings = _read("appearance", sheet, Linework(), examples)
    return _spotting(_sites(readings), Blocks(examples, tracing=False))


def find_symbols(scan: Scan, ink: Ink, linework: Linework, options: Options, report: Report) -> Spotting:
    """Every instance of the symbols in the libraries that `options.symbols` names, at any pose.

    The matcher `options.method` proposes poses. The verifier fits each and gives it a cost, and of readings
    that overlap the one that explains most ink is kept.

    Returns the symbols and the close calls, in pixels. The strokes in `linework` that lie on a symbol get
    `part_of = "symbol"`. A broken example is a warning in `report`, and a library with no usable example a
    `PlanrecError`.
    """
    examples, problems = load_examples(options.symbols)
    for problem in problems:
        report.warn(problem)
    sheet = Sheet(scan, ink)
    readings = _read(options.method, sheet, linework, examples)
    sites = _sites(outside_textures(linework, readings, ink.stroke_width))
    claim(linework, [site.best for site in sites if site.holds], ink.stroke_width)
    return _spotting(sites, Blocks(examples, tracing=True))
