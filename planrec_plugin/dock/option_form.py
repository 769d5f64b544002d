"""Controls for a list of options."""

from __future__ import annotations

from typing import Any, Callable

from qgis.gui import QgsDoubleSpinBox, QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QLineEdit, QSizePolicy, QWidget

from ..options import Kind, Option, items
from . import widgets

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
