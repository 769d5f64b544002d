"""The .aux.xml of GDAL and ArcGIS. GDAL is not allowed to read it, because it can name other files."""

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element  # nosec B405

import numpy as np
from affine import Affine

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.scan.crs import parse_crs
from planrec_engine.scan.page import Georeference, Page, Points, apply, on_sheet
from planrec_engine.scan.plaintext import parse_xml, read_text

TOP_EDGE = 0.5  # y in ArcGIS's pixels, which count upward from the first one's centre


def read_aux_xml(path: Path, page: Page, earlier: Affine | None, report: Report) -> Georeference:
    """`earlier` is where the page lies without this file, from which ArcGIS's links may start."""
    try:
        root = parse_xml(read_text(path).strip() or "<PAMDataset/>")
        found = _of_gdal(root)
        if not found.places:
            found = _of_arcgis(root, page, earlier, path.name, report)
    except (ValueError, TypeError, KeyError) as error:
        raise PlanrecError(f"{path} is damaged, and it may place the scan. Correct or remove it.") from error
    listed = root.find("GCPList")
    crs = (
        (listed.get("Projection") if listed is not None and found.points is not None else None)
        or next((xform.findtext("SpatialReference/WKT") for xform in root.iter("GeodataXform")), None)
        or root.findtext("SRS")
    )
    return replace(found, crs=parse_crs(crs, str(path)) if crs and crs.strip() else None)


def _of_gdal(root: Element) -> Georeference:
    terms = root.findtext("GeoTransform")
    transform = Affine.from_gdal(*map(float, terms.split(","))) if terms else None
    if transform is not None and not transform.is_identity:
        return Georeference(transform=transform)
    points = [[float(p.attrib[key]) for key in ("Pixel", "Line", "X", "Y")] for p in root.iter("GCP")]
    return Georeference(points=np.array(points) if points else None)


def _of_arcgis(root: Element, page: Page, earlier: Affine | None, name: str, report: Report) -> Georeference:
    """Links start where ArcGIS showed the scan: on the map, in pixels, or in a TIFF's unit of resolution."""
    source, target = (_doubles(root, tag).reshape(-1, 2) for tag in ("SourceGCPs", "TargetGCPs"))
    if len(source) != len(target):
        raise ValueError("Each link has two ends.")
    if not len(source):
        return _of_coefficients(root, earlier, name, report)
    if earlier and not earlier.is_degenerate and on_sheet(pixels := apply(~earlier, source), page.size):
        report.warn(
            f"ArcGIS's links in {name} move the scan by up to {np.hypot(*(target - source).T).max():.3g} "
            "map units, and were applied. QGIS does not apply them, so it shows this file elsewhere."
        )
        return Georeference(points=np.column_stack([pixels, target]), corrects=True)
    readings = [source * (1, -1) if source[:, 1].max() <= TOP_EDGE else source]
    if page.tiff_resolution:
        readings.insert(0, source * page.tiff_resolution * (1, -1) + (0, page.size[1]))
    for pixels in readings:
        if on_sheet(pixels, page.size):
            return Georeference(points=np.column_stack([pixels, target]))
    if earlier:
        report.warn(f"ArcGIS's links in {name} start outside the scan, so they were not used.")
    return Georeference()


def _of_coefficients(root: Element, earlier: Affine | None, name: str, report: Report) -> Georeference:
    x, y = _doubles(root, "CoeffX").tolist(), _doubles(root, "CoeffY").tolist()
    if x and earlier:
        report.warn(f"ArcGIS's transformation in {name} has no links, and was not used on a placed scan.")
    if earlier or not len(x) == len(y) == 3:
        return Georeference()
    centred = Affine(x[1], -x[2], x[0], y[1], -y[2], y[0])
    return Georeference(transform=centred @ Affine.translation(-0.5, -0.5))


def _doubles(root: Element, tag: str) -> Points:
    return np.array([float(item.text or "") for item in root.iterfind(f".//{tag}/Double")])
