"""Map tools for what was not asked: reject or relabel a feature, add a symbol, close a gap."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsGeometry
from qgis.PyQt.QtWidgets import QInputDialog, QWidget

from ...canvas.tools import BoxTool, PathTool, ShapeTool, SpanTool, SpotTool
from ...messages import Failure, tr
from ..open_result import Reply
from .state import ReviewState

LABELLED = ("symbols", "openings", "text", "textures", "rooms", "regions", "feature_areas", "feature_lines")
CHOICES = {"opening": ["door", "window", "sliding"], "texture": ["hatch", "grid", "tiling", "scatter"]}


class Corrections:
    """Each tool stays on until Esc, a right click or another tool."""

    def __init__(self, result: ReviewState, parent: QWidget) -> None:
        self._result, self._context, self._parent = result, result.context, parent
        self._last_label = ""

    def reject(self) -> None:
        self._start(
            SpotTool, tr("Click what is wrong. Untick a layer to reach what lies under it."), self._reject
        )

    def relabel(self) -> None:
        self._start(SpotTool, tr("Click a symbol, opening, text, texture, room or region."), self._relabel)

    def add_symbol(self) -> None:
        self._start(BoxTool, tr("Drag a box round the symbol that was missed."), self._add_symbol)

    def close_gap(self) -> None:
        self._start(SpanTool, tr("Click each side of the gap."), self._close_gap)

    def merge(self) -> None:
        hint = tr("Drag across the areas to merge. Untick a class to reach the regions under it.")
        self._start(PathTool, hint, lambda drawn: self._mend("merge", drawn, tr("They are one now.")))

    def split(self) -> None:
        hint = tr("Drag across the area, or click along the cut and right-click to end it.")
        self._start(PathTool, hint, lambda drawn: self._mend("split", drawn, tr("It is split.")))

    def reject_stretch(self) -> None:
        hint = tr("Click the two ends of the stretch, on one line.")
        self._start(
            SpanTool, hint, lambda drawn: self._mend("stretch", drawn, tr("The stretch is rejected."))
        )

    def _mend(self, how: str, drawn: QgsGeometry, message: str) -> None:
        arguments = {
            "how": how,
            "drawn": self._result.from_canvas(drawn).asWkt(),
            "reach": self._result.tolerance(drawn.asPolyline()[0]),
            "layers": self._result.shown(),
        }
        self._change("mend", arguments, message)

    def _start(self, tool: type[ShapeTool], hint: str, act: Callable[[QgsGeometry], None]) -> None:
        def deliver(shape: QgsGeometry) -> None:
            with self._context.reporting():
                act(shape)

        self._context.picker.pick(tool, deliver, repeat=True)
        self._context.status.say(hint)

    def _click(self, spot: QgsGeometry, layers: tuple[str, ...] | None = None) -> dict:
        shown, centre = self._result.shown(), spot.centroid()
        return {
            "point": self._result.from_canvas(centre).asWkt(),
            "reach": self._result.tolerance(centre.asPoint()),
            "layers": [name for name in shown if layers is None or name in layers],
        }

    def _change(self, name: str, arguments: dict, message: str) -> None:
        def done(reply: Reply) -> None:
            self._context.status.say(message.format(arguments.get("reading") or reply.get("subject")), "done")

        self._result.step(name, arguments, done)

    def _reject(self, spot: QgsGeometry) -> None:
        self._change("correct", {**self._click(spot), "reading": None}, tr("The {0} is rejected."))

    def _ask(self, choices: list[str], current: str, *, free: bool = True) -> str | None:
        choices = choices if current in choices else [current, *choices]
        text, accepted = QInputDialog.getItem(
            self._parent, "planrec", tr("Label"), choices, choices.index(current), free
        )
        if accepted and not text.strip():
            raise Failure(tr("The label is empty, so nothing was changed."))
        return text.strip() if accepted else None

    def _relabel(self, spot: QgsGeometry) -> None:
        click = self._click(spot, LABELLED)

        def found(feature: Reply) -> None:
            fixed = CHOICES.get(feature["kind"])
            if label := self._ask(fixed or feature["labels"], feature["reading"], free=not fixed):
                self._change("correct", {**click, "reading": label}, tr("It is now “{0}”."))

        self._result.ask("feature", click, found)

    def _add_symbol(self, box: QgsGeometry) -> None:
        place = self._result.from_canvas(box).asWkt()

        def listed(reply: Reply) -> None:
            if label := self._ask(reply["labels"], self._last_label or next(iter(reply["labels"]), "")):
                self._last_label = label
                self._change("add_symbol", {"box": place, "reading": label}, tr("Added “{0}”."))

        self._result.ask("labels", {}, listed)

    def _close_gap(self, span: QgsGeometry) -> None:
        arguments = {
            "span": self._result.from_canvas(span).asWkt(),
            "reach": self._result.tolerance(span.asPolyline()[0]),
        }
        self._change("close_gap", arguments, tr("The gap is closed."))
