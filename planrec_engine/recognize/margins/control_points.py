"""A location as a .points file, and a scan as those points place it."""

import tempfile
from pathlib import Path

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.margins.locate import Location
from planrec_engine.scan.area import area_in_pixels, masked
from planrec_engine.scan.georeference.gcp_fit import fit_points
from planrec_engine.scan.georeference.points_file import read_points_file
from planrec_engine.scan.page import Window, apply
from planrec_engine.scan.read import read_scan
from planrec_engine.scan.scan import Scan

HEADER = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"
# The Georeferencer states such residuals after a thin-plate spline. Only by them can a file ask for one.
ROUNDING = 1e-9
RIM = 0.0007  # of the sheet's side, that is kept beyond the neatline's centre so that its ink is whole


def points_text(location: Location, scan: Scan) -> str:
    """The file of QGIS's Georeferencer, whose source coordinates are where QGIS shows `scan`."""
    points = location.control_points
    rows = np.hstack([points[:, 2:].round(9), apply(scan.transform, points[:, :2]).round(9)]).tolist()
    lines = [",".join([*map(repr, row), f"1,0,0,{ROUNDING}"]) for row in rows]
    return "\n".join([f"#CRS: {location.crs}", HEADER, *lines, ""])


def read_placed(path: Path, options: Options, points: str, neatline: str, *, rim: bool = True) -> Scan:
    """The scan at `path`, placed by the text of a .points file, with all beyond the `neatline` not valid.

    `neatline` is a WKT polygon on the map. Of `options`, those for the page and the area count.
    """
    with tempfile.TemporaryDirectory(prefix="planrec-") as folder:
        (file := Path(folder, "margins.points")).write_text(points, encoding="utf-8")
        table = np.array(read_points_file(file, with_crs=False)[0].points)
        # An area is given where QGIS shows the scan, which the fit's affine part takes to the map.
        back = ~fit_points(table, file.name, Report()).transform
        area = shapely.transform(shapely.from_wkt(neatline), lambda places: apply(back, places))
        area = _with_rim(area) if rim else area
        if options.area:
            chosen = (
                shapely.from_wkt(options.area, on_invalid="ignore")
                if "CURVE" not in options.area.upper()
                else None
            )
            area = area.intersection(shapely.make_valid(chosen or shapely.Polygon()))
            if area.geom_type not in ("Polygon", "MultiPolygon") or area.is_empty:
                raise PlanrecError("The area is no WKT polygon inside the neatline. Choose one on the map.")
        return read_scan(
            path, Options(page=options.page, dpi=options.dpi, gcps=str(file), area=area.wkt), Report()
        )


def read_clipped(path: Path, options: Options, neatline: str, report: Report) -> Scan:
    """The same for a scan that the options or its own georeferencing place."""
    scan = read_scan(path, options, report)
    area, _ = area_in_pixels(_with_rim(shapely.from_wkt(neatline)).wkt, scan.transform, scan.shape[::-1])
    return masked(scan, area, Window(0, 0, *scan.shape[::-1]))


def _with_rim(area: shapely.Geometry) -> shapely.Geometry:
    return area.buffer(RIM * area.length / 4, join_style="mitre")
