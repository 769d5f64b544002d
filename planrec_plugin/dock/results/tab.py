"""What to do with a result: name its textures, and export it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ... import options, results
from ...draft import Draft
from ...messages import Failure, tr
from .. import widgets
from ..context import Context
from ..option_form import OptionForm
from ..result_chooser import ResultChooser
from . import hillshade
from .layer_table import LayerTable
from .texture_names import TextureNames


def formats() -> dict[str, tuple[str, str]]:
    """For each ending, the format's name and what it is for."""
    return {
        "dxf": (tr("DXF"), tr("For CAD, with true arcs, text, hatches and blocks.")),
        "svg": (tr("SVG"), tr("A picture to print or to edit.")),
        "zip": (tr("Shapefiles"), tr("One ZIP, with a Shapefile for each layer.")),
        "geojson": (tr("GeoJSON"), tr("All layers in one file, for the web.")),
        "tif": (tr("Terrain model"), tr("A GeoTIFF from the contours' heights, shown as a hillshade.")),
    }


class ResultsTab(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.files = ResultChooser(context)
        self.empty = widgets.label(
            tr("No result is loaded yet. Recognize a scan, or open a result."), faint=True
        )
        self.textures = TextureNames(context)
        self.dxf = OptionForm(options.dxf())
        self.layers = LayerTable(context)
        self.export = widgets.button("", self._ask_where, primary=True)
        self.format = widgets.combo({ending: name for ending, (name, _) in formats().items()})
        self.purpose = widgets.label(faint=True)
        self.dxf.layout.insertRow(0, tr("Format"), self.format)
        form = widgets.form()
        opener = widgets.tool_button("/mActionFileOpen.svg", tr("Open a result"), self._ask_which)
        form.addRow(tr("Result"), widgets.row(self.files, opener))
        self.drawing = QWidget()
        widgets.column(
            self.drawing,
            widgets.heading(tr("Export")),
            self.dxf.layout,
            self.layers,
            self.purpose,
            margin=0,
        )
        self.footer = widgets.row(self.export)
        page = widgets.scrolling(form, self.empty, self.textures, self.drawing, None)
        page.widget().layout().setSpacing(2 * widgets.MARGIN)
        widgets.column(self, page, margin=0)

        self.files.changed.connect(self._show)
        self.format.activated.connect(self._on_format)
        self._on_format()
        self._show()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show()

    def open(self, path: Path) -> None:
        project = QgsProject.instance()
        with self._context.reporting():
            if path not in results.loaded(project):
                results.add_missing(project, path, None, list(results.titles()), path.stem)
            self._context.resultLoaded.emit(path)

    def export_to(self, target: Path) -> None:
        source = Path(self.files.currentData())
        with self._context.reporting():
            ending = self.format.currentData()
            if target.suffix.lower() != f".{ending}":
                message = tr("{0} does not end in .{1}. Change its name, or the format.")
                raise Failure(message.format(target.name, ending))
            scan = results.metadata(source).get("source", {}).get("path")
            if scan and Path(scan).resolve() == target.resolve():
                raise Failure(tr("The output would replace {0}. Choose another file.").format(target.name))
            results.save_edits(QgsProject.instance(), source)
            draft = Draft(target, source)
            chosen = {key: value for key, value in self.dxf.values().items() if self._applies(key)}
            chosen["layers"] = self.layers.cad_choices() if ending == "dxf" else []
            if (layers := self.layers.layers(source)) == []:
                raise Failure(tr("Tick at least one layer to export."))
            rasters = map(self._context.scans.layer, range(self._context.scans.count()))
            scans = [layer.source() for layer in rasters if layer.providerType() == "gdal"]
            self._context.session.ask(
                tr("Exporting"),
                "export",
                {
                    "source": str(source),
                    "output": str(draft.path),
                    "options": chosen,
                    "scans": scans,
                    "layers": layers,
                },
                lambda answer: self._saved(draft, source, answer),
                otherwise=draft.discard,
            )

    def _applies(self, option: str) -> bool:
        ending = self.format.currentData()
        return ending == "dxf" or (ending, option) == ("svg", "underlay")

    def _on_format(self) -> None:
        name, purpose = formats()[self.format.currentData()]
        self.export.setText(tr("Export {0}…").format(name))
        self.purpose.setText(tr("{0} Your edits are included, and what you rejected is not.").format(purpose))
        self.layers.show_cad(self._applies("layers"))
        for key, control in self.dxf.controls.items():
            for widget in filter(None, [control, self.dxf.layout.labelForField(control)]):
                widget.setVisible(self._applies(key))

    def _saved(self, draft: Draft, source: Path, answer: dict[str, Any]) -> None:
        is_terrain, project = draft.output.suffix.lower() == ".tif", QgsProject.instance()
        if is_terrain:
            hillshade.let_go(project, draft.output)
        notes = draft.move()
        if is_terrain:
            hillshade.add_hillshade(project, draft.output, source)
        self._context.status.report(tr("Saved {0}").format(draft.output), answer, notes)

    def _show(self) -> None:
        path = self.files.currentData()
        self.empty.setVisible(not path)
        self.drawing.setVisible(bool(path))
        self.export.setEnabled(bool(path))
        self.layers.show_result(Path(path) if path and self.isVisible() else None)
        self.textures.show_result(Path(path) if path and self.isVisible() else None)

    def _ask_which(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Open a result"), "", tr("GeoPackage (*.gpkg)"))
        if path:
            self.open(Path(path))

    def _ask_where(self) -> None:
        ending = self.format.currentData()
        dialog = QFileDialog(self, tr("Export"), "", f"{self.format.currentText()} (*.{ending})")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(ending)
        result = Path(self.files.currentData())  # the scan is often its namesake .tif
        dialog.selectFile(str(result.with_name(f"{result.stem}{'_terrain' * (ending == 'tif')}.{ending}")))
        if dialog.exec():
            self.export_to(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()
