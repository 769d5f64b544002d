"""Teaching classes by clicks. The sheet is recognised once, and then kept for each further example."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import shapely

from planrec_engine.common.compiling import telling_of_compilation
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.features import FeatureArea, FeatureLine
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import read_geopackage
from planrec_engine.document.schema import mover
from planrec_engine.export.shared.own_layers import own_layers
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.classes.examples import Examples, examples_for
from planrec_engine.recognize.classes.find import Sheet, find_classes, learn_classes
from planrec_engine.recognize.classes.model import Classes
from planrec_engine.recognize.series import read_classes, write_series
from planrec_engine.runtime.validation import make_options
from planrec_engine.service.scan_cache import modified_times, options_on_scan, read_part

QUICK = 0.2  # of a run's training for lines, while the user is still clicking


@lru_cache(maxsize=1)
def _kept(path: Path, options: Options, changed: tuple[float, ...]) -> list[Sheet]:
    """A place for the sheet, which is filled by a caller that can report its progress."""
    return []


def _sheet(path: Path, options: Options, report: Report) -> Sheet:
    plain = replace(options, examples=None, series=None, save_series=None, save_rasters=None, dxf_layer=())
    plain = replace(plain, only=tuple(sorted({"regions", *plain.only} - {"floorplan"})), inside_frame=False)
    if not (kept := _kept(path, plain, modified_times(path))):
        quiet, scan = Report(on_stage=report.on_stage), read_part(path, plain, Report())
        if not (ink := pipeline.find_ink(scan, plain, quiet)):
            raise PlanrecError(quiet.warnings[-1])
        scan = replace(scan, valid=ink.valid)
        plain = pipeline.with_profile(plain, scan, ink, quiet)
        found, _ = pipeline.recognise(scan, ink, plain, quiet)
        pipeline.complete(found, scan, ink, plain, quiet)
        kept.append(Sheet(scan, ink, found.text, found.regions, found.parts))
    return kept[0]


def _learn(
    report: Report, scan: str, options: dict[str, Any], effort: float
) -> tuple[Sheet, Classes, Examples | None]:
    chosen = options_on_scan(Path(scan), options, report)
    sheet = _sheet(Path(scan), chosen, report)
    known = read_classes(Path(chosen.series)) if chosen.series else Classes()
    examples = examples_for(sheet.views.scan, chosen, report)
    return (
        sheet,
        known.followed_by(learn_classes(sheet, examples, report, effort)) if examples else known,
        examples,
    )


def classes(report: Report, scan: str, options: dict[str, Any], thorough: bool = False) -> dict[str, Any]:
    """For each class, the WKT of its areas and of its lines, in the scan's coordinates."""
    with telling_of_compilation(report):
        sheet, taught, examples = _learn(report, scan, options, 1.0 if thorough else QUICK)
        found = find_classes(sheet, taught, examples, turns=4 if thorough else 1)
    shown: dict[str, list[str]] = {name: [] for name in taught.names}
    features: list[FeatureArea | FeatureLine] = [*found.areas, *found.lines]
    for feature in features:
        if feature.status != "rejected":
            shown[feature.class_].append(
                shapely.transform(feature.geometry, mover(sheet.views.scan.transform)).wkt
            )
    return {"classes": shown, "rough": bool(examples and examples.names(1)) and not thorough}


def save_series(report: Report, scan: str, options: dict[str, Any], output: str) -> dict[str, Any]:
    with telling_of_compilation(report):
        taught = _learn(report, scan, options, 1.0)[1]
    write_series(Path(output), taught, make_options(options))
    return {"classes": taught.names}


def export_layers(report: Report, source: str) -> dict[str, Any]:
    """What a result can export: each layer that has features, and its classes and named inks."""
    package = read_geopackage(Path(source))
    own = own_layers(package)
    return {
        "layers": [name for name, layer in package.layers.items() if len(layer)],
        "own": [{"title": title, **each._asdict()} for title, each in own.items()],
        "dxf_layer": [str(choice) for choice in package.options.dxf_layer],
    }
