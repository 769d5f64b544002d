"""Whole jobs, from files to files, for the command, the Python API and the plugin."""

import os
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from planrec_engine.errors import PlanrecError
from planrec_engine.options import Options
from planrec_engine.output.dxf_options import DxfOptions
from planrec_engine.output.target import check_target
from planrec_engine.report import Report

if TYPE_CHECKING:
    from planrec_engine.output.geopackage import Package
    from planrec_engine.raster.scan import Scan

DEFAULT_DXF = DxfOptions()


@dataclass(kw_only=True)
class Summary:
    counts: dict[str, int]  # of the features in each layer
    profile: str
    files: list[str] = field(default_factory=list)  # that were written
    continues: bool = False  # whether the result holds all the work that was in an earlier one


def recognize_to_files(
    scan_path: Path,
    output: Path | None,
    options: Options,
    report: Report,
    *,
    dxf: Path | None = None,
    preview: Path | None = None,
    overwrite: bool = False,
    dxf_options: DxfOptions = DEFAULT_DXF,
    earlier: Path | None = None,
) -> Summary:
    """Recognise a scan, and write its GeoPackage and, if asked, its DXF and preview.

    The result takes over the user's work in `earlier`, which by default is the file that it replaces.
    """
    output, dxf, preview = (Path(path) if path else None for path in (output, dxf, preview))
    targets = [(output, ".gpkg"), (dxf, ".dxf"), (preview, ".png")]
    if dxf and dxf_options.underlay:
        targets.append((underlay_path(dxf), ".png"))
    _check_targets(Path(scan_path), targets, overwrite)
    earlier, continues = earlier or output, False
    scan, package = recognize_scan(Path(scan_path), options, report, earlier)
    if output:
        report.stage("Writing the GeoPackage", 0.93)
        package, continues = write_result(package, output, report, earlier)
    if dxf:
        from planrec_engine.output.dxf import write_dxf

        report.stage("Writing the DXF", 0.95)
        underlay = (scan, underlay_path(dxf)) if dxf_options.underlay else None
        write_dxf(package, dxf, dxf_options, report, underlay)
    if preview:
        from planrec_engine.output.preview import write_preview

        report.stage("Drawing the preview", 0.98)
        write_preview(package, scan, preview)
    return replace(_summarise(package, targets), continues=continues)


def write_result(
    package: "Package", output: Path, report: Report, earlier: Path | None
) -> tuple["Package", bool]:
    """Returns the package as it was written, and whether it holds all the work that was in `earlier`."""
    from planrec_engine.output.geopackage import read_geopackage, write_geopackage

    if not (earlier and os.path.isfile(earlier)):
        write_geopackage(package, output)
        return package, False
    from planrec_engine.document.again import write_again

    continues = write_again(package, output, earlier, report)
    return replace(package, layers=read_geopackage(output).layers), continues


def recognize_scan(
    scan_path: Path, options: Options, report: Report, earlier: Path | None = None
) -> tuple["Scan", "Package"]:
    """A scan and what was found on it, in memory, with the lessons of an `earlier` result's review."""
    from planrec_engine.raster.read import read_scan

    report.stage("Reading the scan", 0.0)
    scan = read_scan(scan_path, options, report)

    from planrec_engine import pipeline
    from planrec_engine.output.geopackage import Package
    from planrec_engine.output.layers import layers_on_map
    from planrec_engine.output.source import Source

    if earlier and os.path.isfile(earlier):
        from planrec_engine.document.again import with_lessons

        with tempfile.TemporaryDirectory(prefix="planrec-") as folder:
            findings = pipeline.run(scan, with_lessons(options, scan_path, earlier, Path(folder)), report)
    else:
        findings = pipeline.run(scan, options, report)
    layers = layers_on_map(findings, scan)
    return scan, Package(
        layers=layers, crs=scan.crs, source=Source.of(scan), options=options, profile=findings.profile
    )


def export_to_file(
    geopackage: Path,
    output: Path,
    report: Report,
    *,
    overwrite: bool = False,
    dxf_options: DxfOptions = DEFAULT_DXF,
    scan_path: Path | None = None,
) -> Summary:
    """Write the DXF of a GeoPackage as it is now. An underlay needs `scan_path`."""
    geopackage, output = Path(geopackage), Path(output)
    targets: list[tuple[Path | None, str]] = [(output, ".dxf")]
    if dxf_options.underlay:
        if scan_path is None:
            raise PlanrecError("An underlay needs the scan. Name it, as in --underlay SCAN.")
        targets.append((underlay_path(output), ".png"))
    _check_targets(Path(scan_path or geopackage), targets, overwrite)

    from planrec_engine.output.dxf import write_dxf
    from planrec_engine.output.geopackage import read_geopackage

    report.stage("Reading the GeoPackage", 0.0)
    package = read_geopackage(geopackage)
    underlay = None
    if dxf_options.underlay and scan_path:
        underlay = (_read_again(Path(scan_path), package), underlay_path(output))
    report.stage("Writing the DXF", 0.3)
    write_dxf(package, output, dxf_options, report, underlay)
    return _summarise(package, targets)


def underlay_path(dxf: Path) -> Path:
    return dxf.with_name(f"{dxf.stem}.scan.png")


def _read_again(scan_path: Path, package: "Package") -> "Scan":
    from planrec_engine.raster.read import read_scan

    scan = read_scan(scan_path, package.options, Report())
    if scan.shape[::-1] != package.source.size:
        raise PlanrecError(
            f"{scan_path} is not the size of the scan that was recognised. Name {package.source.path}."
        )
    return scan


def _check_targets(source: Path, targets: list[tuple[Path | None, str]], overwrite: bool) -> None:
    taken = {os.path.realpath(source)}
    for target, suffix in targets:
        if target:
            if os.path.realpath(target) in taken:
                raise PlanrecError(f"{target} is named twice. Give each file a name of its own.")
            taken.add(os.path.realpath(target))
            check_target(target, suffix, overwrite=overwrite)


def _summarise(package: "Package", targets: list[tuple[Path | None, str]]) -> Summary:
    counts = {name: len(layer) for name, layer in package.layers.items()}
    return Summary(counts=counts, profile=package.profile, files=[str(path) for path, _ in targets if path])
