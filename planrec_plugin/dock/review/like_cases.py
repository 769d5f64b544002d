"""The dialog that gives one answer to many like questions."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QListView,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from ...messages import tr
from .. import widgets
from .pictures import Card, picture
from .readings import GAP

THUMBNAIL = 110  # px


class LikeCases(QDialog):
    """Thumbnails of the like cases. A click leaves one out."""

    def __init__(self, parent: QWidget, cards: list[Card], answer: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Apply to like cases"))
        self.list = QListWidget()
        self.list.setViewMode(QListView.ViewMode.IconMode)
        self.list.setMovement(QListView.Movement.Static)
        self.list.setResizeMode(QListView.ResizeMode.Adjust)
        self.list.setSelectionMode(QListView.SelectionMode.MultiSelection)
        self.list.setIconSize(QSize(THUMBNAIL, THUMBNAIL))
        self.list.setSpacing(GAP)
        self._answer = answer
        for card in cards:
            icon, pixmap = QIcon(), picture(card, None, THUMBNAIL)
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # selecting must not tint the scan
                icon.addPixmap(pixmap, mode)
            item = QListWidgetItem(icon, "", self.list)
            item.setData(Qt.ItemDataRole.UserRole, card["id"])
            item.setSizeHint(QSize(THUMBNAIL + GAP, THUMBNAIL + self.fontMetrics().height() + 2 * GAP))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.apply = buttons.button(QDialogButtonBox.StandardButton.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        hint = tr("Each of these will be answered “{0}”. Click those that are something else.").format(answer)
        widgets.column(self, widgets.label(hint), self.list, buttons)
        self.list.itemSelectionChanged.connect(self._count)
        self.list.selectAll()
        rows, columns = min(-(-len(cards) // 6), 4), min(max(len(cards), 3), 6)
        self.resize(columns * (THUMBNAIL + 3 * GAP) + 50, rows * (THUMBNAIL + 45) + 110)

    def ids(self) -> list[int]:
        return [item.data(Qt.ItemDataRole.UserRole) for item in self.list.selectedItems()]

    def _count(self) -> None:
        for item in map(self.list.item, range(self.list.count())):
            item.setText(self._answer if item.isSelected() else tr("left out"))
        self.apply.setText(tr("Apply to {0}").format(len(self.ids())))
        self.apply.setEnabled(bool(self.ids()))
