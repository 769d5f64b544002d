"""A series file: what one sheet taught, for the other sheets of its kind.

It is a ZIP of `series.json` and of copies of the symbol libraries and lessons. It holds only data, and
names no file outside itself.
"""

import base64
import hashlib
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.cache import cache_folder
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.recognize.classes import line_network
from planrec_engine.recognize.classes.area_traits import NOTICED
from planrec_engine.recognize.classes.areas import MIX
from planrec_engine.recognize.classes.model import AreaClass, Classes, LineClasses
from planrec_engine.recognize.symbols.library.folders import DRAWINGS, PICTURES, built_in_libraries

FORMAT = 1  # a change to the traits of areas or to the line network's layers needs a new one
SUFFIX, MANIFEST = ".series", "series.json"
# The options that hold for a whole series. The others belong to one sheet, or name files.
KEPT = (
    *("profile", "only", "scale", "dpi", "pixel_size", "ink", "boundary_ink", "inside_frame"),
    *("text_height", "ocr", "method", "square", "questions", "dxf_layer"),
)
FOLDERS = ("symbols", "learned")  # the options whose folders are copied in
COPIED = (*PICTURES, *DRAWINGS, ".json")
MOST_BYTES, MOST_FILES = 500_000_000, 50_000
MEMBER = re.compile(r"(symbols|learned)\d+(/(?![. ]*(/|$))[^/\\:\0]+)+")


def _packed(array: NDArray, dtype: str) -> str:
    return base64.b64encode(array.astype(dtype).tobytes()).decode()


def _unpacked(text: str, dtype: str, shape: tuple[int, ...]) -> NDArray[np.float32]:
    array = np.frombuffer(base64.b64decode(text), dtype).reshape(shape).astype(np.float32)
    if not array.size or not np.isfinite(array).all():
        raise ValueError("no finite numbers")
    return array


def write_series(target: Path, classes: Classes, options: Options) -> None:
    """`target` is replaced whole or not at all."""
    stored = {
        name: getattr(options, name) for name in KEPT if getattr(options, name) != getattr(Options, name)
    }
    areas = [
        {"name": each.name, "whole": each.whole, "dissolved": each.dissolved}
        | {part: _packed(getattr(each, part), "<f4") for part in ("scales", "mix", "support", "weights")}
        for each in classes.areas
    ]
    lines = [
        {"names": each.names, "weights": [_packed(w, "<f2") for w in each.weights]} for each in classes.lines
    ]
    with replacing(target) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for option in FOLDERS:
            stored[option] = []
            for number, name in enumerate(getattr(options, option)):
                stored[option].append(f"{option}{number}" if os.path.isdir(name) else name)
                for file in sorted(Path(name).rglob("*")):
                    member = f"{option}{number}/{file.relative_to(name).as_posix()}"
                    if file.suffix.lower() in COPIED and file.is_file() and MEMBER.fullmatch(member):
                        archive.writestr(zipfile.ZipInfo(member), file.read_bytes(), zipfile.ZIP_DEFLATED)
        manifest = {"format": FORMAT, "options": stored, "areas": areas, "lines": lines}
        archive.writestr(zipfile.ZipInfo(MANIFEST), json.dumps(manifest, indent=1), zipfile.ZIP_DEFLATED)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MOST_FILES or sum(member.file_size for member in members) > MOST_BYTES:
                raise PlanrecError(f"{path} is too large for a series. Save it with smaller libraries.")
            manifest = json.loads(archive.read(MANIFEST))
            if manifest["format"] > FORMAT:
                raise PlanrecError(f"{path} was made by a newer planrec. Update planrec to use it.")
            yield archive, manifest
    except OSError as error:
        raise PlanrecError(f"Cannot open the series {path}: {error.strerror or error}.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        raise PlanrecError(f"{path} is damaged, or no series. Make one with --save-series.") from error


def _area(stored: dict[str, Any]) -> AreaClass:
    support = _unpacked(stored["support"], "<f4", (-1, len(NOTICED)))
    return AreaClass(
        str(stored["name"]),
        bool(stored["whole"]),
        bool(stored["dissolved"]),
        _unpacked(stored["scales"], "<f4", NOTICED.shape).clip(1),
        _unpacked(stored["mix"], "<f4", (len(MIX),)),
        support,
        _unpacked(stored["weights"], "<f4", (len(support),)),
    )


def _lines(stored: dict[str, Any]) -> LineClasses:
    pairs = zip(stored["weights"], line_network.shapes(len(stored["names"])), strict=True)
    return LineClasses(
        tuple(map(str, stored["names"])), [_unpacked(text, "<f2", shape) for text, shape in pairs]
    )


def read_classes(path: Path) -> Classes:
    with _opened(path) as (_, manifest):
        return Classes([*map(_area, manifest["areas"])], [*map(_lines, manifest["lines"])])


def read_options(path: Path) -> dict[str, Any]:
    """The series' options, still to be checked. Its folders are unpacked into the user's cache."""
    read_classes(path)  # a damaged file is refused before any work
    with _opened(path) as (archive, manifest):
        options = {name: value for name, value in dict(manifest["options"]).items() if name in KEPT}
        folder = cache_folder("series") / hashlib.sha256(path.read_bytes()).hexdigest()[:16]
        members = [name for name in archive.namelist() if MEMBER.fullmatch(name)]
        for name in members:
            if not (file := folder / name).is_file():
                file.parent.mkdir(parents=True, exist_ok=True)
                with replacing(file) as draft:
                    draft.write_bytes(archive.read(name))
        places = {top: str(folder / top) for top in {name.split("/")[0] for name in members}}
        places |= {name: name for name in built_in_libraries()}
        for option in FOLDERS:
            options[option] = [places[name] for name in manifest["options"][option] if name in places]
        return options
