"""All the text of a result, the least sure first."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QPainter, QPixmap
from qgis.PyQt.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QProgressBar, QWidget

from ...messages import tr
from .. import widgets
from ..context import Context
from ..open_result import OpenResult, Reply
from ..result_chooser import ResultChooser
from .crops import Crops
from .like_corrections import LikeCorrections
from .table import ProofTable, String, draw_crop

CLOSE_UP = 64  # px, the height of the current string's crop
AROUND = 12  # heights of the current string that the map shows on each side of it
MAP_DELAY = 200  # ms on a row before the map follows, so that it is not redrawn for each key


class _CloseUp(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.picture = QPixmap()
        self.setFixedHeight(CLOSE_UP)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        draw_crop(painter, self.rect(), self.picture, Qt.AlignmentFlag.AlignCenter)
        painter.end()


class TextTab(QWidget):
    """A correction shows at once, and is sent while the user goes on. If it fails, the table reloads."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self.result = context, OpenResult(context)
        self.crops = Crops(self.result)
        self.marker = context.marker()
        self._like: list[String] = []
        self._unconfirmed: Counter[int] = Counter()  # for each string, its corrections on their way
        self._build()
        self._follow = QTimer(self)
        self._follow.setSingleShot(True)
        self._follow.setInterval(MAP_DELAY)
        self._follow.timeout.connect(self._show_on_map)
        self._on_map: int | None = None  # the string that the map has gone to

        self.files.changed.connect(self._open)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self.table.setFocus)
        self.table.selectionModel().currentRowChanged.connect(self._show_current)
        self.table.judged.connect(lambda string, reading: self._correct([(string, reading)]))
        self.table.undoWanted.connect(self._undo)
        self.table.likeWanted.connect(self._show_like)
        self.crops.arrived.connect(self._show_current)
        context.closing.connect(self._close)
        self._open()

    def _build(self) -> None:
        self.files = ResultChooser(self._context, optional=True)
        self.search, self.progress = QLineEdit(), QProgressBar()
        self.search.setPlaceholderText(tr("Find"))
        self.search.setClearButtonEnabled(True)
        self.close_up, self.table = _CloseUp(), ProofTable(self.crops)
        self.hint = widgets.label(faint=True)
        self.missing = widgets.button(
            tr("Not found…"), self.show_missing, tr("The entries of the word list that no reading holds")
        )
        header = widgets.row(self.search, self.progress, self.missing)
        header.layout().setStretch(1, 1)
        widgets.column(self, self.files, header, self.close_up, self.table, self.hint).setStretch(3, 1)
        self.like = widgets.button(
            "", self._show_like, tr("Shows the strings with the same slip, to check them first"), primary=True
        )
        self.confirm = widgets.button(tr("Right"), self.table.confirm, tr("The reading is right (Enter)"))
        self.reject = widgets.button(tr("No text"), self.table.reject, tr("These are no letters (Delete)"))
        self.undo = widgets.button(tr("Undo"), self._undo, tr("Also after a restart (Ctrl+Z)"))
        self.footer = QWidget()
        buttons = widgets.row(self.confirm, self.reject, self.undo, stretch=-1)
        widgets.column(self.footer, self.like, buttons, margin=0).setSpacing(4)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():  # as when QGIS's window is restored, which must keep the user's place
            self._load()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._follow.stop()
        self.marker.reset()

    def show_missing(self) -> None:
        """Lists the word list's entries that were not found, in a window that may stay open."""

        def show(reply: Reply) -> None:
            dialog, entries = QDialog(self), QPlainTextEdit()
            dialog.setWindowTitle(tr("Not found on the sheet"))
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            entries.setPlainText("\n".join(reply["missing"]))
            entries.setReadOnly(True)
            count = tr("Entries of the word list that no reading holds, with your corrections: {0} of {1}")
            widgets.column(
                dialog, widgets.label(count.format(len(reply["missing"]), reply["entries"])), entries
            )
            dialog.show()

        if self.result.path:
            self.result.ask("missing_words", {}, show)

    def _close(self) -> None:
        self._follow.stop()
        self.result.path = None

    def _open(self) -> None:
        self.result.path = self.files.path()
        self._show({"strings": [], "steps": 0, "word_list": False})
        self.hint.setText(
            tr("Reading the text…") if self.result.path else tr("Recognize a scan first, or open a result.")
        )
        self._load()

    def _load(self) -> None:
        def show(reply: Reply) -> None:
            self._show(reply)
            if self.isVisible():
                self.table.setFocus()

        if self.result.path and self.isVisible():
            self.result.ask("strings", {}, show)

    def _show(self, reply: Reply) -> None:
        self.crops.forget()
        self._on_map = None
        self.table.strings.fill(reply["strings"], self.search.text())
        self.table.go_to(0)
        keys = tr("Type over a reading, or press F2. Enter says it is right, and Delete that it is no text.")
        self.hint.setText(keys if reply["strings"] else tr("This result has no text."))
        self.undo.setEnabled(bool(reply["steps"]))
        self.missing.setVisible(reply["word_list"])
        self._offer([])
        self._count()
        self._show_current()

    def _narrow(self, search: str) -> None:
        self.table.strings.narrow(search)
        self.table.go_to(0)
        self._show_current()

    def _count(self) -> None:
        strings = self.table.strings.all.values()
        done = sum(string["status"] in ("accepted", "rejected") for string in strings)
        self.progress.setMaximum(max(len(strings), 1))
        self.progress.setValue(done)
        self.progress.setFormat(tr("{0} of {1} done").format(done, len(strings)))

    def _show_current(self) -> None:
        string = self.table.current()
        crop = string and self.crops.get(string["id"])
        self.close_up.picture = crop.picture if crop else QPixmap()
        self.close_up.update()
        if crop and crop.outline and crop.picture.isNull():
            self.hint.setText(tr("The scan has moved or changed. Put it beside the result to see the crops."))
        for button in (self.confirm, self.reject):
            button.setEnabled(bool(string))
        if not string:
            self.marker.reset()
        elif crop and crop.outline and string["id"] != self._on_map:
            self._follow.start()

    def _show_on_map(self) -> None:
        string = self.table.current()
        crop = string and self.crops.get(string["id"])
        if crop and crop.outline and self.isVisible():
            self._on_map = string["id"]
            with self._context.reporting():
                outline = self.result.to_canvas(QgsGeometry.fromWkt(crop.outline))
                height = 2 * outline.area() / (outline.length() or 1)
                self.marker.setToGeometry(outline.buffer(height / 3, 2), None)
                self._context.canvas.setExtent(outline.boundingBox().buffered(AROUND * height))
                self._context.canvas.refresh()

    def _correct(self, corrections: list[tuple[String, str | None]]) -> None:
        ids, saved = [string["id"] for string, _ in corrections], []

        def done(reply: Reply) -> None:
            saved.append(True)
            self._revise([s for s in reply["strings"] if self._unconfirmed[s["id"]] <= 1], reply["steps"])
            if any(reading not in (None, string["text"]) for string, reading in corrections):
                self._offer(reply["like"])  # confirming the next rows leaves the offer standing

        def settle() -> None:
            self._unconfirmed.subtract(ids)
            if not saved:
                self._load()

        with self._context.reporting():
            listed = [[string["id"], string["text"], reading] for string, reading in corrections]
            self.result.change("correct_strings", {"corrections": listed}, done, settle)
            self._unconfirmed.update(ids)
            self._context.status.clear()
            expected = [
                {**string, "text": reading or string["text"], "status": "accepted" if reading else "rejected"}
                for string, reading in corrections
            ]
            self._revise(expected, 1)

    def _revise(self, strings: list[String], steps: int) -> None:
        self.table.strings.revise(strings)
        self.undo.setEnabled(bool(steps))
        self._offer(self._like)
        self._count()

    def _undo(self) -> None:
        def done(reply: Reply) -> None:
            self._like = []
            self._revise(reply["strings"], reply["steps"])
            ids = {string["id"] for string in reply["strings"]}
            row = next((row for row, fid in enumerate(self.table.strings.rows) if fid in ids), None)
            if row is not None and self.table.state() != ProofTable.State.EditingState:
                self.table.go_to(row)
                self.table.setFocus()

        if self.undo.isEnabled():
            with self._context.reporting():
                self.result.change("undo_strings", {}, done)

    def _offer(self, like: list[String]) -> None:
        known = self.table.strings.all
        self._like = [
            string for string in like if known.get(string["id"], {}).get("status") == string["status"]
        ]
        offer = tr("Correct {0} like it… (Ctrl+Enter)").format(len(self._like))
        self.like.setText(offer if self._like else tr("No like corrections"))
        self.like.setEnabled(bool(self._like))

    def _show_like(self) -> None:
        def apply() -> None:
            self._correct([(string, string["proposed"]) for string in dialog.chosen()])

        if self._like:
            dialog = LikeCorrections(self, self.crops, self._like)
            dialog.accepted.connect(apply)
            dialog.finished.connect(lambda: self.table.setFocus())
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()
