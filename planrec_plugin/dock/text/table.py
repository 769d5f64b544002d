"""A table of strings: the crop, the reading, and how sure it is."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QEvent, QModelIndex, QRect, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QPainter, QPixmap
from qgis.PyQt.QtWidgets import QHeaderView, QLineEdit, QStyledItemDelegate, QTableView, QWidget

from ...messages import tr
from .. import widgets
from .crops import Crops

CROP, READING, STATE = range(3)  # the columns
ROW_LINES = 2  # a row's height, in lines of the dock's font
ACCEPTED = "#2e8b57"
Role = Qt.ItemDataRole

String = dict[str, Any]


def draw_crop(painter: QPainter, box: QRect, picture: QPixmap, align: Qt.AlignmentFlag) -> None:
    """As large as fits in `box`."""
    if not picture.isNull():
        fitted = QRect(box.topLeft(), picture.size().scaled(box.size(), Qt.AspectRatioMode.KeepAspectRatio))
        fitted.moveCenter(box.center())
        if align == Qt.AlignmentFlag.AlignRight:
            fitted.moveRight(box.right())
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawPixmap(fitted, picture)


class Strings(QAbstractTableModel):
    """The rows keep their order while they are corrected, so that the user keeps their place."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.all: dict[int, String] = {}
        self.rows: list[int] = []  # the ids of those that are listed

    def fill(self, strings: list[String], search: str = "") -> None:
        self.all = {string["id"]: string for string in strings}
        self.narrow(search)

    def narrow(self, search: str) -> None:
        wanted = search.strip().casefold()
        self.beginResetModel()
        self.rows = [fid for fid, string in self.all.items() if wanted in (string["text"] or "").casefold()]
        self.endResetModel()

    def at(self, row: int) -> String:
        return self.all[self.rows[row]]

    def revise(self, strings: list[String]) -> None:
        self.all.update({string["id"]: string for string in strings})
        if self.rows:
            self.dataChanged.emit(self.index(0, CROP), self.index(len(self.rows) - 1, STATE))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return 3

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return [tr("Scan"), tr("Reading"), tr("Sure")][section]
        return None

    def flags(self, index: QModelIndex) -> Any:
        editable = index.column() == READING
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable if editable else super().flags(index)

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> Any:
        string = self.at(index.row())
        status, text = string["status"], string["text"]
        if index.column() == READING:
            if role == Role.DisplayRole:
                return text or tr("not read")
            if role == Role.ToolTipRole and text:
                return widgets.tip(text)
            if role == Role.FontRole:
                font = QFont(self.parent().font())
                font.setStrikeOut(status == "rejected")
                font.setItalic(not text)
                return font
        elif index.column() == STATE:
            if role == Role.DisplayRole:
                return {"accepted": "✓", "rejected": "✗"}.get(
                    status, f"{string['score']:.0%}" if text else ""
                )
            if role == Role.TextAlignmentRole:
                return Qt.AlignmentFlag.AlignCenter
            if role == Role.ForegroundRole and status == "accepted":
                return QColor(ACCEPTED)
        return None


class _CropDelegate(QStyledItemDelegate):
    def __init__(self, crops: Crops, parent: QWidget) -> None:
        super().__init__(parent)
        self._crops = crops

    def paint(self, painter: QPainter, option: Any, index: QModelIndex) -> None:
        super().paint(painter, option, index)
        if crop := self._crops.get(index.model().rows[index.row()]):
            draw_crop(painter, option.rect.adjusted(2, 2, -2, -2), crop.picture, Qt.AlignmentFlag.AlignRight)


class CropTable(QTableView):
    """Rows of one height and columns of set widths, so that no row out of view is ever measured."""

    def __init__(self, crops: Crops, kind: type[Strings] = Strings) -> None:
        super().__init__()
        self.strings = kind(self)
        self.setModel(self.strings)
        self.setItemDelegateForColumn(CROP, _CropDelegate(crops, self))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_LINES * self.fontMetrics().height() + 4)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        crops.arrived.connect(self.viewport().update)

    def current(self) -> String | None:
        return self.strings.at(self.currentIndex().row()) if self.currentIndex().isValid() else None

    def go_to(self, row: int) -> None:
        self.setCurrentIndex(self.strings.index(min(row, len(self.strings.rows) - 1), READING))


class _ReadingDelegate(QStyledItemDelegate):
    typed = pyqtSignal(int, str)  # the row, and its new reading

    def setEditorData(self, editor: QLineEdit, index: QModelIndex) -> None:
        if not editor.isModified():  # a reply about another row must not undo the typing
            editor.setText(index.model().at(index.row())["text"] or "")

    def setModelData(self, editor: QLineEdit, model: Strings, index: QModelIndex) -> None:
        text = editor.text().strip()
        if text and text != model.at(index.row())["text"]:
            self.typed.emit(index.row(), text)


class ProofTable(CropTable):
    """Works like a spreadsheet: typing replaces the reading, and F2 edits it."""

    judged = pyqtSignal(dict, object)  # a string and its right reading, which is None if it is no text
    undoWanted = pyqtSignal()
    likeWanted = pyqtSignal()

    def __init__(self, crops: Crops) -> None:
        super().__init__(crops)
        self.setEditTriggers(
            QTableView.EditTrigger.AnyKeyPressed
            | QTableView.EditTrigger.EditKeyPressed
            | QTableView.EditTrigger.DoubleClicked
        )
        readings = _ReadingDelegate(self)
        readings.typed.connect(lambda row, text: self.judged.emit(self.strings.at(row), text))
        self.setItemDelegateForColumn(READING, readings)
        self.horizontalHeader().setSectionResizeMode(STATE, QHeaderView.ResizeMode.Fixed)
        self.setColumnWidth(STATE, self.fontMetrics().horizontalAdvance("100%") + 12)

    def confirm(self) -> None:
        string = self.current()
        if string and string["text"] and string["status"] != "accepted":
            self.judged.emit(string, string["text"])
        self._advance()

    def reject(self) -> None:
        string = self.current()
        if string and string["status"] != "rejected":
            self.judged.emit(string, None)
        self._advance()

    def _advance(self) -> None:
        self.go_to(self.currentIndex().row() + 1)
        self.setFocus()

    def edit(self, index: QModelIndex, *how: Any) -> Any:
        """Whichever cell of a row was clicked, its reading is what is edited."""
        return super().edit(index.sibling(index.row(), READING), *how)

    def closeEditor(self, editor: QLineEdit, hint: QStyledItemDelegate.EndEditHint) -> None:
        entered = hint == QStyledItemDelegate.EndEditHint.SubmitModelCache and editor.text().strip()
        super().closeEditor(editor, hint)
        if hint != QStyledItemDelegate.EndEditHint.NoHint:  # which means that the user clicked elsewhere
            self.setFocus()
        if entered:
            self.confirm()

    def _action(self, event: Any) -> Any:
        control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return self.likeWanted.emit if control else self.confirm
        if event.key() == Qt.Key.Key_Delete:
            return self.reject
        return self.undoWanted.emit if control and event.key() == Qt.Key.Key_Z else None

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride:
            typing = event.text().isprintable() and event.text() or event.key() == Qt.Key.Key_F2
            if typing or self._action(event):  # QGIS has its own uses for S, Delete and Ctrl+Z
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        action = self._action(event)
        if action is None:
            super().keyPressEvent(event)
        elif self.state() != QTableView.State.EditingState and not event.isAutoRepeat():
            action()
