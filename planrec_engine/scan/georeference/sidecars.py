"""Finding the files beside a scan that place it, and reading the two simplest: world file and .prj."""

import os
import re
from pathlib import Path

from affine import Affine

from planrec_engine.common.errors import PlanrecError
from planrec_engine.scan.crs import parse_crs
from planrec_engine.scan.plaintext import number, read_text

USUAL_SUFFIX = {".jpeg": ".jpg", ".tiff": ".tif", ".j2k": ".jp2"}
UNREAD = (".tab", ".map", ".aux")  # of MapInfo, of other programs than OziExplorer, and of ERDAS


def beside(scan: Path, *suffixes: str) -> Path | None:
    """The first file that has the scan's stem and one of the suffixes, in either case."""
    for suffix in suffixes:
        for spelling in (suffix, suffix.lower(), suffix.upper(), suffix.title()):
            if os.path.isfile(path := scan.with_name(scan.stem + spelling)) and path != scan:
                return path
    return None


def find_world_file(scan: Path) -> Path | None:
    suffix = scan.suffix
    usual = USUAL_SUFFIX.get(suffix.lower(), suffix)
    short = [suffix[:2] + suffix[-1:] + "w", usual[:2] + usual[-1:] + "w"] if suffix else []
    return beside(scan, *short, suffix + "w", usual + "w", ".wld", suffix + ".wld")


def find_points(scan: Path) -> Path | None:
    return beside(scan, f"{scan.suffix}.points", ".points")


def find_aux_xml(scan: Path) -> Path | None:
    return beside(scan, f"{scan.suffix}.aux.xml")


def find_map_file(scan: Path) -> Path | None:
    return beside(scan, ".map", f"{scan.suffix}.map")


def placing_files(scan: Path) -> list[Path]:
    """Every file beside the scan that may have a say in its place."""
    found = (
        find_world_file(scan),
        find_points(scan),
        beside(scan, ".prj"),
        find_aux_xml(scan),
        find_map_file(scan),
    )
    return [path for path in found if path]


def is_stray(sidecar: Path, scan: Path) -> bool:
    """Whether it is a link out of the scan's folder. Where the scan is a link too, that is the layout."""
    return (
        sidecar.is_symlink() and not scan.is_symlink() and sidecar.resolve().parent != scan.resolve().parent
    )


def refuse_strays(scan: Path) -> None:
    for sidecar in placing_files(scan):
        if is_stray(sidecar, scan):
            raise PlanrecError(
                f"{sidecar} is a link that leaves the scan's folder. Copy the file in instead."
            )


def find_unread(scan: Path) -> Path | None:
    """A file that may place a scan for which nothing was found. Most .aux.xml hold only statistics."""
    aux = find_aux_xml(scan)
    return aux if aux and "GeodataXform" in read_text(aux) else beside(scan, *UNREAD, f"{scan.suffix}.aux")


def read_world_file(path: Path) -> Affine:
    values = []
    for line_number, line in enumerate(read_text(path).splitlines(), 1):
        for word in re.split("#|//", line)[0].split():
            if (value := number(word.strip("\"';").rstrip(","))) is None:
                raise PlanrecError(
                    f"Line {line_number} of the world file {path} holds {line.strip()[:30]!r}, "
                    "which is not a number. Correct the file, or remove it."
                )
            values.append(value)
    if len(values) != 6:
        raise PlanrecError(
            f"The world file {path} holds {len(values)} numbers, not 6. Correct the file, or remove it."
        )
    a, d, b, e, c, f = values
    return Affine(a, b, c, d, e, f) @ Affine.translation(-0.5, -0.5)  # it names the first pixel's centre


def read_prj(path: Path) -> str:
    return parse_crs(read_text(path), str(path))
