"""What to do with a result: name its textures, and export it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from .. import options, results
from ..draft import Draft
from ..messages import tr
from . import widgets
from .bench import Bench
from .option_form import OptionForm
from .texture_names import TextureNames


class ResultsTab(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self.files = widgets.combo()
        self.empty = widgets.label(
            tr("No result is loaded yet. Recognize a scan, or open a result."), faint=True
        )
        self.textures = TextureNames(bench)
        self.dxf = OptionForm(options.dxf())
        self.export = widgets.button(tr("Export DXF…"), self._ask_where, primary=True)
        form = widgets.form()
        opener = widgets.tool_button("/mActionFileOpen.svg", tr("Open a result"), self._ask_which)
        form.addRow(tr("Result"), widgets.row(self.files, opener))
        self.drawing = QWidget()
        widgets.column(
            self.drawing,
            widgets.heading(tr("CAD drawing")),
            self.dxf.layout,
            widgets.label(tr("Your edits to the layers are saved and included."), faint=True),
            margin=0,
        )
        self.footer = widgets.row(self.export)
        page = widgets.scrolling(form, self.empty, self.textures, self.drawing, None)
        page.widget().layout().setSpacing(2 * widgets.MARGIN)
        widgets.column(self, page, margin=0)

        self.files.activated.connect(self._show)
        bench.resultMade.connect(self.select)
        QgsProject.instance().layersAdded.connect(self._list)
        QgsProject.instance().layersRemoved.connect(self._list)
        bench.closing.connect(self._let_go)
        self._list()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show()

    def select(self, path: Path) -> None:
        self.files.setCurrentIndex(max(self.files.findData(str(path)), 0))
        self._show()

    def open(self, path: Path) -> None:
        project = QgsProject.instance()
        with self._bench.reporting():
            if path not in results.loaded(project):
                results.add_group(project, path.stem, results.open_layers(path, None, list(results.titles())))
            self.select(path)

    def export_to(self, target: Path) -> None:
        source = Path(self.files.currentData())
        with self._bench.reporting():
            results.save_edits(QgsProject.instance(), source)
            draft = Draft(target, source)
            self._bench.session.ask(
                tr("Writing the DXF"),
                "export",
                {"source": str(source), "output": str(draft.path), "options": self.dxf.values()},
                lambda answer: self._saved(draft, answer),
                otherwise=draft.discard,
            )

    def _saved(self, draft: Draft, answer: dict[str, Any]) -> None:
        notes = draft.move()
        self._bench.status.report(tr("Saved {0}").format(draft.output), answer, notes)

    def _let_go(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._list)
        QgsProject.instance().layersRemoved.disconnect(self._list)

    def _list(self) -> None:
        current = self.files.currentData()
        self.files.clear()
        for path in results.loaded(QgsProject.instance()):
            self.files.addItem(path.name, str(path))
        self.select(current)

    def _show(self) -> None:
        path = self.files.currentData()
        self.empty.setVisible(not path)
        self.drawing.setVisible(bool(path))
        self.export.setEnabled(bool(path))
        self.textures.show_result(Path(path) if path and self.isVisible() else None)

    def _ask_which(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Open a result"), "", tr("GeoPackage (*.gpkg)"))
        if path:
            self.open(Path(path))

    def _ask_where(self) -> None:
        dialog = QFileDialog(self, tr("Export DXF"), "", tr("DXF drawing (*.dxf)"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("dxf")
        dialog.selectFile(str(Path(self.files.currentData()).with_suffix(".dxf")))
        if dialog.exec():
            self.export_to(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()
