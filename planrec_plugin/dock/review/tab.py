"""The queue of questions, answered by mouse or keyboard."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsGeometry
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit, QProgressBar, QWidget

from ...messages import tr
from .. import widgets
from ..context import Context
from ..open_result import Reply
from ..result_chooser import ResultChooser
from .like_cases import LikeCases
from .pictures import Card, Highlight, title
from .queue import Queue, kinds
from .readings import MOST_READINGS, Readings
from .state import ReviewState
from .toolbox import Toolbox

ZOOM = 3  # the canvas shows this many times a question's crop
TYPED = ("symbol", "text", "height")  # the kinds that take a label or text of the user's


class ReviewTab(QWidget):
    learned = pyqtSignal(str)  # the folder that the lessons were kept in

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self.result = context, ReviewState(context)
        self.card: Card | None = None
        self._like: tuple[list[int], str, str | None] = ([], "", None)  # the ids, their kind, and the answer
        self.highlight = Highlight(self.result)
        self._build()
        self._keys: dict[Any, Callable[[], None]] = {
            **{Qt.Key.Key_1 + k: lambda k=k: self._choose_by_key(k) for k in range(MOST_READINGS)},
            Qt.Key.Key_K: lambda: self._choose(0),
            Qt.Key.Key_R: lambda: self._answer(None),
            Qt.Key.Key_0: lambda: self._answer(None),
            Qt.Key.Key_S: self._skip,
            Qt.Key.Key_U: self._undo,
            Qt.Key.Key_A: self._show_like,
            Qt.Key.Key_E: self._type,
        }
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.files.changed.connect(self._open)
        self.tools.tracing.added.connect(self._enable_undo)
        self.filter.activated.connect(self._filter)
        self.queue.picked.connect(lambda fid: self._refresh([fid]))
        self.readings.chosen.connect(self._choose)
        self.readings.pointed.connect(lambda place: self.highlight.show(self.card, place))
        self.typed.returnPressed.connect(self._answer_typed)
        self.result.changed.connect(self._show)
        context.closing.connect(self._let_go)
        context.canvas.installEventFilter(self)
        self._open()

    def _build(self) -> None:
        self.files, self.filter = ResultChooser(self._context, optional=True), widgets.combo(kinds())
        self.progress = QProgressBar()
        self.question, self.readings, self.typed = widgets.heading(""), Readings(), QLineEdit()
        self.typed.setPlaceholderText(tr("Another label or text (E)"))
        self.like = widgets.button(
            "",
            self._show_like,
            tr("Shows the cases like the one just answered, to check them first"),
            primary=True,
        )
        self.queue, self.tools = Queue(), Toolbox(self.result)
        self.keep = widgets.button(
            tr("Keep what was learned…"),
            self._ask_folder,
            tr("Saves the lessons for the next sheets of a series"),
        )
        self.header = widgets.row(self.filter, self.progress)
        self.header.layout().setStretch(1, 1)
        parts = (self.files, self.header, self.question, self.readings, self.typed, self.like, self.queue)
        page = widgets.scrolling(*parts, None)
        page.widget().layout().setStretchFactor(self.queue, 100)
        page.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        widgets.column(self, page, margin=0)
        self.reject = widgets.button(tr("None (R)"), lambda: self._answer(None), tr("Nothing is there"))
        self.skip = widgets.button(tr("Skip (S)"), self._skip)
        self.undo = widgets.button(tr("Undo (U)"), self._undo, tr("Also after a restart"))
        self.footer = QWidget()
        answers = widgets.row(self.reject, self.skip, self.undo, stretch=-1)
        widgets.column(self.footer, answers, widgets.rule(), self.tools, self.keep, margin=0).setSpacing(4)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._refresh()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.highlight.show(None)

    def _action(self, event: Any) -> Callable[[], None] | None:
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            return None
        return self._keys.get(event.key())

    def event(self, event: Any) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._action(event):
            event.accept()  # S is QGIS's key for snapping
            return True
        return super().event(event)

    def keyPressEvent(self, event: Any) -> None:
        action = self._action(event)
        if event.key() == Qt.Key.Key_Escape:
            self.setFocus()
        elif action is None:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():  # a held key must not answer what nobody has seen
            action()

    def eventFilter(self, canvas: QObject, event: Any) -> bool:
        """The keys still answer after the map was panned, unless one of QGIS's digitising tools has it."""
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        tool = self._context.canvas.mapTool()
        digitising = tool is not None and tool.flags() & QgsMapTool.Flag.EditTool
        if digitising or not (self._shown() and self.isEnabled() and self._action(event)):
            return False
        return self.event(event)

    def _shown(self) -> bool:
        """A dock that lies behind another's tab counts as visible in Qt."""
        return not self.visibleRegion().isEmpty()

    def _let_go(self) -> None:
        self._context.canvas.removeEventFilter(self)
        self.result.path = None

    def _open(self) -> None:
        self.result.path, self.result.skipped, self.result.kind = self.files.path(), [], None
        self.tools.tracing.traces.clear()
        self.filter.setCurrentIndex(0)
        self._clear()
        self._refresh()

    def _clear(self) -> None:
        self._like = ([], "", None)
        self._show({"queue": [], "answered": 0, "steps": 0, "card": None})
        waiting = tr("Reading the questions…")
        self.question.setText(
            waiting if self.result.path else tr("Recognize a scan first, or open a result.")
        )

    def _refresh(self, wanted: list[int] | None = None) -> None:
        def show(reply: Reply) -> None:
            self._show(reply)
            self._zoom()

        if self.result.path and self.isVisible():
            wanted = wanted or ([self.card["id"]] if self.card else [])
            self.result.ask("questions", {"kind": self.result.kind, "wanted": wanted}, show)

    def _filter(self) -> None:
        self.result.kind = self.filter.currentData()
        self._refresh()

    def _show(self, reply: Reply) -> None:
        card = self.card = reply["card"]
        self._fill_queue(reply["queue"])
        total = reply["answered"] + len(reply["queue"])
        self.progress.setMaximum(max(total, 1))
        self.progress.setValue(reply["answered"])
        self.progress.setFormat(tr("{0} of {1} answered").format(reply["answered"], total))
        if card:
            self.question.setText(card["question"])
            self.readings.show_card(card)
        else:
            self.question.setText(
                tr("None of this kind is open.") if reply["queue"] else tr("No question is open.")
            )
        if "changed" in reply:
            self._like = (reply["like"], reply["subject"], reply["reading"])
        ids, kind, reading = self._like
        ids[:] = [fid for fid in ids if any(question["id"] == fid for question in reply["queue"])]
        answer = self.fontMetrics().elidedText(title(kind, reading), Qt.TextElideMode.ElideRight, 70)
        self.like.setText(
            tr("Apply “{0}” to {1} like the last (A)").format(answer.replace("&", "&&"), len(ids))
        )
        self.typed.clear()
        for widget, shown in [
            (self.header, total),
            (self.readings, card),
            (self.typed, card and card["kind"] in TYPED),
            (self.like, ids),
            (self.queue, card),
        ]:
            widget.setVisible(bool(shown))
        self.result.steps = reply["steps"]
        for widget, on in [
            (self.reject, card),
            (self.skip, card),
            (self.tools, self.result.path),
            (self.keep, reply["steps"]),
        ]:
            widget.setEnabled(bool(on))
        self.tools.offer_contours("contours" in self.result.layers())
        self._enable_undo()
        self.highlight.show(card if self.isVisible() else None)

    def _enable_undo(self) -> None:
        self.undo.setEnabled(bool(self.result.steps or self.tools.tracing.traces))

    def _fill_queue(self, questions: list[dict[str, Any]]) -> None:
        counts = Counter(question["kind"] for question in questions)
        for place, (kind, text) in enumerate(kinds().items()):
            self.filter.setItemText(place, f"{text} ({counts[kind] if kind else len(questions)})")
        listed = [question for question in questions if self.result.kind in (None, question["kind"])]
        self.queue.fill(listed, self.result.skipped, self.card and self.card["id"])

    def _zoom(self) -> None:
        if not self.isVisible():
            return
        if not self.queue.hasFocus():
            self.setFocus()
        if self.card:
            view = self.result.to_canvas(QgsGeometry.fromWkt(self.card["view"])).boundingBox()
            self._context.canvas.setExtent(view.scaled(ZOOM))
            self._context.canvas.refresh()

    def _step(self, name: str, arguments: dict[str, Any]) -> None:
        def done(reply: Reply) -> None:
            self._context.status.clear()
            if not self._context.picker.active:  # undoing a map tool's click must not move the map
                self._zoom()

        if not self.result.pending:  # a key pressed early would answer the next, unseen question
            with self._context.reporting():
                self.result.step(name, arguments, done)

    def _answer(self, reading: str | None) -> None:
        if self.card:
            self._step("answer", {"ids": [self.card["id"]], "reading": reading})

    def _choose(self, place: int) -> None:
        if self.card and place < len(self.card["options"]):
            self._answer(self.card["options"][place])

    def _choose_by_key(self, key: int) -> None:
        if key < len(self.readings.order):
            self._choose(self.readings.order[key])

    def _type(self) -> None:
        if self.card and self.typed.isVisible():
            self.typed.setText(next(filter(None, self.card["options"]), ""))
            self.typed.selectAll()
            self.typed.setFocus()

    def _answer_typed(self) -> None:
        if text := self.typed.text().strip():
            self._answer(text)

    def _undo(self) -> None:
        if self.result.pending:  # the step on its way is the one that is meant
            return
        if self.tools.tracing.undo():
            self._enable_undo()
        elif self.result.steps:
            self._step("undo", {})

    def _skip(self) -> None:
        if self.card and not self.result.pending:
            skipped = self.card["id"]
            self.result.skipped = [fid for fid in self.result.skipped if fid != skipped] + [skipped]
            self._refresh([self.queue.following()])

    def _show_like(self) -> None:
        ids, kind, reading = self._like

        def show(reply: Reply) -> None:
            sheet = LikeCases(self, reply["cards"], title(kind, reading))
            sheet.accepted.connect(lambda: self._step("answer", {"ids": sheet.ids(), "reading": reading}))
            sheet.finished.connect(sheet.deleteLater)
            sheet.open()

        if ids and not self.result.pending:
            self.result.ask("thumbnails", {"ids": ids}, show)

    def _ask_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(
            self, tr("Keep what was learned in"), str(self.result.path.parent)
        )
        if folder:
            self.keep_in(folder)

    def keep_in(self, folder: str) -> None:
        def done(reply: Reply) -> None:
            headline = tr("New lessons in {0}: {1}. This project's next runs use it: see Advanced > Learned.")
            self._context.status.report(headline.format(Path(folder).name, reply["lessons"]), reply)
            self.learned.emit(folder)

        self.result.ask("keep", {"folder": folder}, done)
