"""The .points file of QGIS's Georeferencer."""

import csv
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.crs import parse_crs
from planrec_engine.scan.page import Georeference
from planrec_engine.scan.plaintext import number, read_text

COLUMNS = ("sourcex", "sourcey", "mapx", "mapy")
SWITCH = {"1": True, "true": True, "yes": True, "": True, "0": False, "false": False, "no": False}
COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?,;\t]|#)")  # but not a spreadsheet's #N/A or #REF!
REMEDY = "Save the points again from QGIS's Georeferencer."


def read_points_file(path: Path, *, with_crs: bool) -> tuple[Georeference, NDArray[np.float64]]:
    """The enabled points, and the residual that the file states for each, or 0.

    Their source is where QGIS showed the scan, which is not yet in pixels.
    """
    crs, header, delimiter, points = None, None, ",", []
    for line_number, line in enumerate(read_text(path).splitlines(), 1):
        if match := re.match(r'\s*("?)#\s*CRS:(.*)', line, re.IGNORECASE):
            wkt = match[2].strip().rstrip(",;\t")
            crs = wkt.removesuffix('"').replace('""', '"') if match[1] else wkt
        elif COMMENT.match(line) or not line.strip(' \t,;|"\xa0'):
            continue
        elif header is None:
            delimiter = max(",;\t| ", key=lambda mark: (mark != " " and mark in line, line.count(mark)))
            cells = _cells(line, delimiter)
            names = [re.sub(r"[\s_]", "", cell.lower()).replace("pixel", "source") for cell in cells]
            header = names if set(COLUMNS) <= set(names) else None
        elif point := _point(_cells(line, delimiter), header, f"Line {line_number} of {path}"):
            points.append(point)
    if header is None:
        raise PlanrecError(f"{path} has no header with mapX, mapY, sourceX and sourceY. {REMEDY}")
    if len(points) < 2:
        raise PlanrecError(
            f"{path} has too few enabled points: {len(points)}. Give 2 at least, and better 4."
        )
    table, wkt = np.array(points), parse_crs(crs, str(path)) if crs and with_crs else None
    return Georeference(points=table[:, :4], crs=wkt), table[:, 4]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _point(cells: list[str], header: list[str], place: str) -> list[float] | None:
    if any(cells[len(header) :]):
        raise PlanrecError(
            f"{place} has more values than the header, as decimal commas would cause. {REMEDY}"
        )
    row = dict(zip(header, cells, strict=False))
    switch = row.get("enable", "").lower()
    enabled = SWITCH.get(switch, number(switch))
    if enabled is None:
        raise PlanrecError(f"{place} has {switch[:30]!r} under enable, which is neither 1 nor 0. {REMEDY}")
    if not enabled:
        return None
    point = []
    for name in COLUMNS:
        if (value := number(row.get(name, ""))) is None:
            raise PlanrecError(f"{place} has {row.get(name, '')[:30]!r} where a number belongs. {REMEDY}")
        point.append(value)
    return [*point, abs(number(row.get("residual", "")) or 0)]
