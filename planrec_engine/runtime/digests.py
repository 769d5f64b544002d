"""Telling whether a run's options are those of an earlier run."""

import hashlib
import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from planrec_engine.common.options import Options
from planrec_engine.document.source import digest_of


def portable(options: Options) -> list[Any]:
    """The options that were set, and the digests of the files that they name in place of those paths."""
    named = [*options.symbols, *options.learned, options.gcps, options.ocr_model]
    named += filter(None, [options.word_list, options.examples, options.series])
    contents = [_contents(Path(name)) if name and os.path.exists(name) else name for name in named]
    plain = replace(
        options, symbols=(), learned=(), gcps=None, ocr_model=None, word_list=None, save_rasters=None
    )
    plain = replace(plain, examples=None, series=None, save_series=None)
    chosen = {name: value for name, value in asdict(plain).items() if value != getattr(type(plain), name)}
    return [chosen, contents]


def _contents(path: Path) -> list[tuple[str, str | None]]:
    files = sorted(path.rglob("*")) if path.is_dir() else [path]
    return [
        (file.relative_to(path).as_posix(), digest_of(file))
        for file in files
        if file == path or not file.is_symlink()
    ]


def hashed(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
