"""The dialog that makes one correction in many strings."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QModelIndex, Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...messages import tr
from .. import widgets
from .crops import Crops
from .table import STATE, CropTable, Role, String, Strings

SIZE = (560, 460)  # px


class _Proposals(Strings):
    """The last column has the proposed reading, ticked unless the string has `left_out`."""

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        title = super().headerData(section, orientation, role)
        return tr("Becomes") if title and section == STATE else title

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> Any:
        if index.column() != STATE:
            return super().data(index, role)
        string = self.at(index.row())
        if role == Role.CheckStateRole:
            return Qt.CheckState.Unchecked if string.get("left_out") else Qt.CheckState.Checked
        return string["proposed"] if role == Role.DisplayRole else None


class _ProposalTable(CropTable):
    def __init__(self, crops: Crops) -> None:
        super().__init__(crops, _Proposals)
        self.setEditTriggers(CropTable.EditTrigger.NoEditTriggers)
        self.clicked.connect(self._toggle)

    def _toggle(self) -> None:
        if string := self.current():
            self.strings.revise([{**string, "left_out": not string.get("left_out")}])

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Space:
            self._toggle()
        else:
            super().keyPressEvent(event)


class LikeCorrections(QDialog):
    def __init__(self, parent: QWidget, crops: Crops, strings: list[String]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Correct like strings"))
        self.table = _ProposalTable(crops)
        self.table.strings.fill(strings)
        self.table.go_to(0)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.apply = buttons.button(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        hint = tr("These seem to have the same slip. A click or Space leaves out one that was read right.")
        widgets.column(self, widgets.label(hint), self.table, buttons)
        self.table.strings.dataChanged.connect(self._count)
        self._count()
        self.resize(*SIZE)

    def chosen(self) -> list[String]:
        return [string for string in self.table.strings.all.values() if not string.get("left_out")]

    def _count(self) -> None:
        self.apply.setText(tr("Correct {0}").format(len(self.chosen())))
        self.apply.setEnabled(bool(self.chosen()))
