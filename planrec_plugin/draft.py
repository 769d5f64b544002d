"""A run writes a draft beside its output, which takes the output's place only when it is whole.

So a cancel or an error leaves the old result as it was, and the engine writes no file that QGIS has open.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsProject,
    QgsProviderConnectionException,
    QgsProviderRegistry,
)

from . import results
from .messages import Failure, tr

SIDECARS = ("-wal", "-shm")  # SQLite's; left beside another file, they would corrupt it


def _last_change(path: Path) -> str:
    try:
        connection = QgsProviderRegistry.instance().providerMetadata("ogr").createConnection(str(path), {})
        return str(connection.executeSql("SELECT group_concat(last_change) FROM gpkg_contents")[0][0])
    except (QgsProviderConnectionException, IndexError):
        return "unreadable"


def _free_name(path: Path, word: str) -> Path:
    names = (path.with_name(f"{path.stem}_{word}{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


class Draft:
    """A file in a hidden folder beside the output. Deleting the folder cleans up after a killed engine."""

    def __init__(self, output: Path, source: Path) -> None:
        if output.resolve() == source.resolve():
            raise Failure(tr("The output would replace {0}. Choose another file.").format(source.name))
        if "|" in str(output):
            raise Failure(tr("QGIS cannot open a file whose path has a | in it. Choose another output."))
        if output.is_dir() or not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
            raise Failure(tr("{0} cannot be written. Choose an output in another folder.").format(output))
        self.output = output
        self._change_at_start: str | None = None  # the output's last change when the run began
        self._title = source.stem if output.stem == "OUTPUT" else output.stem  # Processing's temporary name
        self.path = output.parent / f".planrec-{uuid.uuid4().hex[:12]}" / output.name

    def rerun_arguments(self, project: QgsProject | None) -> dict[str, str]:
        """The argument by which a run takes over the answers and edits in the output. For the main thread."""
        if not self.output.is_file():
            return {}
        if project is not None:
            results.save_edits(project, self.output)
        self._change_at_start = _last_change(self.output)
        return {"earlier": str(self.output)}

    def discard(self) -> None:
        shutil.rmtree(self.path.parent, ignore_errors=True)

    def move(self, keep_old: bool = False) -> list[str]:
        """Puts the file in place, and returns what the user should know of that."""
        try:
            notes = self._replace(keep_old)
            for companion in self.path.parent.iterdir():  # a drawing's underlay
                companion.replace(self.output.with_name(companion.name))
        except OSError as error:
            raise Failure(tr("{0} cannot be written: {1}.").format(self.output, error.strerror)) from error
        self.discard()
        return notes

    def _replace(self, keep_old: bool) -> list[str]:
        notes, old = [], None
        try:
            if keep_old and self.output.exists():
                old = self.output.replace(_free_name(self.output, "earlier"))
                notes.append(tr("The earlier file, with any edits, was kept as {0}.").format(old.name))
            self.path.replace(self.output)
        except OSError:
            # Windows refuses while another program has the file open.
            taken, self.output = self.output, self.path.replace(_free_name(self.output, "new"))
            return [tr("{0} is in use, so the result is {1}.").format(taken.name, self.output.name)]
        for suffix in SIDECARS:
            sidecar = Path(f"{self.output}{suffix}")
            with contextlib.suppress(OSError):
                sidecar.replace(f"{old}{suffix}") if old else sidecar.unlink()
        return notes

    def load(
        self, project: QgsProject, crs: QgsCoordinateReferenceSystem | None, answer: dict[str, Any]
    ) -> list[str]:
        """Like `move`, and loads the layers of the engine's `answer`. For the main thread.

        Layers that read the old file stay in the project, with their styles, names, places and joins.
        """
        try:
            results.save_edits(project, self.output)
        except Failure:
            self.output = _free_name(self.output, "new")
        carried_over = answer["continues"] and self._change_at_start == _last_change(self.output)
        registry = QgsProviderRegistry.instance()
        sources = {
            layer: registry.decodeUri("ogr", layer.source())
            for layer in results.layers_of(project, self.output)
        }
        for layer in sources:  # they let go of the file, or Windows could not replace it
            layer.rollBack()
            layer.removeSelection()  # the new features have other ids
            layer.setDataSource("", layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        try:
            notes = self.move(keep_old=not carried_over)
        finally:
            for layer, parts in sources.items():
                ours = layer.customProperty(results.LAYER)
                source = registry.encodeUri("ogr", {**parts, "path": str(self.output)} if ours else parts)
                layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
                results.set_crs(layer, crs)
                layer.triggerRepaint()
        results.add_missing(project, self.output, crs, list(answer["counts"]), self._title)
        return notes
