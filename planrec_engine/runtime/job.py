"""Whole jobs, from files to files, for the command, the Python API and the plugin."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from planrec_engine.common.atomic_files import check_target
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.loading import loading_meanwhile
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.runtime.validation import choose, make_options

if TYPE_CHECKING:
    from planrec_engine.document.geopackage import Package
    from planrec_engine.scan.scan import Scan

DEFAULT_DXF = DxfOptions()
EXPORTS = {".dxf": "DXF", ".svg": "SVG", ".geojson": "GeoJSON", ".shp": "Shapefiles", ".zip": "Shapefiles"}
EXPORTS |= dict.fromkeys((".tif", ".tiff"), "terrain model")
FOR_REVIEW = ("ambiguities", "problems")  # layers that are exported only when they are named

Targets = list[tuple[Path | None, str]]  # files to write, each with the ending that it must have


@dataclass(kw_only=True)
class Summary:
    counts: dict[str, int]  # of the features in each layer
    profile: str
    crs: str | None  # WKT
    files: list[str] = field(default_factory=list)  # that were written
    outline: str | None = None  # of the sheet's map, as WKT in its CRS
    continues: bool = False  # whether the result holds all the work that was in an earlier one


def recognize_to_files(
    scan_path: Path,
    output: Path | None,
    options: Options,
    report: Report,
    *,
    dxf: Path | None = None,
    svg: Path | None = None,
    preview: Path | None = None,
    overwrite: bool = False,
    dxf_options: DxfOptions = DEFAULT_DXF,
    earlier: Path | None = None,
) -> Summary:
    """Recognise a scan, and write its GeoPackage and, if asked, its DXF, SVG and preview.

    The result takes over the user's work in `earlier`, which by default is the file that it replaces.
    """
    output, dxf, svg, preview = (Path(path) if path else None for path in (output, dxf, svg, preview))
    targets = [(output, ".gpkg"), (dxf, ".dxf"), (svg, ".svg"), (preview, ".png")]
    if options.save_series:
        is_same = options.series and os.path.realpath(options.series) == os.path.realpath(options.save_series)
        check_target(Path(options.save_series), ".series", overwrite=overwrite or bool(is_same))
    if dxf and dxf_options.underlay:
        targets.append((underlay_path(dxf), ".png"))
    _check_targets(Path(scan_path), targets, overwrite)
    earlier, continues = earlier or output, False
    with ExitStack() as until_written:
        scan, package = recognize_scan(Path(scan_path), options, report, earlier, until_written)
        if output:
            report.stage("Writing the GeoPackage", 0.93)
            package, continues = write_result(package, output, report, earlier)
    if dxf:
        from planrec_engine.export.dxf.write import write_dxf

        report.stage("Writing the DXF", 0.95)
        underlay = (scan, underlay_path(dxf)) if dxf_options.underlay else None
        write_dxf(package, dxf, dxf_options, report, underlay)
    if svg:
        from planrec_engine.export.svg import write_svg

        report.stage("Writing the SVG", 0.97)
        write_svg(package, svg, _chosen(package, None)[1], scan)
    if preview:
        from planrec_engine.export.preview import write_preview

        report.stage("Drawing the preview", 0.98)
        write_preview(package, scan, preview)
    return replace(_summarise(package, targets), continues=continues)


def write_result(
    package: "Package", output: Path, report: Report, earlier: Path | None
) -> tuple["Package", bool]:
    """Returns the package as it was written, and whether it holds all the work that was in `earlier`."""
    from planrec_engine.document.geopackage import read_geopackage, write_geopackage

    if not (earlier and os.path.isfile(earlier)):
        write_geopackage(package, output)
        return package, False
    from planrec_engine.review.rerun import write_again

    continues = write_again(package, output, earlier, report)
    return replace(package, layers=read_geopackage(output).layers), continues


def recognize_scan(
    scan_path: Path, options: Options, report: Report, earlier: Path | None, until_written: ExitStack
) -> tuple["Scan", "Package"]:
    """A scan and what was found on it, in memory, with the lessons of an `earlier` result's review.

    A large sheet's finished tiles stay on disk, for a later run to resume, until `until_written` ends well.
    """
    from planrec_engine.recognize.ink.measures import measure
    from planrec_engine.scan.read import read_scan
    from planrec_engine.scan.spool import is_large

    report.stage("Reading the scan", 0.0)
    with loading_meanwhile("planrec_engine.recognize.pipeline"):
        if options.georeference:
            from planrec_engine.runtime.georeference import read_by_margins

            scan, source = read_by_margins(scan_path, options, report)
        else:
            scan, source = read_scan(scan_path, options, report), None
        measured = None if is_large(scan.shape) else measure(scan)

    from planrec_engine.common.compiling import telling_of_compilation
    from planrec_engine.document.geopackage import Package
    from planrec_engine.document.schema import layers_on_map
    from planrec_engine.document.source import Source
    from planrec_engine.recognize import pipeline

    if options.examples:  # before any work is spent
        from planrec_engine.recognize.classes.examples import examples_for

        examples_for(scan, options, Report())
    run = partial(pipeline.run, measured=measured)
    if measured is None:
        from planrec_engine.runtime.tiles.checkpoints import Checkpoints
        from planrec_engine.runtime.tiles.run import run_in_tiles

        run = partial(run_in_tiles, checkpoints=until_written.enter_context(Checkpoints()))
    with telling_of_compilation(report):
        if earlier and os.path.isfile(earlier):
            from planrec_engine.review.rerun import with_lessons

            with tempfile.TemporaryDirectory(prefix="planrec-") as folder:
                findings = run(scan, with_lessons(options, scan_path, earlier, Path(folder), report), report)
        else:
            findings = run(scan, options, report)
    layers = layers_on_map(findings, scan)
    return scan, Package(
        layers=layers,
        crs=scan.crs,
        source=source or Source.of(scan),
        options=options,
        profile=findings.profile,
    )


def export_to_file(
    geopackage: Path,
    output: Path,
    report: Report,
    *,
    overwrite: bool = False,
    dxf_options: DxfOptions = DEFAULT_DXF,
    scan_path: Path | None = None,
    layers: str | Iterable[str] | None = None,
) -> Summary:
    """Write a GeoPackage as it is now, in the format that the output's ending names.

    `scan_path` is shown behind an SVG, and behind a DXF whose options ask for an underlay.
    """
    from planrec_engine.document.geopackage import read_geopackage
    from planrec_engine.export.shared.visible import not_rejected

    geopackage, output = Path(geopackage), Path(output)
    if (suffix := output.suffix.lower()) not in EXPORTS:
        raise PlanrecError(f"{output} has no ending that planrec exports. Use one of {', '.join(EXPORTS)}.")
    if suffix == ".dxf" and dxf_options.underlay and scan_path is None:
        raise PlanrecError("An underlay needs the scan. Name it, as in --underlay SCAN.")
    if suffix != ".dxf" and replace(dxf_options, underlay=False) != DEFAULT_DXF:
        report.warn("The DXF options had no effect on this format.")
    if scan_path and suffix not in (".dxf", ".svg"):
        report.warn("Only a DXF or an SVG can show the scan, so it was left out.")

    report.stage("Reading the GeoPackage", 0.0)
    package, names = _chosen(read_geopackage(geopackage), layers)
    targets = _export_targets(output, package, names, dxf_options)
    _check_targets(Path(scan_path or geopackage), targets, overwrite)
    report.stage(f"Writing the {EXPORTS[suffix]}", 0.3)
    files = _export(package, output, names, dxf_options, scan_path, report)
    names = ["contours"] if EXPORTS[suffix] == "terrain model" else names
    counts = {name: len(not_rejected(package.layers[name])) for name in names}
    return Summary(
        counts=counts, profile=package.profile, crs=package.crs, files=[str(path) for path in files]
    )


def _chosen(package: "Package", layers: str | Iterable[str] | None) -> tuple["Package", list[str]]:
    """The package with only the chosen classes and inks, and the names of the layers to write."""
    from planrec_engine.export.shared.own_layers import narrowed, own_layers

    asked = [
        name.lower()
        for name in (layers.replace(",", " ").split() if isinstance(layers, str) else layers or ())
    ]
    own = {title.lower(): each for title, each in own_layers(package).items()}
    for name in asked:
        choose(name, [*package.layers, *own], "layer")
    chosen = [own[name] for name in asked if name in own]
    wanted = {*asked, *(each.layer for each in chosen)} or set(package.layers) - set(FOR_REVIEW)
    return narrowed(package, asked, chosen) if asked else package, [
        name for name in package.layers if name in wanted
    ]


def _export_targets(output: Path, package: "Package", names: list[str], dxf_options: DxfOptions) -> Targets:
    suffix = output.suffix.lower()
    if suffix == ".shp":
        from planrec_engine.export.shapefile import PARTS, shapefile_paths
        from planrec_engine.export.shared.plain_tables import plain_layers

        # Every part counts: SCAN.prj may be what places the scan.
        return [
            (path.with_suffix(part), part)
            for path in shapefile_paths(output, plain_layers(package, names)).values()
            for part in PARTS
        ]
    if suffix == ".dxf" and dxf_options.underlay:
        return [(output, suffix), (underlay_path(output), ".png")]
    return [(output, suffix)]


def _export(
    package: "Package",
    output: Path,
    names: list[str],
    dxf_options: DxfOptions,
    scan_path: Path | None,
    report: Report,
) -> list[Path]:
    """Each writer loads only when it is used. Returns the files that were written."""
    match EXPORTS[output.suffix.lower()]:
        case "DXF":
            from planrec_engine.export.dxf.write import write_dxf
            from planrec_engine.export.shared.visible import only

            underlay = None
            if dxf_options.underlay and scan_path:
                underlay = (_read_again(Path(scan_path), package), underlay_path(output))
            write_dxf(only(package, [*names, "ambiguities"]), output, dxf_options, report, underlay)
            return [output, underlay[1]] if underlay else [output]
        case "SVG":
            from planrec_engine.export.svg import write_svg

            write_svg(package, output, names, _read_again(Path(scan_path), package) if scan_path else None)
            if package.source.path and not scan_path:
                report.note(f"To show the scan behind the SVG, add --underlay {package.source.path}")
        case "GeoJSON":
            from planrec_engine.export.geojson import write_geojson

            write_geojson(package, output, names, report)
        case "terrain model":
            from planrec_engine.export.terrain import write_terrain

            write_terrain(package, output, report)
        case _:
            from planrec_engine.export.shapefile import write_shapefiles

            return write_shapefiles(package, output, names, report)
    return [output]


def underlay_path(dxf: Path) -> Path:
    return dxf.with_name(f"{dxf.stem}.scan.png")


def _read_again(scan_path: Path, package: "Package") -> "Scan":
    from planrec_engine.scan.georeference.sidecars import find_points

    # A GeoPackage may come from anyone, so the only files that are read are the scan and those beside it.
    names = ("page", "crs", "georeference", "scale", "dpi", "pixel_size", "area")
    stored = {name: getattr(package.options, name) for name in names}
    points = find_points(scan_path) if package.options.gcps else None
    scan = package.source.read(scan_path, make_options(stored | {"gcps": points}))
    if scan.shape[::-1] != package.source.size:
        beside = f", with its points in {scan_path.name}.points" if package.options.gcps else ""
        raise PlanrecError(
            f"{scan_path} is not the size of the recognised scan. Name {package.source.path}{beside}."
        )
    return scan


def _check_targets(source: Path, targets: Targets, overwrite: bool) -> None:
    taken = {os.path.realpath(source)}
    for target, suffix in targets:
        if target:
            if os.path.realpath(target) in taken:
                raise PlanrecError(f"{target} is named twice. Give each file a name of its own.")
            taken.add(os.path.realpath(target))
            check_target(target, suffix, overwrite=overwrite)


def _summarise(package: "Package", targets: Targets) -> Summary:
    counts = {name: len(layer) for name, layer in package.layers.items()}
    return Summary(
        counts=counts,
        profile=package.profile,
        crs=package.crs,
        files=[str(path) for path, _ in targets if path],
        outline=package.source.outline.wkt,
    )
