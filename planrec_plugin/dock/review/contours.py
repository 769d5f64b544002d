"""Map tools for contours: heights across a bundle, join and cut."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from ...canvas.tools import PathTool
from ...messages import tr
from .. import widgets
from ..open_result import Reply
from .state import ReviewState

HIGHEST = 39_999  # feet or metres


class HeightsDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Heights of contours"))
        self.first, self.step = QDoubleSpinBox(), QDoubleSpinBox()
        form = widgets.form()
        for box, label in ((self.first, tr("First height")), (self.step, tr("Step"))):
            box.setRange(-HIGHEST, HIGHEST)
            form.addRow(label, box)
        self.step.setValue(10)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        hint = tr("A negative step goes downhill. Dashed half-interval contours are not counted.")
        widgets.column(self, form, widgets.label(hint, faint=True), buttons)


class ContourTools:
    """Each tool stays on until Esc, a right click or another tool."""

    def __init__(self, result: ReviewState, parent: QWidget) -> None:
        self._result, self._context = result, result.context
        self.dialog, self._span = HeightsDialog(parent), ""
        self.dialog.accepted.connect(self._give_heights)

    def heights(self) -> None:
        self._start(tr("Drag across the contours of one slope."), self._ask_heights)

    def join(self) -> None:
        self._start(tr("Drag from the end of one contour to the end of the other."), self._join)

    def cut(self) -> None:
        self._start(
            tr("Drag across a contour where it was joined wrongly."),
            lambda span: self._change("cut_contours", span=self._result.from_canvas(span).asWkt()),
        )

    def _start(self, hint: str, act: Callable[[QgsGeometry], None]) -> None:
        def deliver(span: QgsGeometry) -> None:
            with self._context.reporting():
                act(span)

        self._context.picker.pick(PathTool, deliver, repeat=True)
        self._context.status.say(hint)

    def _ask_heights(self, span: QgsGeometry) -> None:
        self._span = self._result.from_canvas(span).asWkt()
        self.dialog.open()
        self.dialog.first.setFocus()
        self.dialog.first.selectAll()

    def _give_heights(self) -> None:
        first, step = (f"{box.value():.10g}" for box in (self.dialog.first, self.dialog.step))
        self._change("contour_heights", span=self._span, first=first, step=step)

    def _join(self, span: QgsGeometry) -> None:
        reach = self._result.tolerance(span.asPolyline()[0])
        self._change("join_contours", span=self._result.from_canvas(span).asWkt(), reach=reach)

    def _change(self, name: str, **arguments: Any) -> None:
        def done(reply: Reply) -> None:
            message = tr("{0:.0%} of the contours' length has a height. Conflicts: {1}.")
            self._context.status.say(message.format(reply["with_height"], reply["conflicts"]), "done")

        with self._context.reporting():
            self._result.step(name, arguments, done)
