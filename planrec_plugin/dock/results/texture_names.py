"""Naming a class of textures once, for all its areas."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ... import results
from ...messages import Failure, tr
from .. import widgets
from ..context import Context

FIELD = "class"
OLD_NAME = Qt.ItemDataRole.UserRole
MOST_ROWS = 7  # before the table scrolls


def _members(layer: QgsVectorLayer, name: str) -> list[int]:
    return [area.id() for area in layer.getFeatures() if str(area[FIELD] or "") == name]


def rename(layer: QgsVectorLayer, old: str, new: str) -> None:
    """In edit mode this is one step to undo; otherwise it is saved at once."""
    editing = layer.isEditable()
    if not editing and not layer.startEditing():
        raise Failure(tr("{0} is read-only, so its classes cannot be named.").format(layer.name()))
    layer.beginEditCommand(tr("Name a texture class"))
    for member in _members(layer, old):
        layer.changeAttributeValue(member, layer.fields().indexOf(FIELD), new)
    layer.endEditCommand()
    if not editing and not layer.commitChanges():
        raise Failure(tr("The name could not be saved. Is the file in use?"), "\n".join(layer.commitErrors()))
    layer.triggerRepaint()


class TextureNames(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._path: Path | None = None
        self.table = QTreeWidget()
        self.table.setHeaderLabels([tr("Class"), tr("Kind"), tr("Areas")])
        self.table.setRootIsDecorated(False)
        self.table.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        hint = tr("Click a class to see its areas. Double-click to name them all, such as marsh.")
        widgets.column(
            self, widgets.heading(tr("Textures")), self.table, widgets.label(hint, faint=True), margin=0
        )
        self.table.itemClicked.connect(self._flash)
        self.table.itemDoubleClicked.connect(self._edit)
        self.table.itemActivated.connect(self._edit)
        self.table.itemChanged.connect(self._rename)
        # The table cannot be refilled from inside its own signal.
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._fill)

    def show_result(self, path: Path | None) -> None:
        self._path = path
        self._fill()

    def _layer(self) -> QgsVectorLayer | None:
        layers = results.layers_of(QgsProject.instance(), self._path) if self._path else []
        return next((layer for layer in layers if layer.customProperty(results.LAYER) == "textures"), None)

    def _fill(self) -> None:
        layer = self._layer()
        kinds: dict[str, list[str]] = {}
        for area in layer.getFeatures() if layer is not None else []:
            kinds.setdefault(str(area[FIELD] or ""), []).append(str(area["kind"] or ""))
        self.table.clear()
        for name, found in sorted(kinds.items()):
            item = QTreeWidgetItem([name, found[0], str(len(found))])
            item.setData(0, OLD_NAME, name)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.table.addTopLevelItem(item)
        rows = self.table.sizeHintForRow(0) * min(len(kinds), MOST_ROWS)
        self.table.setFixedHeight(self.table.header().sizeHint().height() + rows + 6)
        self.setVisible(bool(kinds))

    def _edit(self, item: QTreeWidgetItem) -> None:
        self.table.editItem(item, 0)

    def _flash(self, item: QTreeWidgetItem) -> None:
        layer = self._layer()
        if layer is not None:
            self._context.canvas.flashFeatureIds(layer, _members(layer, item.data(0, OLD_NAME)))

    def _rename(self, item: QTreeWidgetItem) -> None:
        layer, old, new = self._layer(), item.data(0, OLD_NAME), item.text(0).strip()
        self._later.start(0)
        if layer is not None and new and new != old:
            with self._context.reporting():
                rename(layer, old, new)
                self._context.status.say(tr("The areas of {0} are now {1}.").format(old, new), "done")
