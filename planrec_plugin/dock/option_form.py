"""Controls for a list of options, and presets of their values."""

from __future__ import annotations

import json
from typing import Any, Callable

from qgis.core import QgsSettings
from qgis.gui import QgsDoubleSpinBox, QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QInputDialog, QLineEdit, QSizePolicy, QWidget

from ..messages import tr
from ..options import Kind, Option, items
from . import widgets

PRESETS = "planrec/presets"
NARROWEST = 80  # px; a file widget would otherwise not fit in a narrow dock


def _control(option: Option) -> tuple[QWidget, Callable[[], Any], Callable[[Any], None]]:
    """A widget, with functions that read and set its value."""
    if option.kind is Kind.FLAG:
        flag = QCheckBox(option.label)
        return flag, flag.isChecked, flag.setChecked
    if option.kind is Kind.CHOICE:
        box = widgets.combo(option.choices)
        return box, box.currentData, lambda value: box.setCurrentIndex(max(box.findData(value), 0))
    if option.kind is Kind.NUMBER:
        number = QgsDoubleSpinBox()
        number.setRange(0, 9999)
        number.setDecimals(0)
        number.setClearValue(0, option.hint)
        number.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return number, lambda: number.value() or None, lambda value: number.setValue(value or 0)
    if option.kind in (Kind.TEXT, Kind.LIST):
        line = QLineEdit()
        line.setPlaceholderText(option.hint)
        if option.kind is Kind.LIST:
            return line, lambda: items(line.text()), lambda value: line.setText(";".join(value or []))
        return line, lambda: line.text().strip() or None, lambda value: line.setText(value or "")
    path = QgsFileWidget()
    path.setMinimumWidth(NARROWEST)
    path.setFilter(option.file_filter)
    path.lineEdit().setPlaceholderText(option.hint)
    if option.kind is Kind.FOLDER:
        path.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
    return path, lambda: path.filePath() or None, lambda value: path.setFilePath(value or "")


class OptionForm:
    def __init__(self, options: list[Option]) -> None:
        self.layout = widgets.form()
        self.controls: dict[str, QWidget] = {}
        self._access = []
        for option in options:
            control, read, write = _control(option)
            control.setToolTip(widgets.tip(option.help))
            self.layout.addRow(*([control] if option.kind is Kind.FLAG else [option.label, control]))
            self.controls[option.key] = control
            self._access.append((option, read, write))
        self.set_values({})

    def values(self) -> dict[str, Any]:
        return {option.key: read() for option, read, _ in self._access}

    def set_values(self, values: dict[str, Any]) -> None:
        """What `values` leaves out goes back to its default."""
        for option, _, write in self._access:
            write(values.get(option.key, option.default))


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
