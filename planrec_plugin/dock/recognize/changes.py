"""The list of what a new run changed, which takes the map to each feature."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from ... import results
from ...messages import tr
from .. import widgets
from ..context import Context
from ..open_result import transformed

SIZE = (440, 380)  # px


class Changes(QDialog):
    """It stays open beside the dock, so that each change can be mended with the review's tools."""

    def __init__(self, context: Context, parent: QWidget) -> None:
        super().__init__(parent)
        self._context, self._crs = context, QgsCoordinateReferenceSystem()
        self.marker = context.marker()
        self.setWindowTitle(tr("Changed by the last run"))
        self.hint, self.list = widgets.label(), QTreeWidget()
        self.list.setHeaderLabels([tr("Layer"), tr("Change"), tr("Before"), tr("Now")])
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        widgets.column(self, self.hint, self.list)
        self.resize(*SIZE)
        self.list.currentItemChanged.connect(self._go_to)
        self.finished.connect(lambda: self.marker.reset())
        QgsProject.instance().cleared.connect(self.reject)
        context.closing.connect(lambda: QgsProject.instance().cleared.disconnect(self.reject))

    def fill(self, answer: dict[str, Any], crs: QgsCoordinateReferenceSystem) -> None:
        """From the engine's answer to a run. `crs` is the scan's."""
        self.reject()
        self.list.clear()
        self._crs, titles = crs, results.titles()
        for change in answer["changes"]:
            cells = [
                titles.get(change["layer"], change["layer"]),
                _kinds()[change["kind"]],
                *change["readings"],
            ]
            QTreeWidgetItem(self.list, cells).setData(0, Qt.ItemDataRole.UserRole, change)
        lines = [tr("Choose a row to see its place on the map.")]
        if answer["changed"] > len(answer["changes"]):
            lines.append(
                tr("These are the first {0} of {1}.").format(len(answer["changes"]), answer["changed"])
            )
        self.hint.setText(" ".join(lines))

    def start(self) -> None:
        self.show()
        self.list.setCurrentItem(None)
        self.list.setCurrentItem(self.list.topLevelItem(0))

    def _go_to(self, item: QTreeWidgetItem | None) -> None:
        if item is None:
            return
        canvas = self._context.canvas
        with self._context.reporting():
            change, crs = item.data(0, Qt.ItemDataRole.UserRole), canvas.mapSettings().destinationCrs()
            outline, view = (
                transformed(QgsGeometry.fromWkt(change[key]), self._crs, crs) for key in ("outline", "view")
            )
            self.marker.setToGeometry(outline, None)
            canvas.setExtent(view.boundingBox())
            canvas.refresh()


def _kinds() -> dict[str, str]:
    return {"gone": tr("Gone"), "new": tr("New"), "read otherwise": tr("Read otherwise")}
