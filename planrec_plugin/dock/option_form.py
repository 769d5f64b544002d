"""Controls for a list of options."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDoubleSpinBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QObject, pyqtBoundSignal, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QWidget

from ..options import Kind, Option, items
from . import widgets

NARROWEST = 80  # px; a file widget would otherwise not fit in a narrow dock


class _LayerBox(QgsMapLayerComboBox):
    """Keeps the chosen layer's id while that layer is absent, as when a project is half loaded."""

    chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        widgets.shrinkable(self)
        self.layer_id: str | None = None
        self.setFilters(widgets.LAYER_FILTER.VectorLayer)
        self.setAllowEmptyLayer(True)
        self.activated.connect(self._on_choice)
        self.model().rowsInserted.connect(self._show)
        self.model().rowsRemoved.connect(self._show)

    def choose(self, layer_id: str | None) -> None:
        self.layer_id = layer_id
        self._show()
        self.chosen.emit()

    def _on_choice(self) -> None:
        self.choose(None if self.currentLayer() is None else self.currentLayer().id())

    def _show(self) -> None:
        self.setLayer(QgsProject.instance().mapLayer(self.layer_id or ""))


def _offer_fields(box: QComboBox, layer: QgsVectorLayer | None) -> None:
    typed = box.currentText()
    box.blockSignals(True)
    box.clear()
    box.addItems([] if layer is None else layer.fields().names())
    box.setEditText(typed)
    box.blockSignals(False)


def _control(
    option: Option, changed: pyqtBoundSignal
) -> tuple[QWidget, Callable[[], Any], Callable[[Any], None]]:
    """A widget, with functions that read and set its value. It emits `changed` at any change."""
    if option.kind is Kind.FLAG:
        flag = QCheckBox(option.label)
        flag.toggled.connect(changed)
        return flag, flag.isChecked, flag.setChecked
    if option.kind is Kind.CHOICE:
        box = widgets.combo(option.choices)
        box.currentIndexChanged.connect(changed)
        return box, box.currentData, lambda value: box.setCurrentIndex(max(box.findData(value), 0))
    if option.kind is Kind.NUMBER:
        number = QgsDoubleSpinBox()
        number.setRange(0, 9999)
        number.setDecimals(0)
        number.setClearValue(0, option.hint)
        number.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        number.valueChanged.connect(changed)
        return number, lambda: number.value() or None, lambda value: number.setValue(value or 0)
    if option.kind is Kind.LAYER:
        layers = _LayerBox()
        layers.chosen.connect(changed)
        return layers, lambda: layers.layer_id, layers.choose
    if option.kind is Kind.FIELD:
        field = widgets.combo()
        field.setEditable(True)
        field.lineEdit().setPlaceholderText(option.hint)
        field.editTextChanged.connect(changed)
        return (
            field,
            lambda: field.currentText().strip() or None,
            lambda value: field.setEditText(value or ""),
        )
    if option.kind in (Kind.TEXT, Kind.LIST):
        line = QLineEdit()
        line.setPlaceholderText(option.hint)
        line.textChanged.connect(changed)
        if option.kind is Kind.LIST:
            return line, lambda: items(line.text()), lambda value: line.setText(";".join(value or []))
        return line, lambda: line.text().strip() or None, lambda value: line.setText(value or "")
    path = QgsFileWidget()
    path.setMinimumWidth(NARROWEST)
    path.setFilter(option.file_filter)
    path.lineEdit().setPlaceholderText(option.hint)
    if option.kind is Kind.FOLDER:
        path.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
    path.fileChanged.connect(changed)
    return path, lambda: path.filePath() or None, lambda value: path.setFilePath(value or "")


class OptionForm(QObject):
    changed = pyqtSignal()

    def __init__(self, options: list[Option]) -> None:
        super().__init__()
        self.layout = widgets.form()
        self.controls: dict[str, QWidget] = {}
        self._access = []
        for option in options:
            control, read, write = _control(option, self.changed)
            control.setToolTip(widgets.tip(option.help))
            self.layout.addRow(*([control] if option.kind is Kind.FLAG else [option.label, control]))
            if option.kind is Kind.FIELD:
                layers = self.controls[self._access[-1][0].key]
                layers.layerChanged.connect(partial(_offer_fields, control))
            self.controls[option.key] = control
            self._access.append((option, read, write))
        self.set_values({})

    def values(self) -> dict[str, Any]:
        return {option.key: read() for option, read, _ in self._access}

    def set_values(self, values: dict[str, Any]) -> None:
        """What `values` leaves out goes back to its default."""
        for option, _, write in self._access:
            write(values.get(option.key, option.default))
