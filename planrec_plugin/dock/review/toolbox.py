"""The buttons of the map tools. The one in use stays pressed."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton, QWidget

from ...messages import tr
from .. import widgets
from .contours import ContourTools
from .corrections import Corrections
from .state import ReviewState
from .tracing import Tracing

COLUMNS = 2


class Toolbox(QWidget):
    def __init__(self, result: ReviewState) -> None:
        super().__init__()
        self._picker = result.context.picker
        self.buttons: dict[str, QPushButton] = {}
        self._grid = QGridLayout()
        self._grid.setSpacing(4)
        correct, trace = Corrections(result, self), Tracing(result)
        self.tracing = trace
        self._add("reject", tr("Reject"), "/mActionDeleteSelected.svg", correct.reject)
        self._add("relabel", tr("Relabel"), "/mActionChangeLabelProperties.svg", correct.relabel)
        self._add("add", tr("Add a symbol"), "/mActionCapturePoint.svg", correct.add_symbol)
        self._add("gap", tr("Close a gap"), "/mActionCaptureLine.svg", correct.close_gap)
        self._add("merge", tr("Merge areas"), "/mActionMergeFeatures.svg", correct.merge)
        self._add("split", tr("Split an area"), "/mActionSplitFeatures.svg", correct.split)
        self._add("stretch", tr("Reject a stretch"), "/mActionDeletePart.svg", correct.reject_stretch)
        self._add("follow", tr("Trace a line"), "/mActionTracing.svg", trace.follow)
        self._add("area", tr("Take a region"), "/mActionCapturePolygon.svg", trace.take_area)
        self.contours = relief = ContourTools(result, self)
        self._add("heights", tr("Give heights"), "/mActionMeasure.svg", relief.heights)
        self._add("join", tr("Join contours"), "/mActionCaptureLine.svg", relief.join)
        self._add("cut", tr("Cut a contour"), "/mActionSplitParts.svg", relief.cut)
        for name, explanation in {
            "heights": tr("Drag across a bundle of contours, and type the first height and the step"),
            "join": tr("Drag from one contour's end to another's"),
            "cut": tr("Drag across a contour where it was joined wrongly"),
            "reject": tr("Click a feature that is wrong"),
            "relabel": tr("Click a feature, and say what it is"),
            "add": tr("Drag a box round a symbol that was missed"),
            "gap": tr("Click each side of a gap in a boundary"),
            "merge": tr("Drag across the areas that are one"),
            "split": tr("Draw across an area that is two"),
            "stretch": tr("Click the two ends of the part of a line that is wrong"),
            "follow": tr(
                "Follows the class or ink of the first line between your clicks, into the selected layer"
            ),
            "area": tr("Copies the region under a click, with its label, into the selected layer"),
        }.items():
            self.buttons[name].setToolTip(widgets.tip(explanation))
        widgets.column(self, self._grid, margin=0)
        self._picker.ended.connect(self._release)

    def offer_contours(self, offered: bool) -> None:
        """Their tools take room only where there are some."""
        for name in ("heights", "join", "cut"):
            self.buttons[name].setVisible(offered)

    def _add(self, name: str, text: str, icon: str, start: Callable[[], None]) -> None:
        def toggle() -> None:
            wanted = button.isChecked()
            self._picker.stop()
            if wanted:
                start()
            button.setChecked(self._picker.active)

        button = widgets.button(text, toggle)
        button.setCheckable(True)
        button.setIcon(QgsApplication.getThemeIcon(icon))
        self._grid.addWidget(button, *divmod(len(self.buttons), COLUMNS))
        self.buttons[name] = button

    def _release(self) -> None:
        for button in self.buttons.values():
            button.setChecked(False)
