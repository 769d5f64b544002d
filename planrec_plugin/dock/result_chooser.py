"""The list of loaded results, from which a tab takes the one that it works on."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox

from .. import results
from . import widgets
from .context import Context


class ResultChooser(QComboBox):
    """With `optional`, it shows only when there is a choice."""

    changed = pyqtSignal()  # another result is chosen, or a run has replaced the file

    def __init__(self, context: Context, *, optional: bool = False) -> None:
        super().__init__()
        widgets.shrinkable(self)
        self._optional = optional
        self._replaced = QTimer(self)  # waits until all the layers read the new file
        self._replaced.setSingleShot(True)
        self._replaced.timeout.connect(lambda: self.select(self.path()))
        self.activated.connect(self.changed)
        context.resultLoaded.connect(self.select)
        context.closing.connect(self._disconnect)
        QgsProject.instance().layersAdded.connect(self._watch)
        QgsProject.instance().layersRemoved.connect(self._follow_project)
        self._watch(list(QgsProject.instance().mapLayers().values()))

    def path(self) -> Path | None:
        return Path(self.currentData()) if self.currentData() else None

    def select(self, path: Path | None) -> None:
        self._replaced.stop()
        self._fill(path)
        self.changed.emit()

    def _fill(self, wanted: Path | None) -> None:
        self.clear()
        for path in results.loaded(QgsProject.instance()):
            self.addItem(path.name, str(path))
        self.setCurrentIndex(max(self.findData(str(wanted)), 0))
        if self._optional and self.parent() is not None:  # or it would show as a window
            self.setVisible(self.count() > 1)
        elif self._optional and self.count() < 2:
            self.hide()

    def _watch(self, layers: list[QgsMapLayer]) -> None:
        for layer in layers:
            if layer.customProperty(results.LAYER):
                layer.dataSourceChanged.connect(self._replaced.start)
        self._follow_project()

    def _follow_project(self) -> None:
        before = self.path()
        self._fill(before)
        if self.path() != before:
            self.changed.emit()

    def _disconnect(self) -> None:
        self._replaced.timeout.disconnect()
        QgsProject.instance().layersAdded.disconnect(self._watch)
        QgsProject.instance().layersRemoved.disconnect(self._follow_project)
