"""Finding an archive's sheets, and naming their results."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from planrec_engine.common.errors import PlanrecError

ENDINGS = (".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jp2", ".j2k", ".webp", ".gif", ".bmp", ".pdf", ".kmz")
OWN_PICTURES = (".preview.png", ".thumb.jpg", ".scan.png", ".placed.tif")
RESERVED = re.compile(r"merged|.*\.page\d+")  # names that the batch gives to other results


@dataclass(frozen=True)
class Sheet:
    scan: Path  # absolute
    label: str  # the scan's path within the archive
    stem: str  # its results' path within the output folder, without an ending
    page: int = 1

    @property
    def name(self) -> str:
        return self.stem if self.page == 1 else f"{self.stem}.page{self.page}"


def find_sheets(sources: Sequence[str]) -> list[Sheet]:
    """The scans in folders and their subfolders, and those that patterns match."""
    roots, scans = [], set()
    for source in sources:
        root, found = _scans_of(source)
        if not found:
            raise PlanrecError(f"{source} holds no scan. Name a folder or a pattern of {', '.join(ENDINGS)}.")
        roots.append(os.path.abspath(root))
        scans |= {Path(os.path.abspath(path)) for path in found}
    try:
        top = os.path.commonpath(roots)
    except ValueError as error:
        raise PlanrecError("The scans lie on several drives. Run a batch for each.") from error
    labels = {scan: PurePath(os.path.relpath(scan, top)) for scan in sorted(scans)}
    return [
        Sheet(scan, printable(label.as_posix()), stem)
        for (scan, label), stem in zip(labels.items(), _stems(list(labels.values())), strict=True)
    ]


def printable(text: str) -> str:
    """A file's name may hold line breaks, and bytes that are no text."""
    return "".join(c if c.isprintable() else "_" for c in text)


def _scans_of(source: str) -> tuple[str, list[str]]:
    if os.path.isdir(source):
        return source, list(_walk(source))
    if os.path.isfile(source):  # a shell has expanded the pattern
        return os.path.dirname(source) or ".", [source]
    root = re.split(r"[*?[]", source)[0]
    matches = glob.glob(source, recursive=True)
    return os.path.dirname(root) or ".", [path for path in matches if _is_scan(path) and os.path.isfile(path)]


def _walk(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise PlanrecError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".") and not name.endswith(".rasters")]
        yield from (os.path.join(parent, name) for name in names if _is_scan(name) and name[0] != ".")


def _is_scan(name: str) -> bool:
    return name.lower().endswith(ENDINGS) and not name.endswith(OWN_PICTURES)


def _stems(labels: list[PurePath]) -> Iterator[str]:
    """A scan keeps its ending in the name only where that tells it from another. Windows ignores case."""
    plain = [printable(label.with_suffix("").as_posix()) for label in labels]
    counts, taken = Counter(stem.lower() for stem in plain), set()
    for label, stem in zip(labels, plain, strict=True):
        if counts[stem.lower()] > 1 or RESERVED.fullmatch(stem.lower()):
            stem = printable(label.as_posix())
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
        yield stem
