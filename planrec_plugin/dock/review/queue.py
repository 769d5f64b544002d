"""The list of open questions."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from ...messages import tr
from .pictures import title
from .readings import key_order

ID = Qt.ItemDataRole.UserRole
LEAST_ROWS = 3


def kinds() -> dict[str | None, str]:
    return {
        None: tr("All kinds"),
        "symbol": tr("Symbols"),
        "opening": tr("Openings"),
        "text": tr("Text"),
        "texture": tr("Textures"),
        "gap": tr("Gaps"),
        "height": tr("Heights"),
        "join": tr("Contour gaps"),
        "area": tr("Classes"),
    }


class Queue(QListWidget):
    picked = pyqtSignal(int)  # a question's id

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(LEAST_ROWS * self.fontMetrics().height() + 8)
        self.currentRowChanged.connect(self._on_row)

    def fill(self, questions: list[dict[str, Any]], skipped: list[int], current: int | None) -> None:
        """Those that were skipped come last, in grey."""
        turn, names = {fid: place for place, fid in enumerate(skipped, 1)}, kinds()
        scrolled = self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        ordered = sorted(questions, key=lambda question: turn.get(question["id"], 0))
        for question in ordered:
            options = [question["options"][place] for place in key_order(question["options"])]
            readings = " / ".join(title(question["kind"], option) for option in options)
            item = QListWidgetItem(f"{names.get(question['kind'], '')}: {readings}", self)
            item.setData(ID, question["id"])
            if question["id"] in turn:
                item.setForeground(
                    self.palette().brush(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
                )
        self.doItemsLayout()
        self.verticalScrollBar().setValue(scrolled)
        self.setCurrentRow(next((row for row, q in enumerate(ordered) if q["id"] == current), -1))
        self.blockSignals(False)

    def following(self) -> int:
        """The id of the question after the current one."""
        return self.item((self.currentRow() + 1) % self.count()).data(ID)

    def keyPressEvent(self, event: Any) -> None:
        """Letters and digits answer, and do not search."""
        if event.text():
            event.ignore()
        else:
            super().keyPressEvent(event)

    def _on_row(self, row: int) -> None:
        if row >= 0:
            self.picked.emit(self.item(row).data(ID))
