"""Recognising and exporting."""

from pathlib import Path
from typing import Any

from planrec_engine import job, pipeline
from planrec_engine.errors import PlanrecError
from planrec_engine.output.dxf_options import DxfOptions
from planrec_engine.output.geopackage import Package, read_geopackage, write_geopackage
from planrec_engine.output.layers import layers_on_map
from planrec_engine.output.source import Source
from planrec_engine.report import Report
from planrec_engine.service.sheets import options_on_scan, read_part


def recognize(
    report: Report, scan: str, options: dict[str, Any], output: str, earlier: str | None = None
) -> dict[str, Any]:
    chosen = options_on_scan(Path(scan), options, report)
    former = Path(earlier) if earlier else None
    summary = job.recognize_to_files(Path(scan), Path(output), chosen, report, overwrite=True, earlier=former)
    counts = {name: count for name, count in summary.counts.items() if count}
    return {"counts": counts, "continues": summary.continues}


def preview(report: Report, scan: str, options: dict[str, Any], output: str) -> dict[str, Any]:
    """Like `recognize`, but the scan stays in memory and empty layers are not written."""
    chosen = options_on_scan(Path(scan), options, report)
    part = read_part(Path(scan), chosen, Report())
    findings = pipeline.run(part, chosen, report)
    layers = {name: layer for name, layer in layers_on_map(findings, part).items() if len(layer)}
    if layers:
        source = Source.of(part)
        package = Package(
            layers=layers, crs=part.crs, source=source, options=chosen, profile=findings.profile
        )
        write_geopackage(package, Path(output))
    return {"counts": {name: len(layer) for name, layer in layers.items()}}


def export(report: Report, source: str, options: dict[str, Any], output: str) -> dict[str, Any]:
    dxf = DxfOptions(**options)
    scan = _scan_of(Path(source)) if dxf.underlay else None
    job.export_to_file(Path(source), Path(output), report, overwrite=True, dxf_options=dxf, scan_path=scan)
    return {}


def _scan_of(geopackage: Path) -> Path:
    """Where the scan was, or beside the GeoPackage if both were moved."""
    recorded = Path(read_geopackage(geopackage).source.path or "scan")
    for path in (recorded, geopackage.parent / recorded.name):
        if path.is_file():
            return path
    raise PlanrecError(
        f"The underlay needs {recorded.name}, which has moved. Put it beside {geopackage.name}."
    )
