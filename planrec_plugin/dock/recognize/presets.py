"""Named sets of options."""

from __future__ import annotations

import json
from typing import Any, Callable

from qgis.core import QgsSettings
from qgis.PyQt.QtWidgets import QInputDialog, QWidget

from ...messages import tr
from .. import widgets
from ..option_form import NARROWEST

PRESETS = "planrec/presets"


class Presets(QWidget):
    """Named sets of options, kept in the user's QGIS profile."""

    def __init__(self, read: Callable[[], dict[str, Any]], write: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self._read, self._write = read, write
        self.names = widgets.combo()
        self.names.setMinimumWidth(NARROWEST // 2)
        self.names.activated.connect(self._apply)
        save = widgets.tool_button("/mActionFileSave.svg", tr("Save all options as a preset"), self._ask_name)
        self.delete = widgets.tool_button(
            "/mActionDeleteSelected.svg", tr("Delete this preset"), self._delete
        )
        widgets.column(self, widgets.row(self.names, save, self.delete), margin=0)
        self._list()

    def save(self, name: str) -> None:
        self._store({**self._stored(), name: self._read()})
        self._list(name)

    def _stored(self) -> dict[str, Any]:
        try:
            return dict(json.loads(QgsSettings().value(PRESETS, "{}", type=str)))
        except (TypeError, ValueError):
            return {}

    def _store(self, presets: dict[str, Any]) -> None:
        QgsSettings().setValue(PRESETS, json.dumps(presets))

    def _list(self, current: str | None = None) -> None:
        self.names.clear()
        self.names.addItem(tr("Defaults"), None)
        for name in sorted(self._stored()):
            self.names.addItem(name, name)
        self.names.setCurrentIndex(max(self.names.findData(current), 0))
        self.delete.setEnabled(current is not None)

    def _apply(self) -> None:
        self._write(self._stored().get(self.names.currentData(), {}))
        self.delete.setEnabled(self.names.currentIndex() > 0)

    def _ask_name(self) -> None:
        title, current = tr("Save preset"), self.names.currentData() or ""
        name, accepted = QInputDialog.getText(self, title, tr("Name"), text=current)
        if accepted and name.strip():
            self.save(name.strip())

    def _delete(self) -> None:
        self._store({name: kept for name, kept in self._stored().items() if name != self.names.currentData()})
        self._list()
