"""Placing a sheet by its margins, from files to files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import shapely

from planrec_engine.common.atomic_files import check_target, replacing
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.source import Source
from planrec_engine.export.geotiff import write_geotiff
from planrec_engine.recognize.margins.control_points import points_text, read_clipped, read_placed
from planrec_engine.recognize.margins.labels import written
from planrec_engine.recognize.margins.locate import Location, Margins
from planrec_engine.recognize.margins.printed_scale import PrintedScale
from planrec_engine.scan.crs import parse_crs
from planrec_engine.scan.page import apply
from planrec_engine.scan.read import read_scan
from planrec_engine.scan.scan import Scan

Typed = Sequence[tuple[str, str]]  # the east and north of each corner, clockwise from the top left


def georeference_to_files(
    scan_path: Path,
    output: Path | None,
    options: Options,
    report: Report,
    *,
    geotiff: Path | None = None,
    corners: Typed | None = None,
    overwrite: bool = False,
) -> Location:
    """Write a sheet's control points and, if asked, a GeoTIFF of it without its collar.

    Of `options`, `page` and `crs` count. A sheet that cannot be placed with confidence raises PlanrecError,
    and nothing is written.
    """
    if geotiff and geotiff.resolve() == scan_path.resolve():
        raise PlanrecError(f"{geotiff} is the scan itself. Give the GeoTIFF a name of its own.")
    if output:
        check_target(output, ".points", overwrite=overwrite)
    if geotiff:
        check_target(geotiff, ".tiff" if geotiff.suffix.lower() == ".tiff" else ".tif", overwrite=overwrite)
    scan = read_whole(scan_path, options, report)
    report.stage("Reading the margins", 0.2)
    location = confident(Margins(scan), scan_path, options, report, corners)
    write_location(location, scan, options, report, output, geotiff)
    return location


def read_whole(path: Path, options: Options, report: Report) -> Scan:
    """With its collar, and where QGIS shows it."""
    report.stage("Reading the scan", 0.0)
    # Its notes would advise other ways to place it.
    return read_scan(path, Options(page=options.page, dpi=options.dpi), Report(warnings=report.warnings))


def confident(
    margins: Margins, path: Path, options: Options, report: Report, corners: Typed | None = None
) -> Location:
    """The sheet's location, of which `report` is told. Otherwise the error says what the user can do."""
    location = margins.locate(parse_crs(options.crs, "--crs") if options.crs else None, corners)
    likely = " or ".join(f"{code} ({name})" for code, name in location.likely)
    if location.doubt:
        if location.corners is None:
            remedy = scale_advice(margins.scale()) or "Set its control points in QGIS's Georeferencer."
        elif corners and location.corners.doubt:
            remedy = "Check them against the sheet."
        elif location.corners.doubt:
            remedy = "Type its corners, in the dock or with `georeference --bounds`."
        else:
            remedy = f"Give its CRS with --crs{f', perhaps {likely}' * bool(likely)}."
        raise PlanrecError(f"{path.name} was not placed: {location.doubt}. {remedy}")
    north_west, _, south_east, _ = (" ".join(corner) for corner in corner_texts(location))
    count = len(location.control_points)
    report.note(f"Its neatline runs from {north_west} to {south_east}. {count} control points place it.")
    if location.assumed:
        report.warn(
            f"{location.assumed} Give the sheet's own with --crs{f', perhaps {likely}' * bool(likely)}."
        )
    return location


def corner_texts(location: Location) -> list[tuple[str, str]]:
    """As a user would type them. They are empty where nothing was read."""
    if not (corners := location.corners):
        return [("", "")] * 4
    return [(written(x, corners.unit, 0), written(y, corners.unit, 1)) for x, y in corners.values.tolist()]


def scale_advice(scale: PrintedScale) -> str:
    offers = [f"--scale 1:{scale.denominator:.10g}, as it prints"] if scale.denominator else []
    offers += [f"--pixel-size {scale.pixel_size:.4g}, by its scale bar"] if scale.pixel_size else []
    return f"For true lengths, recognise it with {', or '.join(offers)}." if offers else ""


def write_location(
    location: Location,
    scan: Scan,
    options: Options,
    report: Report,
    output: Path | None,
    geotiff: Path | None,
) -> None:
    """`scan` is as `read_whole` gave it."""
    text = points_text(location, scan)
    if geotiff and scan.path:
        report.stage("Writing the GeoTIFF", 0.7)
        write_geotiff(read_placed(scan.path, options, text, location.neatline.wkt, rim=False), geotiff)
    if output:
        with replacing(output) as draft:
            draft.write_text(text, encoding="utf-8")


def read_by_margins(path: Path, options: Options, report: Report) -> tuple[Scan, Source]:
    """A scan without its collar. One that is placed already stays where it is."""
    own = Report()
    whole = Options(page=options.page, dpi=options.dpi, gcps=options.gcps)
    scan = read_scan(path, whole, own)
    report.stage("Reading the margins", 0.01)
    margins = Margins(scan)
    if not scan.georeferenced:
        report.warnings += own.warnings
        location = confident(margins, path, options, report)
        if options.scale or options.pixel_size:
            report.warn("The margins place the scan, so the scale that was given is not used.")
        text, neatline = points_text(location, scan), location.neatline.wkt
        scan = read_placed(path, options, text, neatline)
        return scan, replace(Source.of(scan), points=text, neatline=neatline)
    # Without a collar, the outermost grid lines would be taken for the neatline.
    if (outline := margins.outline()) is None:
        report.note("The scan is placed already, and no collar was found on it.")
        return (scan := read_scan(path, options, report)), Source.of(scan)
    report.note("The scan is placed already, so only its collar is left out.")
    neatline = shapely.Polygon(apply(scan.transform, outline)).wkt
    scan = read_clipped(path, options, neatline, report)
    return scan, replace(Source.of(scan), neatline=neatline)
