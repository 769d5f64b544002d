"""Recognising and exporting."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import cv2

from planrec_engine.common.compiling import telling_of_compilation
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package, read_description, write_geopackage
from planrec_engine.document.schema import layers_on_map
from planrec_engine.document.source import Source, digest_of
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.recognize import pipeline
from planrec_engine.runtime import job
from planrec_engine.scan.scan import Scan
from planrec_engine.service.scan_cache import options_on_scan, profile_of, read_part

MOST_CHANGES = 1000  # that are listed; more mean another drawing altogether
POINT, AROUND = 20, 150  # px of the scan: the ring round a changed symbol, and the view round any change
MOST_MARKS = 200  # in a view; reading more that might be letters takes seconds
SMALLEST_MARK = 15  # px of ink; less is a speck


def recognize(
    report: Report, scan: str, options: dict[str, Any], output: str, earlier: str | None = None
) -> dict[str, Any]:
    chosen = options_on_scan(Path(scan), options, report)
    former = Path(earlier) if earlier else None
    summary = job.recognize_to_files(Path(scan), Path(output), chosen, report, overwrite=True, earlier=former)
    counts = {name: count for name, count in summary.counts.items() if count}
    changes = (
        _changes(former, Path(output)) if former and summary.continues else {"changed": 0, "changes": []}
    )
    return {"counts": counts, "continues": summary.continues, "word_list": bool(chosen.word_list), **changes}


def _changes(earlier: Path, later: Path) -> dict[str, Any]:
    """Their number, and the first of them with an outline and a view each. Losses come first."""
    from planrec_engine.review.differences import NEW
    from planrec_engine.review.rerun import changes_between

    try:
        found = sorted(changes_between(earlier, later), key=lambda each: each.kind == NEW)
    except PlanrecError:  # the earlier file was locked just now, which must not cost the new one
        found = []
    pixel, listed = read_description(later).source.pixel, []
    for layer, kind, shape, before, after in found[:MOST_CHANGES]:
        outline = shape if shape.area else shape.buffer(POINT * pixel)
        listed.append(
            {
                "layer": layer,
                "kind": kind,
                "readings": ["" if reading is None else str(reading) for reading in (before, after)],
                "outline": outline.wkt,
                "view": outline.envelope.buffer(AROUND * pixel).envelope.wkt,
            }
        )
    return {"changed": len(found), "changes": listed}


def preview(
    report: Report,
    scan: str,
    options: dict[str, Any],
    output: str,
    sheet: dict[str, Any] | None = None,
    hurry: bool = False,
) -> dict[str, Any]:
    """Like `recognize`, but the scan stays in memory and empty layers are not written.

    `sheet` holds the options for the whole scan, from which the profile is detected: a small part misleads.
    In a `hurry`, a crowded view skips the text stage. Turning off only OCR would take lines for letters.
    """
    chosen = options_on_scan(Path(scan), options, report)
    part = read_part(Path(scan), chosen, Report())
    others = tuple(stage for stage in chosen.only if stage != "text")
    unread = hurry and chosen.ocr and others not in ((), chosen.only) and _is_crowded(part)
    chosen = replace(chosen, only=others) if unread else chosen
    with telling_of_compilation(report):
        if chosen.profile == "auto" and sheet is not None and not part.crs:
            report.stage("Looking at the whole sheet", 0.02)
            chosen = replace(chosen, profile=profile_of(Path(scan), sheet))
            report.note(f"Read as a {chosen.profile}. If it is not, name the profile.")
        findings = pipeline.run(part, chosen, report)
    layers = {name: layer for name, layer in layers_on_map(findings, part).items() if len(layer)}
    if layers:
        source = Source.of(part)
        package = Package(
            layers=layers, crs=part.crs, source=source, options=chosen, profile=findings.profile
        )
        write_geopackage(package, Path(output))
    return {"counts": {name: len(layer) for name, layer in layers.items()}, "unread": unread}


def _is_crowded(scan: Scan) -> bool:
    grey = scan.pixels if scan.pixels.ndim == 2 else cv2.cvtColor(scan.pixels, cv2.COLOR_RGB2GRAY)
    _, dark = cv2.threshold(grey, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)
    ink = dark if dark.mean() < 0.5 else 1 - dark  # a blueprint's is light
    areas = cv2.connectedComponentsWithStats(ink)[2][1:, cv2.CC_STAT_AREA]
    return bool((areas >= SMALLEST_MARK).sum() > MOST_MARKS)


def export(
    report: Report,
    source: str,
    options: dict[str, Any],
    output: str,
    scans: Sequence[str] = (),
    layers: list[str] | None = None,
) -> dict[str, Any]:
    """In the format that the output's ending names. `scans` are the project's, for an underlay."""
    dxf = DxfOptions(**{name: value for name, value in options.items() if value is not None})
    scan = _scan_of(Path(source), scans) if dxf.underlay else None
    job.export_to_file(
        Path(source), Path(output), report, overwrite=True, dxf_options=dxf, scan_path=scan, layers=layers
    )
    if not scan:  # the command line's advice on how to get an underlay
        report.notes[:] = [note for note in report.notes if "--underlay" not in note]
    return {}


def _scan_of(geopackage: Path, scans: Sequence[str]) -> Path:
    """The very scan that was recognised: in the project, beside the GeoPackage, or where it was."""
    source = read_description(geopackage).source
    recorded = PureWindowsPath(source.path or "scan")  # which takes both kinds of slash
    places = [*map(Path, scans), geopackage.parent / recorded.name]
    if not recorded.drive.startswith("\\\\"):  # a stranger's file must not make Windows call a server
        places.append(Path(source.path or "scan"))
    for path in places:
        if source.digest and digest_of(path) == source.digest:
            return path
    raise PlanrecError(
        f"The underlay needs {recorded.name}, which has moved or changed. Put it beside {geopackage.name}."
    )
