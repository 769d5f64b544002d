"""Files that are written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from planrec_engine.common.errors import PlanrecError

SCRATCH = ".planrec-"  # how the name of a draft's folder begins


def check_target(target: Path, suffix: str, *, overwrite: bool) -> None:
    """Refuse a file that could not be written, before any work is spent on it."""
    if os.path.isdir(target):
        raise PlanrecError(f"{target} is a folder. Name a file that ends in {suffix}.")
    if target.suffix.lower() != suffix:
        raise PlanrecError(f"{target} has the wrong ending. Name a file that ends in {suffix}.")
    if os.path.exists(target) and not overwrite:
        raise PlanrecError(f"{target} already exists. Choose another name, or replace it with --overwrite.")
    if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
        raise PlanrecError(f"{target} is read-only. Choose another name.")
    with _scratch(target):
        pass


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `target` once the block has ended well."""
    target = target.resolve()
    with _scratch(target) as folder:
        draft = folder / f"draft{target.suffix.lower()}"
        yield draft
        _flush(draft)
        os.replace(draft, target)


@contextmanager
def replacing_all(targets: Sequence[Path]) -> Iterator[Path]:
    """A scratch folder whose files take the place of `targets`, which lie in one folder.

    A target that gets no draft is removed. If one cannot be replaced, all are put back.
    """
    with _scratch(targets[0]) as folder:
        new, old = folder / "new", folder / "old"
        new.mkdir()
        old.mkdir()
        yield new
        for draft in new.iterdir():
            _flush(draft)
        moves = [(path, old / path.name) for path in targets if os.path.isfile(path)]
        moves += [(new / path.name, path) for path in targets if os.path.isfile(new / path.name)]
        with ExitStack() as undo:
            for source, destination in moves:
                os.replace(source, destination)
                undo.callback(os.replace, destination, source)
            undo.pop_all()


def _flush(draft: Path) -> None:
    """Or a power cut could leave the new name on an empty file."""
    with open(draft, "rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _scratch(target: Path) -> Iterator[Path]:
    # Not tempfile's. On Windows, a file made there stays closed to other users after it is moved out, and
    # in a folder that cannot be written it tries names almost without end.
    folder = target.parent / f"{SCRATCH}{secrets.token_hex(6)}"
    try:
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise PlanrecError(
            f"Cannot write {target}: {error.strerror or error}. "
            "Choose another place, or close the program that has it open."
        ) from error
