"""Trying the options on the current view."""

from __future__ import annotations

import shutil
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ... import results, scan
from ...canvas.overlay import Overlay
from ...messages import tr
from ..context import Context

MOST_PIXELS = 1_200_000  # about a screenful, which keeps a preview quick


class Preview(QObject):
    shownChanged = pyqtSignal(bool)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._context = context
        self._folder: Path | None = None
        self.overlay: Overlay | None = None
        context.scanChanged.connect(self.clear)
        context.canvas.destinationCrsChanged.connect(self.clear)
        context.closing.connect(self._close)

    def start(self, options: dict[str, Any], hurry: bool = True) -> None:
        """In a `hurry`, the engine does not read the text of a crowded view."""
        layer, view = self._context.scan(), self._context.view()
        area = scan.middle(layer, view, MOST_PIXELS)
        arguments = scan.describe(
            layer, {**options, "area": area.asWkt(), "save_rasters": None, "examples": None}
        )
        whole = self._context.search_arguments()["options"]
        arguments.update(sheet=None if "area" in whole else whole, hurry=hurry)
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="planrec-"))
        path, crs, began = self._folder / f"{uuid.uuid4().hex}.gpkg", layer.crs(), time.monotonic()
        cut = area.area() < 0.99 * view.intersection(QgsGeometry.fromRect(layer.extent())).area()

        def show(answer: dict[str, Any]) -> None:
            self.clear()
            canvas, counts = self._context.canvas, answer["counts"]
            layers = results.open_layers(path, crs, [name for name in counts if name not in results.UNTICKED])
            self.overlay = Overlay(
                canvas, layers, scan.reproject(area, crs, canvas.mapSettings().destinationCrs())
            )
            self.shownChanged.emit(True)
            headline = tr("Preview, in {0:.1f} s: {1}").format(
                time.monotonic() - began, results.counts_text(counts)
            )
            more = [tr("The view is large, so only its middle is shown.")] if cut else []
            more += [tr("The view is crowded, so its text is still among the lines.")] * answer["unread"]
            self._context.status.report(headline, answer, more)
            if answer["unread"]:
                self._context.status.offer(tr("Read the text too"), read_too)

        def read_too() -> None:
            with self._context.reporting():
                self.start(options, hurry=False)

        self._context.session.ask(tr("Previewing"), "preview", {**arguments, "output": str(path)}, show)

    def clear(self) -> None:
        if self.overlay is not None:
            self.overlay.remove()
            self.overlay = None
            self.shownChanged.emit(False)

    def _close(self) -> None:
        self.clear()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
