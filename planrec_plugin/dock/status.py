"""The strip at the foot of the dock: progress while working, and then the outcome."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QLabel, QProgressBar, QPushButton, QScrollArea, QWidget

from ..engine.session import Session
from ..messages import Failure, log, tr
from . import widgets

TONES = {"hint": "23, 105, 170", "done": "46, 139, 87", "warning": "224, 150, 0", "error": "200, 50, 50"}
MOST_LINES = 7  # of a message, before it scrolls
LONGEST_NOTE = 400  # characters; the rest of a note, such as a list of names, is in the log


class _Scrolled(QScrollArea):
    """As high as its label, up to MOST_LINES."""

    def __init__(self, label: QLabel) -> None:
        super().__init__()
        self.setWidget(label)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAutoFillBackground(False)
        label.setAutoFillBackground(False)
        self._refit = QTimer(self)  # a scroll area ignores a resize from inside a resize
        self._refit.setSingleShot(True)
        self._refit.timeout.connect(self.fit)

    def fit(self) -> None:
        wanted = max(self.widget().heightForWidth(self.width()), 0)
        most, policy = MOST_LINES * self.fontMetrics().lineSpacing(), Qt.ScrollBarPolicy
        # Left to Qt, the bar would narrow the text, and so stay needed.
        self.setVerticalScrollBarPolicy(
            policy.ScrollBarAlwaysOn if wanted > most else policy.ScrollBarAlwaysOff
        )
        self.setFixedHeight(min(wanted, most))

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._refit.start()


class Status(QWidget):
    def __init__(self, session: Session, open_log: Callable[[], Any]) -> None:
        super().__init__()
        self.tone = ""
        self.stage = widgets.label()
        self.bar = QProgressBar()
        self.cancel = widgets.button(tr("Cancel"), session.cancel)
        self.working = QWidget()
        widgets.column(self.working, self.stage, widgets.row(self.bar, self.cancel), margin=0)

        self.text = widgets.label()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.details = widgets.tool_button("/mMessageLog.svg", tr("Show the details in the log"), open_log)
        self._scrolled = _Scrolled(self.text)
        self.offers: list[QPushButton] = []
        self.message = QFrame()
        self.message.setObjectName("message")
        widgets.column(self.message, widgets.row(self._scrolled, self.details), margin=6)

        widgets.column(self, self.working, self.message, margin=0)
        self.working.hide()
        self.clear()
        session.busyChanged.connect(self._set_busy)
        session.staged.connect(self._show_stage)
        session.failed.connect(self.fail)
        session.cancelled.connect(self._show_cancelled)

    def say(self, text: str, tone: str = "hint", *, logged: bool = False) -> None:
        self.tone, color = tone, TONES[tone]
        self.message.setStyleSheet(
            f"#message {{ background: rgba({color}, 32); border-left: 3px solid rgb({color}); }}"
        )
        self.text.setText(text)
        self.details.setVisible(logged)
        self._scrolled.fit()
        self._scrolled.verticalScrollBar().setValue(0)
        self._drop_offers()
        self.message.show()

    def offer(self, text: str, step: Callable[[], Any]) -> None:
        """Adds a button for a natural next step to the message."""
        self.offers.append(widgets.button(text, step))
        self.message.layout().addWidget(self.offers[-1])

    def _drop_offers(self) -> None:
        while self.offers:
            self.offers[-1].hide()
            self.offers.pop().deleteLater()

    def report(self, headline: str, answer: dict[str, Any], more: Sequence[str] = ()) -> None:
        """The outcome of a request, with the engine's warnings and notes."""
        lines = [headline, *more, *answer["warnings"], *answer["notes"]]
        log("\n".join(lines))
        tone = "warning" if answer["warnings"] else "done"
        shown = [line if len(line) <= LONGEST_NOTE else f"{line[:LONGEST_NOTE]}…" for line in lines]
        self.say(widgets.breakable("\n".join(shown)), tone, logged=shown != lines)

    def fail(self, failure: Failure) -> None:
        # A command that the user is to copy must stay free of hidden breaks.
        text = str(failure)
        self.say(
            text if " -m pip " in text else widgets.breakable(text), "error", logged=bool(failure.details)
        )

    def clear(self) -> None:
        self.tone = ""
        self.text.clear()
        self.message.hide()

    def _set_busy(self, busy: bool) -> None:
        self.working.setVisible(busy)
        if busy:
            self.clear()

    def _show_stage(self, name: str, done: float) -> None:
        self.stage.setText(f"{name}…")
        self.bar.setMaximum(100 if done else 0)
        self.bar.setValue(round(100 * done))

    def _show_cancelled(self) -> None:
        self.say(tr("Cancelled."))
