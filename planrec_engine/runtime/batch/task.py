"""The work on one sheet, and what came of it."""

import time
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from PIL import Image
from pyproj import Transformer
from pyproj.exceptions import ProjError

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.errors import OUT_OF_MEMORY, PlanrecError, ran_out_of_memory
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.runtime.batch.sheets import Sheet
from planrec_engine.runtime.job import recognize_to_files, underlay_path
from planrec_engine.scan.crs import crs_name
from planrec_engine.scan.formats.detect import count_pages
from planrec_engine.scan.georeference.sidecars import find_points

THUMBNAIL = (560, 420)  # px at most


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What is the same for every sheet. Its paths are absolute."""

    folder: Path
    options: Options
    dxf: DxfOptions | None = None
    svg: bool = False
    gcps_beside: bool = False  # place each scan by the .points file beside it
    timeout: float | None = None  # s for one sheet

    def files(self, sheet: Sheet) -> dict[str, Path]:
        """All that is written for a sheet."""
        endings = {"GeoPackage": ".gpkg", "preview": ".preview.png", "thumbnail": ".thumb.jpg"}
        endings |= ({"DXF": ".dxf"} if self.dxf else {}) | ({"SVG": ".svg"} if self.svg else {})
        files = {kind: self.folder / f"{sheet.name}{ending}" for kind, ending in endings.items()}
        return files | ({"underlay": underlay_path(files["DXF"])} if self.dxf and self.dxf.underlay else {})


@dataclass(kw_only=True)
class Outcome:
    error: str | None = None
    died: bool = False  # its process ended without a word, so another try may succeed
    pages: int = 1  # of the scan's file
    seconds: float = 0.0
    profile: str = ""
    crs: str = ""
    outline: list[list[float]] = field(default_factory=list)  # longitudes and latitudes, for the index map
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def recognise_sheet(sheet: Sheet, settings: Settings, report: Report) -> Outcome:
    """Whatever goes wrong is in the outcome."""
    started, outcome = time.perf_counter(), Outcome()
    try:
        outcome.pages = count_pages(sheet.scan)
        files = settings.files(sheet)
        summary = recognize_to_files(
            sheet.scan,
            files["GeoPackage"],
            _options(sheet, settings, outcome.pages),
            report,
            dxf=files.get("DXF"),
            svg=files.get("SVG"),
            preview=files["preview"],
            overwrite=True,
            dxf_options=settings.dxf or DxfOptions(),
        )
        _shrink(files["preview"], files["thumbnail"])
        outcome.profile, outcome.counts = summary.profile, summary.counts
        outcome.crs = crs_name(summary.crs) if summary.crs else ""
        outcome.outline = _on_earth(summary.outline, summary.crs) if summary.outline and summary.crs else []
    except PlanrecError as error:
        outcome.error = str(error)
    except Exception as error:
        fault = f"A fault in planrec: {error!r:.200}. For its traceback, run `recognize` on this sheet."
        outcome.error = OUT_OF_MEMORY if ran_out_of_memory(error) else fault
    return replace(outcome, warnings=report.warnings, seconds=time.perf_counter() - started)


def _options(sheet: Sheet, settings: Settings, pages: int) -> Options:
    options = settings.options
    if pages > 1 and not options.page:
        options = replace(options, page=sheet.page)
    if settings.gcps_beside and (points := find_points(sheet.scan)):
        options = replace(options, gcps=str(points))
    if options.save_rasters:
        options = replace(options, save_rasters=str(Path(options.save_rasters, f"{sheet.name}.rasters")))
    return options


def _on_earth(outline: str, crs: str) -> list[list[float]]:
    shape = shapely.from_wkt(outline)
    ring = shapely.get_coordinates(shape.simplify(shape.length / 2000))
    try:
        ring = np.column_stack(Transformer.from_crs(crs, 4326, always_xy=True).transform(*ring.T))
    except ProjError:  # a site's own grid
        return []
    return ring.round(7).tolist() if (np.abs(ring) <= (360, 90)).all() else []


def _shrink(preview: Path, target: Path) -> None:
    with Image.open(preview) as picture, replacing(target) as draft:
        picture.thumbnail(THUMBNAIL)
        picture.save(draft, quality=85)
