"""Symbol libraries: folders of examples, with an optional `library.json`."""

import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.bundled import resource
from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.model import Example, Poses

FORMAT_VERSION = 1
MANIFEST = "library.json"
COUNTER_FOLDER = "not"  # inside a label's folder: look-alikes that are not the label
PICTURES = (".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp", ".gif", ".webp")
DRAWINGS = (".svg", ".dxf")
LARGEST_FILE = 50_000_000  # bytes, and pixels; no example is larger
REMEMBERED = 512  # examples that stay loaded, for the next tile or sheet
UNUSABLE_LABEL = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.I)


@dataclass(kw_only=True)
class Library:
    folder: Path
    examples: list[Example] = field(default_factory=list)  # counter-examples too
    problems: list[str] = field(default_factory=list)  # a line for each file that cannot be used

    @property
    def labels(self) -> dict[str, list[Example]]:
        """Each label's examples, without its counter-examples."""
        labels: dict[str, list[Example]] = {}
        for example in self.examples:
            if not example.counter:
                labels.setdefault(example.label, []).append(example)
        return labels


def built_in_libraries() -> list[str]:
    """The names of the libraries that come with planrec."""
    return sorted(path.parent.name for path in resource("libraries").glob(f"*/{MANIFEST}"))


def locate(name: str | Path) -> Path:
    """The folder of that name or, failing that, the built-in library."""
    if os.path.isdir(name):
        return Path(name)
    if str(name) in built_in_libraries():
        return resource("libraries", str(name))
    choices = ", ".join(built_in_libraries())
    raise PlanrecError(f"There is no symbol library {name}. Give a folder of examples, or one of: {choices}.")


def read_picture(path: Path) -> NDArray[np.uint8]:
    """Grey or RGB pixels as a viewer shows them, with transparency on white."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path, formats=("PNG", "TIFF", "JPEG", "BMP", "GIF", "WEBP")) as stored:
            if stored.width * stored.height > LARGEST_FILE:
                raise PlanrecError(f"{path} is too large for one symbol. Cut the symbol out of it.")
            image = ImageOps.exif_transpose(stored)
    except FileNotFoundError:
        raise PlanrecError(f"There is no file {path}. Check its name.") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise PlanrecError(f"{path} cannot be read as a picture. Save it again as PNG.") from None
    if image.mode.startswith(("I", "F")):
        deep = np.nan_to_num(np.asarray(image, np.float64))
        return ((deep - deep.min()) * (255 / max(np.ptp(deep), 1e-9))).astype(np.uint8)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.array(image.convert("L" if image.mode in ("1", "L") else "RGB"))


def read_examples(path: Path, label: str) -> list[Example]:
    """The example in a file. A DXF file of blocks gives one for each, labelled with the block's name."""
    from planrec_engine.recognize.symbols.library.example import make_example

    if path.suffix.lower() not in DRAWINGS:
        return [make_example(label, read_picture(path), str(path))]
    from planrec_engine.recognize.symbols.library.vector_examples import example_of_artwork

    if not path.is_file() or path.stat().st_size > LARGEST_FILE:
        raise PlanrecError(f"{path} is missing, or too large for a symbol. Check the file.")
    if path.suffix.lower() == ".svg":
        from planrec_engine.recognize.symbols.library.svg import read_svg

        return [example_of_artwork(label, read_svg(path), str(path))]
    from planrec_engine.recognize.symbols.library.dxf_blocks import read_dxf

    return [example_of_artwork(name or label, art, str(path)) for name, art in read_dxf(path).items()]


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.resolve().is_relative_to(folder.resolve()):
        raise PlanrecError(f"{path} is a link that leaves the library. Copy the file in instead.")
    if not path.exists():
        return {"format": FORMAT_VERSION, "labels": {}}
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = manifest["format"] > FORMAT_VERSION
        if not newer and not all(
            isinstance(rule, dict) for rule in manifest.setdefault("labels", {}).values()
        ):
            raise TypeError
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise PlanrecError(
            f'{path} is not valid. Write it as {{"format": 1, "labels": {{"LABEL": {{...}}}}}}, or delete it.'
        ) from None
    if newer:
        raise PlanrecError(f"{folder} was made by a newer planrec. Update planrec to use it.")
    return manifest


def _poses(rule: dict[str, Any], where: str) -> Poses:
    def numbers(values: Any) -> bool:
        return isinstance(values, list) and all(type(v) in (int, float) and math.isfinite(v) for v in values)

    angles, mirror, scale = rule.get("angles"), rule.get("mirror", True), rule.get("scale")
    if unknown := set(rule) - {"angles", "mirror", "scale"}:
        raise PlanrecError(f"{where} has the unknown rule {min(unknown)}. Use angles, mirror or scale.")
    if angles is not None and not (numbers(angles) and angles):
        raise PlanrecError(f"{where} has wrong angles. List degrees, as in [0, 90, 180, 270].")
    if not isinstance(mirror, bool):
        raise PlanrecError(f"{where} has a wrong mirror. Write true or false.")
    if scale is not None and not (numbers(scale) and len(scale) == 2 and 0 < scale[0] <= scale[1]):
        raise PlanrecError(f"{where} has a wrong scale. Give the least and the most, as in [0.8, 1.25].")
    return Poses(angles=angles and tuple(angles), mirror=mirror, scale=scale and (scale[0], scale[1]))


def _files(folder: Path) -> Iterator[tuple[Path, str, bool]]:
    """Each example file, with its label and whether it is a counter-example."""

    def entries(parent: Path) -> list[Path]:
        paths = [path for path in parent.iterdir() if not path.name.startswith(".")]
        return sorted(paths, key=lambda path: (not path.is_file(), path.stem.zfill(12), path.name))

    for entry in entries(folder):
        if not entry.is_dir():
            yield entry, entry.stem, False
            continue
        for path in entries(entry):
            if path.name == COUNTER_FOLDER and path.is_dir():
                yield from ((counter, entry.name, True) for counter in entries(path))
            else:
                yield path, entry.name, False


def _version(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:  # reading it will say why
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


# An unchanged file gives the same objects again, and with them all that the matchers have made of them.
@lru_cache(maxsize=REMEMBERED)
def _remembered(path: Path, label: str, version: tuple[int, ...]) -> list[Example]:
    return read_examples(path, label)


@lru_cache(maxsize=REMEMBERED)
def _entered(example: Example, label: str, poses: Poses, counter: bool) -> Example:
    return replace(example, label=label, poses=poses, counter=counter)


def load_library(name: str | Path) -> Library:
    """A library by folder or built-in name. Files that cannot be used are named in its `problems`."""
    library = Library(folder=locate(name))
    rules = _read_manifest(library.folder)["labels"]
    poses = {label: _poses(rule, f"{label} in {library.folder / MANIFEST}") for label, rule in rules.items()}
    try:
        files = [found for found in _files(library.folder) if found[0].suffix.lower() in PICTURES + DRAWINGS]
    except OSError as error:
        raise PlanrecError(
            f"{error.filename} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    for path, label, counter in files:
        try:
            if not path.resolve().is_relative_to(library.folder.resolve()):
                raise PlanrecError(f"{path} is a link that leaves the library. Copy the file in instead.")
            for example in _remembered(path, label, _version(path)):
                own = example.label if path.parent == library.folder else label
                library.examples.append(_entered(example, own, poses.get(own, Poses()), counter))
        except PlanrecError as error:
            library.problems.append(str(error))
    return library


def load_examples(names: Iterable[str | Path]) -> tuple[list[Example], list[str]]:
    """The examples of several libraries, and a message for each file that cannot be used.

    A name is a folder or a built-in library. Counter-examples are among the examples. A library with nothing
    to use raises `PlanrecError`, unless it has a `library.json` and no broken file.
    """
    libraries = [load_library(name) for name in dict.fromkeys(names)]
    for library in libraries:
        if not library.examples and (library.problems or not (library.folder / MANIFEST).exists()):
            advice = (
                library.problems[0] if library.problems else "Put LABEL.png, .tif, .svg or .dxf files in it."
            )
            raise PlanrecError(f"The library {library.folder} has no usable example. {advice}")
    return [e for lib in libraries for e in lib.examples], [p for lib in libraries for p in lib.problems]


def _write(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise PlanrecError(f"{path} cannot be written: {error.strerror}. Choose another folder.") from None


def _open_for_writing(folder: Path, label: str) -> dict[str, Any]:
    if not label or len(label.encode(errors="replace")) > 100 or UNUSABLE_LABEL.search(label):
        raise PlanrecError(
            f'The label {label!r} cannot name a folder. Use a short one without < > : " / \\ | ? *'
        )
    if folder.resolve().is_relative_to(resource("libraries").resolve()):
        raise PlanrecError("A built-in library cannot be changed. Add to a folder of your own, and use both.")
    return _read_manifest(folder)


def add_example(
    folder: str | Path,
    label: str,
    example: NDArray[np.uint8] | Path,
    *,
    counter: bool = False,
    rule: dict[str, Any] | None = None,
) -> Path:
    """Keep cut-out pixels, or a copy of a file, under a label. Returns the new file; nothing is replaced.

    The library is made if need be. `rule` holds the label's `angles`, `mirror` or `scale`.
    """
    from PIL import Image

    from planrec_engine.recognize.symbols.library.example import make_example

    folder = Path(folder)
    manifest = _open_for_writing(folder, label)
    if rule:
        manifest["labels"].setdefault(label, {}).update(rule)
        _poses(manifest["labels"][label], label)
    if isinstance(example, Path) and example.suffix.lower() in DRAWINGS:
        if len(blocks := read_examples(example, label)) > 1:
            raise PlanrecError(
                f"{example} holds {len(blocks)} blocks. Copy it into {folder} to make each a label."
            )
        content, suffix = example.read_bytes(), example.suffix.lower()
    else:
        pixels = read_picture(example) if isinstance(example, Path) else example
        make_example(label, pixels, str(example) if isinstance(example, Path) else "")
        Image.fromarray(pixels).save(buffer := io.BytesIO(), "PNG")
        content, suffix = buffer.getvalue(), ".png"
    home = folder / label / COUNTER_FOLDER if counter else folder / label
    taken = [int(path.stem) for path in home.glob("*") if path.stem.isdecimal()]
    path = home / f"{max(taken, default=0) + 1}{suffix}"
    _write(path, content)
    if rule or not (folder / MANIFEST).exists():
        _write(folder / MANIFEST, (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode())
    return path


def cut_out(pixels: NDArray[np.uint8], box: tuple[float, float, float, float]) -> NDArray[np.uint8]:
    """The pixels in a box given as left, top, right and bottom."""
    if all(map(math.isfinite, box)):
        left, right = sorted(max(0, round(x)) for x in box[::2])
        top, bottom = sorted(max(0, round(y)) for y in box[1::2])
        if (cut := pixels[top:bottom, left:right]).size:
            return cut.copy()
    raise PlanrecError("The box holds none of the scan. Draw it round one symbol.")
