"""Choosing among the files that can place a page, in GDAL's order and so in QGIS's."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan.georeference import ozi, sidecars
from planrec_engine.scan.georeference.aux_xml import read_aux_xml
from planrec_engine.scan.page import UNPLACED, Georeference, Page, Window, apply
from planrec_engine.scan.plaintext import read_text

WORLD_FILE_FIRST = ("PNG", "GIF", "BMP", "WEBP")  # drivers that prefer it to the .aux.xml
TRANSFORM_FIRST = ("JPEG", "JP2OpenJPEG")  # drivers that prefer it only to the .aux.xml's control points


class Candidate(NamedTuple):
    georeference: Georeference
    origin: str  # the name of its file


def own_georeference(page: Page, path: Path, options: Options, report: Report) -> Candidate:
    """What the scan and the files beside it say of its place. It may be nothing, or only a CRS."""
    sidecars.refuse_strays(path)
    own, aux = Candidate(page.georeference, path.name), Candidate(Georeference(), "")
    world, damage = _world_file(page, path)
    if aux_file := sidecars.find_aux_xml(path):
        earlier = own.georeference.transform or world.georeference.transform
        aux = Candidate(_on_page(read_aux_xml(aux_file, page, earlier, report), page), aux_file.name)
    ranked = [aux, own, world]
    if _world_file_leads(page, aux.georeference):
        ranked = [own, world, aux] if own.georeference.transform else [world, aux, own]
    placing = [each for each in ranked if each.georeference.places]
    if damage and not (placing or options.gcps):
        raise damage
    if damage:
        report.warn(str(damage))
    if not (placing or options.gcps):
        return _without_georeference(page, path, aux.georeference.crs or own.georeference.crs, report)

    chosen = (placing or [own])[0]
    for other in placing[1:]:
        overruled = world in (chosen, other) and not chosen.georeference.corrects
        if overruled and not _agree(chosen.georeference, other.georeference, page.size):
            report.warn(
                f"{other.origin} is not used, because {chosen.origin} places the scan. QGIS does the same."
            )
    crs = aux.georeference.crs or own.georeference.crs
    if placing and not (crs or options.crs) and (prj := sidecars.beside(path, ".prj")):
        crs = sidecars.read_prj(prj)
    return chosen._replace(georeference=replace(chosen.georeference, crs=crs))


def _world_file(page: Page, path: Path) -> tuple[Candidate, PlanrecError | None]:
    """A damaged one matters only if nothing else places the scan."""
    try:
        if file := sidecars.find_world_file(path):
            world = Georeference(transform=sidecars.read_world_file(file))
            return Candidate(_on_page(world, page), file.name), None
    except PlanrecError as error:
        return Candidate(Georeference(), ""), error
    return Candidate(Georeference(), ""), None


def _on_page(georeference: Georeference, page: Page) -> Georeference:
    """A sidecar counts GDAL's pixels, which for a PDF are not the page's."""
    to_gdal = ~UNPLACED @ page.unplaced
    if georeference.transform is not None:
        return replace(georeference, transform=georeference.transform @ to_gdal)
    if georeference.points is not None and not georeference.corrects:
        pixels, places = np.hsplit(georeference.points, 2)
        return replace(georeference, points=np.hstack([apply(~to_gdal, pixels), places]))
    return georeference


def _world_file_leads(page: Page, aux: Georeference) -> bool:
    leads = page.driver in WORLD_FILE_FIRST or (page.driver in TRANSFORM_FIRST and aux.transform is None)
    return leads and not aux.corrects


def _without_georeference(page: Page, path: Path, crs: str | None, report: Report) -> Candidate:
    if (file := sidecars.find_map_file(path)) and ozi.is_map_file(read_text(file)):
        return Candidate(ozi.read_map_file(file, page.size, report), file.name)
    if points := sidecars.find_points(path):
        report.note(f"To place the scan by the control points beside it, add --gcps {points}.")
    elif overlay := sidecars.beside(path, ".kml"):
        report.warn(f"If {overlay.name} places this image, name that file as the scan instead.")
    elif unread := sidecars.find_unread(path):
        report.warn(
            f"No georeferencing was read from {unread.name}. If it has any, save a GeoTIFF from QGIS."
        )
    return Candidate(Georeference(crs=crs), path.name)


def _agree(a: Georeference, b: Georeference, size: tuple[int, int]) -> bool:
    """Whether two transforms put every corner within half a pixel."""
    if a.transform is None or b.transform is None:
        return False
    corners = Window(0, 0, *size).corners
    with np.errstate(all="ignore"):
        apart = np.abs(apply(a.transform, corners) - apply(b.transform, corners)).max()
        return bool(apart < math.sqrt(abs(a.transform.determinant)) / 2)
