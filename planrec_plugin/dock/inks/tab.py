"""The sheet's inks as swatches: rename them, merge them, turn them off, or pick a missed one."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ...canvas.tools import SpotTool
from ...messages import tr
from .. import widgets
from ..context import Context

INKS = "planrec/inks"  # a custom property of the scan's layer: JSON, an entry for each swatch
CHOICES = "planrec/ink_choices"  # another: an earlier run's option `ink`, until the swatches are found
SWATCH = QSize(36, 22)


def _with_choices(inks: list[dict[str, Any]], choices: list[str]) -> list[dict[str, Any]]:
    """The swatches as the option `ink` leaves them. A colour that was picked gets a swatch of its own."""
    for choice in choices:
        which, _, name = (part.strip() for part in choice.partition("="))
        ink = next((ink for ink in inks if which.lower() in (ink["code"], ink["found"])), None)
        if ink is None and which.startswith("#"):
            ink = {"code": which, "name": which, "found": None, "used": True}
            inks.append(ink)
        if ink is not None and name:
            ink.update({"used": False} if name.lower() == "off" else {"name": name})
    return inks


class InksTab(QWidget):
    """An entry has the ink's `code`, `name` and `used`, and `found`, which is the engine's name for it."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.list = QListWidget()
        self.list.setIconSize(SWATCH)
        self.list.setSpacing(2)
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.pick = widgets.button(tr("Pick from map"), self._pick, tr("Add an ink that was missed"))
        self.merge = widgets.button(tr("Merge"), self._merge, tr("Trace the selected inks as one"))
        again = widgets.tool_button(
            "/mActionRefresh.svg", tr("Forget my changes and look again"), self._forget
        )
        hint = tr(
            "Each ink is traced apart. Untick one to leave it out. Double-click to rename it, "
            "such as contours. Inks of one name are merged."
        )
        self.footer = widgets.row(self.pick, self.merge, again)
        widgets.column(self, widgets.label(hint, faint=True), self.list)
        self.list.itemChanged.connect(self._on_edit)
        self.list.itemSelectionChanged.connect(self._on_selection)
        context.scanChanged.connect(self._on_scan)
        self._on_scan()

    def choices(self) -> list[str]:
        """The option `ink`. Inks are named by their colour, as a part of the sheet may show only some."""
        inks = self._inks()
        if not inks:
            return self._stored(CHOICES)
        renamed = {ink["name"] for ink in inks if ink["name"] != ink["found"]}
        changed = [ink for ink in inks if ink["name"] in renamed or not ink["used"]]
        return [f"{ink['code']}={ink['name'] if ink['used'] else 'off'}" for ink in changed]

    def restore(self, choices: list[str]) -> None:
        """Takes over the option `ink` of an earlier run."""
        if choices != self.choices():
            self._context.scan().setCustomProperty(CHOICES, json.dumps(choices))
            self._store([])

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._on_scan()

    def _stored(self, name: str) -> list[Any]:
        layer = self._context.scans.currentLayer()
        return json.loads(layer.customProperty(name) or "[]") if layer is not None else []

    def _inks(self) -> list[dict[str, Any]]:
        return self._stored(INKS)

    def _store(self, inks: list[dict[str, Any]]) -> None:
        self._context.scan().setCustomProperty(INKS, json.dumps(inks))
        self._fill()

    def _fill(self) -> None:
        inks = self._inks()
        self.list.blockSignals(True)
        while self.list.count() > len(inks):
            self.list.takeItem(len(inks))
        for row, ink in enumerate(inks):
            item = self.list.item(row) or QListWidgetItem(self.list)
            swatch = QPixmap(SWATCH)
            swatch.fill(QColor(ink["code"]))
            icon = QIcon(swatch)
            icon.addPixmap(swatch, QIcon.Mode.Selected)  # or a selection would tint it
            item.setIcon(icon)
            item.setText(ink["name"])
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setCheckState(Qt.CheckState.Checked if ink["used"] else Qt.CheckState.Unchecked)
        self.list.blockSignals(False)
        self._on_selection()

    def _on_scan(self) -> None:
        self._fill()
        wanted = self.isVisible() and self._context.scans.currentLayer() is not None
        if wanted and not self._inks() and not self._context.session.busy:
            self._find()

    def _on_selection(self) -> None:
        self.merge.setEnabled(len(self.list.selectedItems()) > 1)

    def _on_edit(self, item: QListWidgetItem) -> None:
        inks = self._inks()
        ink = inks[self.list.row(item)]
        name = item.text().strip() or ink["name"]
        ink.update(name=name, used=item.checkState() == Qt.CheckState.Checked)
        self._store(inks)

    def _merge(self) -> None:
        inks, selected = self._inks(), self.list.selectedItems()
        for item in selected:
            inks[self.list.row(item)]["name"] = selected[0].text()
        self._store(inks)

    def _ask(self, title: str, request: str, more: dict[str, Any], then: Any) -> None:
        """`then` is not called if the scan has changed meanwhile."""
        layer = self._context.scan()
        self._context.session.ask(
            title,
            request,
            {**self._context.search_arguments(), **more},
            lambda answer: then(answer) if self._context.scans.currentLayer() is layer else None,
        )

    def _forget(self) -> None:
        with self._context.reporting():
            self._context.scan().removeCustomProperty(CHOICES)
            self._find()

    def _find(self) -> None:
        def show(answer: dict[str, Any]) -> None:
            inks = [{**ink, "found": ink["name"], "used": True} for ink in answer["inks"]]
            self._store(_with_choices(inks, self._stored(CHOICES)))

        with self._context.reporting():
            self._ask(tr("Finding the inks"), "inks", {}, show)

    def _pick(self) -> None:
        self._context.pick(SpotTool, tr("Click on a line of the ink."), self._sample)

    def _sample(self, spot: QgsGeometry) -> None:
        self._ask(tr("Reading the colour"), "ink_at", {"box": self._context.on_scan(spot).asWkt()}, self._add)

    def _add(self, picked: dict[str, Any]) -> None:
        inks = self._inks()
        codes = [ink["code"] for ink in inks]
        if picked["code"] in codes:
            row = codes.index(picked["code"])
            self._context.status.say(tr("That is {0}.").format(inks[row]["name"]), "done")
        else:
            row = len(inks)
            self._store(
                [*inks, {"code": picked["code"], "name": picked["name"], "found": None, "used": True}]
            )
            self._context.status.say(tr("Added {0}.").format(picked["name"]), "done")
        self.list.setCurrentRow(row)
