"""Which layers to export, and what a DXF calls them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ... import results
from ...messages import tr
from .. import widgets
from ..context import Context

KEYS = Qt.ItemDataRole.UserRole  # a row's name for the option `layers`, and for `dxf_layer`
LEFT_OUT = ("ambiguities", "problems", "feature_areas", "feature_lines")  # the last two come class by class
# The layers that are one layer in a DXF. The others have several, which only a template or a flag restyles.
IN_CAD = {"lines": "LINES", "fills": "FILLS", "regions": "REGIONS", "text": "TEXT"}


class LayerTable(QTableWidget):
    def __init__(self, context: Context) -> None:
        super().__init__(0, 4)
        self._context, self._path = context, None
        self.setHorizontalHeaderLabels([tr("Layer"), tr("CAD name"), tr("Colour"), tr("Line")])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setMinimumSectionSize(30)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setMinimumWidth(1)
        explanation = tr(
            "Untick what to leave out. A colour is a name such as red, a number from 1 to 255, or #rrggbb. "
            "A line is continuous, dashed, dotted, dashdot, or a linetype of the template."
        )
        self.setToolTip(widgets.tip(explanation))

    def show_result(self, path: Path | None) -> None:
        if path is not None:
            arguments = {"source": str(path)}
            self._context.session.ask(
                tr("Listing the layers"),
                "export_layers",
                arguments,
                lambda reply: self._fill(path, reply),
                quiet=True,
            )

    def show_cad(self, shown: bool) -> None:
        for column in (1, 2, 3):
            self.setColumnHidden(column, not shown)
        self.horizontalHeader().setStretchLastSection(not shown)

    def _rows(self) -> list[tuple[str, str | None, bool, list[str]]]:
        return [
            (
                *self.item(row, 0).data(KEYS),
                self.item(row, 0).checkState() == Qt.CheckState.Checked,
                [self.item(row, column).text().strip() for column in (1, 2, 3)],
            )
            for row in range(self.rowCount())
        ]

    def _fill(self, path: Path, reply: dict[str, Any]) -> None:
        """What was typed holds for the next result too, and what was unticked for this one."""
        typed = {
            key.strip().upper(): rest.split(",")
            for key, _, rest in (c.rpartition("=") for c in reply["dxf_layer"])
        }
        typed.update({cad.upper(): cells for _, cad, _, cells in self._rows() if cad and any(cells)})
        unticked = {name for name, _, ticked, _ in self._rows() if not ticked and path == self._path}
        rows = [(own["value"], own["title"], own["value"]) for own in reply["own"]]
        rows += [(results.titles().get(n, n), n, IN_CAD.get(n)) for n in reply["layers"] if n not in LEFT_OUT]
        self._path = path
        self.setRowCount(len(rows))
        for row, (title, name, cad) in enumerate(rows):
            item = QTableWidgetItem(title)
            item.setData(KEYS, [name, cad])
            item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            item.setCheckState(Qt.CheckState.Unchecked if name in unticked else Qt.CheckState.Checked)
            self.setItem(row, 0, item)
            for column, text in enumerate([*typed.get((cad or "").upper(), []), "", "", ""][:3], 1):
                cell = QTableWidgetItem(text)
                if not cad:
                    cell.setFlags(Qt.ItemFlag.NoItemFlags)
                self.setItem(row, column, cell)
        height = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length()
        self.setFixedHeight(height + 2 * self.frameWidth())

    def layers(self, path: Path) -> list[str] | None:
        """The ticked ones, or None for all."""
        rows = self._rows() if path == self._path else []
        return None if all(row[2] for row in rows) else [name for name, _, ticked, _ in rows if ticked]

    def cad_choices(self) -> list[str]:
        return [f"{cad}={','.join(cells)}" for _, cad, _, cells in self._rows() if cad and any(cells)]
