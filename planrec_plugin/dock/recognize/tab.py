"""The options of a run, and the buttons that start it."""

from __future__ import annotations

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QWidget

from ... import options, results, scan, word_list
from ...draft import Draft
from ...messages import Failure, tr
from .. import widgets
from ..classes.examples import option_for
from ..context import Context
from ..inks.tab import InksTab
from ..option_form import OptionForm
from ..symbols.libraries import Libraries
from . import settings
from .area import AreaControl
from .changes import Changes
from .presets import Presets
from .preview import Preview
from .scale import ScaleControl

OUTPUT = "planrec/output"  # a custom property of the scan's layer: where its last result went


class RecognizeTab(QWidget):
    librariesWanted = pyqtSignal()
    reviewWanted = pyqtSignal()
    missingWordsWanted = pyqtSignal()

    def __init__(self, context: Context, libraries: Libraries, inks: InksTab) -> None:
        super().__init__()
        self._context, self._libraries, self._inks = context, libraries, inks
        self._restoring = False  # while the controls are being set, and hold a mix of two scans' settings
        self.preview = Preview(context)
        self.changes = Changes(context, self)
        self.main = OptionForm([options.profile()])
        self.advanced = OptionForm(options.advanced())
        self.stages: dict[str, QCheckBox] = {}
        self.area = AreaControl(context)
        self.scale = ScaleControl(context)
        self.chosen = widgets.label()
        self.output = QgsFileWidget()
        self.output.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.setFilter(tr("GeoPackage (*.gpkg)"))
        self.output.setConfirmOverwrite(False)  # an earlier file is kept under another name
        self.presets = Presets(self.settings, self.set_settings)

        form = self.main.layout
        form.addRow(tr("Find"), self._stage_grid())
        form.addRow(tr("Area"), self.area)
        choose = widgets.button(tr("Choose…"), self.librariesWanted.emit)
        form.addRow(tr("Symbols"), widgets.row(self.chosen, choose))
        form.addRow(tr("Output"), self.output)
        form.addRow(tr("Scale"), self.scale)
        self.advanced.layout.insertRow(0, tr("Preset"), self.presets)
        self.fold = QgsCollapsibleGroupBoxBasic(tr("Advanced"))
        self.fold.setLayout(self.advanced.layout)
        self.fold.setCollapsed(True)

        self.try_out = widgets.button(
            tr("Preview"), self._preview, tr("Try these options on the current view")
        )
        self.hide_preview = widgets.button(tr("Clear"), self._clear, tr("Take the preview off the map"))
        self.hide_preview.setEnabled(False)
        self.run = widgets.button(tr("Recognize"), self._recognize, primary=True)
        self.footer = widgets.row(self.try_out, self.hide_preview, self.run, stretch=2)
        widgets.column(self, widgets.scrolling(form, self.fold, None), margin=0)

        self.preview.shownChanged.connect(self.hide_preview.setEnabled)
        context.scanChanged.connect(self._on_scan)
        context.resultLoaded.connect(self._on_result)
        context.closing.connect(lambda: QgsProject.instance().cleared.disconnect(self._reset))
        QgsProject.instance().cleared.connect(self._reset)
        for changed in (libraries.changed, self.main.changed, self.advanced.changed):
            changed.connect(self._on_change)
        self.output.fileChanged.connect(self._follow_result)
        self._on_scan()

    def settings(self) -> dict[str, Any]:
        """The options that hold for any sheet, which a preset and the scan's layer keep."""
        only = [name for name, box in self.stages.items() if box.isChecked()]
        return {
            **self.main.values(),
            **self.advanced.values(),
            "only": only,
            "symbols": self._libraries.chosen(),
        }

    def set_settings(self, values: dict[str, Any]) -> None:
        self._restoring = True
        try:
            self.main.set_values(values)
            self.advanced.set_values(values)
            for name, box in self.stages.items():
                box.setChecked(name in values.get("only", self.stages))
            self._libraries.choose_only(values.get("symbols", []))
        finally:
            self._restoring = False
        self._on_change()

    def _stage_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for place, (name, (text, explanation)) in enumerate(options.stages().items()):
            box = self.stages[name] = QCheckBox(text)
            box.setChecked(True)
            box.setToolTip(explanation)
            box.toggled.connect(self._on_change)
            grid.addWidget(box, place % 3, place // 3)
        return grid

    def options(self) -> dict[str, Any]:
        chosen = self.settings()
        if not chosen["only"]:
            raise Failure(tr("Tick at least one thing to find."))
        chosen = word_list.with_entries(
            chosen, QgsProject.instance().mapLayer(chosen["word_list_layer"] or "")
        )
        pixel_size = self.scale.pixel_size()
        if pixel_size or not scan.is_plain(self._context.scan()):
            chosen.update(scale=None, dpi=None)  # a printed scale from a preset yields to what is known
        chosen.update(option_for(self._context.scan()))
        return {**chosen, "pixel_size": pixel_size, "ink": self._inks.choices()}

    def _on_scan(self) -> None:
        layer = self._context.scans.currentLayer()
        for widget in (self.scale, self.main.layout.labelForField(self.scale)):
            widget.setVisible(layer is not None and scan.is_plain(layer))
        self.run.setEnabled(layer is not None)
        self.try_out.setEnabled(layer is not None)
        # A scan that is new to the project starts with the settings at hand, as the next of a series.
        stored = settings.of_layer(layer) if layer is not None else None
        self.set_settings(stored or self.settings())
        self._propose_output()

    def _reset(self) -> None:
        self.set_settings({})

    def _on_change(self) -> None:
        if self._restoring:
            return
        chosen = self.settings()
        self.chosen.setText(", ".join(map(self._libraries.title, chosen["symbols"])) or tr("No library"))
        self.scale.show_printed(chosen["scale"])
        if (layer := self._context.scans.currentLayer()) is not None:
            settings.store(layer, chosen)

    def _propose_output(self) -> None:
        """Where the scan's last run went, or else a result of it that is loaded, or else beside it."""
        try:
            layer = self._context.scan()
            path, page = scan.scan_file(layer)
        except Failure:
            self.output.setFilePath("")
            return
        if last := layer.customProperty(OUTPUT):
            output = path.parent / last
        else:
            folder = path.parent if os.access(path.parent, os.W_OK) else Path.home()
            beside = folder / f"{path.stem}{f'_p{page}' if page else ''}_planrec.gpkg"
            loaded = results.loaded(QgsProject.instance())
            output = next((each for each in loaded if settings.run_options(layer, each)), beside)
        self.output.setFilePath(str(output))
        self._follow_result()

    def _output(self) -> Path:
        typed = self.output.filePath().strip()
        if not typed:
            raise Failure(tr("Choose a file for the output."))
        source, _ = scan.scan_file(self._context.scan())
        output = source.parent / os.path.expanduser(typed)  # a bare name means beside the scan
        return output if output.suffix.lower() == ".gpkg" else Path(f"{output}.gpkg")

    def _on_result(self) -> None:
        with suppress(Failure):
            if not os.path.exists(self._output()):
                self._propose_output()

    def _follow_result(self) -> None:
        """Takes over the settings in the output, if it holds a run that this layer has not seen."""
        try:
            output = self._output()
            run = settings.unseen_run(self._context.scan(), output)
        except Failure:
            return
        if run is None:
            return
        chosen, missing = settings.from_run(run, output.parent, self._libraries.all())
        self.set_settings(chosen)
        self.area.restore(chosen["area"])
        self.scale.store(chosen["pixel_size"])
        self._inks.restore(chosen["ink"])
        lines = [tr("The settings are those that made {0}.").format(output.name)]
        if missing:
            lines.append(tr("Not found on this computer, and left out: {0}").format(", ".join(missing)))
        self._context.status.say(widgets.breakable("\n".join(lines)), "warning" if missing else "done")

    def _clear(self) -> None:
        self.preview.clear()
        self._context.status.clear()

    def _preview(self) -> None:
        with self._context.reporting():
            self.preview.start(self.options())

    def _recognize(self) -> None:
        with self._context.reporting():
            layer = self._context.scan()
            arguments = scan.describe(layer, {**self.options(), "area": self.area.wkt()})
            source = Path(arguments["scan"])
            draft = Draft(self._output(), source)
            beside = draft.output.parent == source.parent  # then it follows a project that is moved
            layer.setCustomProperty(OUTPUT, draft.output.name if beside else str(draft.output))
            layer_id, crs, began = layer.id(), layer.crs(), time.monotonic()
            self._context.session.ask(
                tr("Recognizing"),
                "recognize",
                {**arguments, "output": str(draft.path), **draft.rerun_arguments(QgsProject.instance())},
                lambda answer: self._load(draft, layer_id, crs, answer, began),
                otherwise=draft.discard,
            )

    def _load(
        self,
        draft: Draft,
        layer_id: str,
        crs: QgsCoordinateReferenceSystem,
        answer: dict[str, Any],
        began: float,
    ) -> None:
        self.preview.clear()
        self._context.canvas.stopRendering()
        notes = draft.load(QgsProject.instance(), crs, answer)
        if (layer := QgsProject.instance().mapLayer(layer_id)) is not None:
            settings.unseen_run(layer, draft.output)  # the layer has this run's settings already
        headline = tr("Done in {0:.0f} s: {1}").format(
            time.monotonic() - began, results.counts_text(answer["counts"])
        )
        self._context.status.report(headline, answer, notes)
        self.changes.fill(answer, crs)
        if answer["changed"]:
            self._context.status.offer(
                tr("Show what changed ({0})").format(answer["changed"]), self.changes.start
            )
        if answer["counts"].get("ambiguities"):
            self._context.status.offer(tr("Review the questions"), self.reviewWanted.emit)
        if answer["word_list"]:
            self._context.status.offer(
                tr("Show the word list's missing entries"), self.missingWordsWanted.emit
            )
        self._context.resultLoaded.emit(draft.output)
