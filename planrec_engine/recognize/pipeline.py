"""The order of the steps, from a scan's pixels to its findings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from planrec_engine.common.containment import FAILED, contained, reporting_failures
from planrec_engine.common.cores import meanwhile
from planrec_engine.common.features import Problem
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.classes.examples import examples_for
from planrec_engine.recognize.classes.model import Classes
from planrec_engine.recognize.contours.find import PLANES as CONTOUR_PLANES
from planrec_engine.recognize.contours.find import find_contours
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.ink.measures import Measured
from planrec_engine.recognize.ink.not_a_drawing import is_dark, is_noise, is_photograph
from planrec_engine.recognize.ink.quality import poor_scan
from planrec_engine.recognize.ink.separate import Ink, separate_ink
from planrec_engine.recognize.inside_frame import keep_inside
from planrec_engine.recognize.judge import choose_questions, settle
from planrec_engine.recognize.lessons import taught_classifier, with_examples
from planrec_engine.recognize.lines.continuation import through_marks
from planrec_engine.recognize.lines.fills.blots import find_blots
from planrec_engine.recognize.lines.fills.tints import find_tints
from planrec_engine.recognize.lines.graticule import find_frame, mark_grid, ruled_lines
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.regions.boundaries import HEAVY, extent
from planrec_engine.recognize.regions.find import find_regions
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.regions.map_regions import PLANES as REGION_PLANES
from planrec_engine.recognize.regions.map_regions import find_map_regions
from planrec_engine.recognize.regions.problems import find_problems, summarise
from planrec_engine.recognize.text.word_list import report_missing
from planrec_engine.recognize.textures.model import Texturing
from planrec_engine.scan.scan import Scan

COARSE = 3.5  # stroke widths; in a finer pattern the network tells the boundaries better than the detectors
PLANES = tuple(dict.fromkeys(REGION_PLANES + CONTOUR_PLANES))  # of a map's evidence, which `complete` reads


def run(scan: Scan, options: Options, report: Report, measured: Measured | None = None) -> Findings:
    """All that the stages in `options.only` find on `scan`, in its pixels.

    A stage's module loads only when it runs. A step that fails is noted in `problems` and in `report`, and
    the others go on. `measured` is the scan's ink as `measure` gave it, if the caller has that already.
    """
    report.stage("Separating ink from paper", 0.05)
    with reporting_failures(failures := list[Problem](), scan.shape, report):
        ink = find_ink(scan, options, report, measured)
    if not ink:
        return nothing(options)
    scan, options = replace(scan, valid=ink.valid), with_profile(options, scan, ink, report)
    found, _ = recognise(scan, ink, with_examples(options), report)
    found.problems += failures
    complete(found, scan, ink, options, report)
    return found


def nothing(options: Options) -> Findings:
    return Findings(profile="drawing" if options.profile == "auto" else options.profile)


def find_ink(scan: Scan, options: Options, report: Report, measured: Measured | None = None) -> Ink | None:
    """The sheet's ink, or None with a warning if it is no drawing."""
    if is_noise(scan.pixels):
        report.warn("The sheet does not look like a drawing: it is all noise. Check the file.")
    elif options.profile == "auto" and not options.area and is_photograph(scan.pixels):
        report.warn(
            "The sheet does not look like a drawing, but like a photograph, so nothing was traced. "
            "To trace it anyway, name a profile."
        )
    elif (ink := separate_ink(scan, options.ink, report, measured)).mask.any():
        if complaint := poor_scan(ink):
            report.warn(complaint)
        if len(ink.colours) > 1:
            report.note(f"Inks: {', '.join(dict.fromkeys(c.name for c in ink.colours if c.used))}.")
        return ink
    elif is_dark(scan.pixels):
        report.warn("The sheet does not look like a drawing: it is dark all over. Check the file.")
    else:
        report.warn("The sheet looks blank: no ink was found.")
    return None


def choose_profile(scan: Scan, ink: Ink) -> str:
    """`map`, `plan`, `sketch` or `drawing`, as most of the sheet looks. A sheet with a CRS is a map."""
    votes = ink.evidence.profiles if ink.evidence else {"drawing": 1.0}
    return "map" if scan.crs else max(votes, key=lambda profile: votes[profile])


def with_profile(options: Options, scan: Scan, ink: Ink, report: Report) -> Options:
    if options.profile != "auto":
        return options
    profile = choose_profile(scan, ink)
    report.note(f"Read as a {profile}. If it is not, name the profile.")
    return replace(options, profile=profile)


def recognise(scan: Scan, ink: Ink, options: Options, report: Report) -> tuple[Findings, Ink]:
    """The steps that read the pixels. Also returns the ink without the text."""
    found = Findings(profile=options.profile)
    with reporting_failures(found.problems, scan.shape, report):
        graphics = _read_pixels(found, scan, ink, options, report)
    return found, graphics


@contextmanager
def claiming(step: str, strokes: list[Stroke]) -> Iterator[None]:
    """Contain a step that claims strokes. If it fails half way, they are given back."""
    before, claims = list(strokes), [stroke.part_of for stroke in strokes]
    with contained(step, "its ink was kept as plain lines"):
        try:
            yield
        except Exception:
            strokes[:] = before
            for stroke, claim in zip(strokes, claims, strict=True):
                stroke.part_of = claim
            raise


def _read_pixels(found: Findings, scan: Scan, ink: Ink, options: Options, report: Report) -> Ink:
    graphics, letters = ink, None
    tints = meanwhile(lambda: find_tints(scan, ink) if "lines" in options.only else [])
    if "text" in options.only:
        from planrec_engine.recognize.text.find import find_text

        report.stage("Reading text", 0.15)
        with claiming("text", []):
            lettering = find_text(scan, ink, options, report)
            text_ink, graphics = ink.split(lettering.mask)
            found.text = lettering.texts
            found.ambiguities += lettering.ambiguities
            letters = meanwhile(lambda: trace(scan, text_ink, lettering=True).strokes)

    report.stage("Tracing lines", 0.45)
    linework = trace(scan, graphics, sheet=ink)
    if options.profile == "map":
        with claiming("grid", linework.strokes):
            mark_grid(linework.strokes, ruled_lines(linework.strokes, ink.stroke_width), ink)

    if "textures" in options.only:
        from planrec_engine.recognize.textures.find import find_textures

        report.stage("Finding textures", 0.6)
        with claiming("textures", linework.strokes):
            texturing = find_textures(
                scan, graphics, linework, options, text=[t.geometry for t in found.text]
            )
            found.textures, found.voronoi = texturing.textures, texturing.cells
            found.ambiguities += texturing.ambiguities

    if "symbols" in options.only and options.symbols:
        from planrec_engine.recognize.symbols.find import find_symbols

        report.stage("Finding symbols", 0.7)
        with claiming("symbols", linework.strokes):
            spotting = find_symbols(scan, ink, linework, options, report)
            found.symbols = spotting.symbols
            found.ambiguities += spotting.ambiguities

    if wants_floorplan(options):
        report.stage("Finding walls and rooms", 0.8)
        add_floorplan(found, scan, graphics, linework, options)

    if options.profile == "drawing" and "lines" in options.only:
        with contained("blots", "small solid shapes were kept as plain lines"):
            linework.fills += find_blots(graphics, linework)
    found.lines, found.fills = list(linework.strokes), linework.fills
    if letters:
        found.lines += [replace(stroke, part_of="text") for stroke in letters.result()]
    with contained("tints", "flat colours were left out"):
        found.fills = tints.result() + found.fills
    with contained("judge", "some ink may have two readings"):
        settle(found, ink.stroke_width)
    return graphics


def wants_floorplan(options: Options) -> bool:
    return "floorplan" in options.only and options.profile in ("plan", "sketch")


def add_floorplan(found: Findings, scan: Scan, graphics: Ink, linework: Linework, options: Options) -> None:
    from planrec_engine.recognize.floorplan.find import find_floorplan

    classifier = taught_classifier(options.profile, options.learned)
    with claiming("floorplan", linework.strokes):
        plan = find_floorplan(scan, graphics, linework, found.text, options, classifier)
        found.walls, found.openings, found.rooms = plan.walls, plan.openings, plan.rooms
        found.ambiguities += plan.ambiguities


def complete(found: Findings, scan: Scan, ink: Ink, options: Options, report: Report) -> None:
    """The steps that work on what was found, across the whole sheet."""
    pen, failures = ink.stroke_width, list[Problem]()
    with reporting_failures(failures, scan.shape, report):
        if options.profile == "map":
            with contained("continuation", "lines stop at their marks"):
                _continue_lines(found, pen)
            if {"lines", "regions"} & set(options.only):
                _add_contours(found, scan, ink, options, report)
        if options.square:
            from planrec_engine.recognize.lines.squaring import square_strokes

            with contained("squaring", "the lines were kept as drawn"):
                square_strokes(found.lines, pen)
        if "regions" in options.only:
            report.stage("Closing regions", 0.88)
            with contained("regions", "regions or their labels are missing"):
                _add_regions(found, scan, ink, options, report)
        if found.regions and found.textures and ink.evidence and options.profile == "map":
            with contained("texture outlines", "textures keep the outlines of their patterns"):
                _fit_textures(found, ink.evidence)
        if options.examples or options.series or options.save_series:
            with contained("classes", "the classes are missing"):
                _add_classes(found, scan, ink, options, report)
        if options.inside_frame:
            with contained("frame", "the collar was kept"):
                if frame := find_frame(found.lines, ruled_lines(found.lines, pen), extent(scan)):
                    keep_inside(found, frame, pen)
                else:
                    report.warn("No frame was found, so the whole sheet was kept. Choose an area instead.")
        report_missing(found.text, options, report)
        with contained("questions", "they are in no order"):
            choose_questions(found, options.questions)
    if faults := [problem for problem in found.problems if not problem.kind.startswith(FAILED)]:
        report.note(summarise(faults))
    found.problems += failures
    if "lines" not in options.only:
        found.lines, found.fills, found.contours = [], [], []
        found.ambiguities = [asked for asked in found.ambiguities if asked.kind not in ("height", "join")]


def _continue_lines(found: Findings, pen: float) -> None:
    centres = shapely.get_coordinates([symbol.geometry for symbol in found.symbols])
    through_marks(found.lines, centres, np.array([max(s.width, s.height) / 2 for s in found.symbols]), pen)


def _fit_textures(found: Findings, evidence: Evidence) -> None:
    from planrec_engine.recognize.textures.outlines.to_regions import fit_to_regions

    texturing = Texturing(textures=found.textures, cells=found.voronoi, ambiguities=found.ambiguities)
    fitted = fit_to_regions(
        texturing, np.array([region.geometry for region in found.regions]), found.lines, evidence
    )
    found.textures, found.voronoi, found.ambiguities = fitted.textures, fitted.cells, fitted.ambiguities


def _add_classes(found: Findings, scan: Scan, ink: Ink, options: Options, report: Report) -> None:
    from planrec_engine.recognize.classes.find import Sheet, find_classes, learn_classes
    from planrec_engine.recognize.series import read_classes, write_series

    sheet, examples = (
        Sheet(scan, ink, found.text, found.regions, found.parts),
        examples_for(scan, options, report),
    )
    classes = read_classes(Path(options.series)) if options.series else Classes()
    if examples:
        classes = classes.followed_by(learn_classes(sheet, examples, report))
    if "regions" not in options.only and (classes.areas or examples and examples.names(0, 2)):
        report.warn("Areas are chosen among the regions, so none were found. Add them to --only.")
    if classes.names:
        report.stage("Finding the classes", 0.92)
        classified = find_classes(sheet, classes, examples)
        found.feature_areas, found.feature_lines = classified.areas, classified.lines
        found.ambiguities += classified.ambiguities
    if options.save_series:
        write_series(Path(options.save_series), classes, options)
        report.note(f"Saved the series {options.save_series}.")


def _add_contours(found: Findings, scan: Scan, ink: Ink, options: Options, report: Report) -> None:
    report.stage("Joining contours", 0.86)
    with claiming("contours", found.lines):
        relief = find_contours(scan, ink, found.lines, found.text, options)
        found.contours = relief.contours
        found.ambiguities += relief.ambiguities
        found.problems += relief.problems


def _add_regions(found: Findings, scan: Scan, ink: Ink, options: Options, report: Report) -> None:
    pen = ink.stroke_width
    names = list(dict.fromkeys(colour.name for colour in ink.colours if colour.used))
    if unknown := set(options.boundary_ink) - {*names, HEAVY}:
        report.warn(f"--boundary-ink {min(unknown)} had no effect: the inks here are {', '.join(names)}.")
    linework = Linework(strokes=found.lines, fills=found.fills)
    if options.profile != "map" or not ink.evidence:
        found.regions = find_regions(linework, ink, options.boundary_ink).regions
        label_regions(found.regions, found.text)
        return
    # Whole, since the network may have taken a dashed contour for a boundary between its dashes too.
    linework.strokes = found.lines + [
        Stroke(geometry=contour.geometry, kind="polyline", width=2 * pen, part_of="contour")
        for contour in found.contours
    ]
    textured = [t.geometry for t in found.textures if t.status != "rejected" and t.spacing > COARSE * pen]
    partition = find_map_regions(
        linework,
        found.text,
        ink.evidence,
        pen,
        extent(scan),
        options.boundary_ink,
        textured,
        bool(options.georeference),
    )
    found.regions, found.feature_areas = partition.regions, partition.buildings
    found.parts = partition.parts
    found.problems += find_problems(partition, [t for t in found.text if t.status != "rejected"], pen)
    asked_again = {feature.geometry for feature in (*partition.numbers, *partition.ambiguities)}
    found.ambiguities = [
        a for a in found.ambiguities if a.geometry not in asked_again
    ] + partition.ambiguities
