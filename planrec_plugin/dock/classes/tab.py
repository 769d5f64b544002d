"""Name a class, click a few, see the rest light up, and click the wrong ones away."""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsGeometry, QgsJsonUtils, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QFileDialog, QGridLayout, QLineEdit, QListWidget, QListWidgetItem, QWidget

from ... import results, scan
from ...canvas.tools import BoxTool, PathTool, PolygonTool, ShapeTool, SpotTool
from ...draft import Draft
from ...messages import Failure, tr
from .. import widgets
from ..context import Context
from ..open_result import CLICK, transformed
from ..review.pictures import LINE, POLYGON
from .examples import CHECKED, NONE, Examples

NAME = Qt.ItemDataRole.UserRole
FILL = 90  # of 255, the opacity of the areas that were found
REFUSED = "#555555"


class ClassesTab(QWidget):
    """`options` gives those of the Recognize tab, with the examples."""

    def __init__(self, context: Context, options: Callable[[], dict[str, Any]]) -> None:
        super().__init__()
        self._context, self._options = context, options
        self.found: dict[str, list[QgsGeometry]] = {}  # for each class, in the scan's coordinates
        self._bands: dict[tuple[str, Any], QgsRubberBand] = {}
        self._before: list[list[dict[str, Any]]] = []  # the examples before each change
        self._asking = self._outdated = False
        self.name = QLineEdit()
        self.name.setPlaceholderText(tr("Such as: building"))
        self.list = QListWidget()
        self.tools = {
            "areas": (tr("Click areas"), tr("Click inside a few areas of this class."), SpotTool),
            "line": (
                tr("Draw a line"),
                tr("Click along the middle of one, and right-click to end."),
                PathTool,
            ),
            "swatch": (tr("Box a swatch"), tr("Drag a box inside its swatch in the legend."), BoxTool),
            NONE: (tr("Click wrong ones"), tr("Click what does not belong."), SpotTool),
            CHECKED: (
                tr("Mark a patch done"),
                tr("Outline a patch in which you have given every example, and right-click to end."),
                PolygonTool,
            ),
        }
        self.buttons = {
            key: widgets.button(text, lambda key=key: self._pick(key), hint)
            for key, (text, hint, _) in self.tools.items()
        }
        self.buttons["layer"] = widgets.button(
            tr("From a layer"), self._from_layer, tr("Takes the selected layer's features, or its selection")
        )
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, button in enumerate(self.buttons.values()):
            grid.addWidget(button, *divmod(place, 2))
        self.undo = widgets.tool_button("/mActionUndo.svg", tr("Take back the last change"), self._undo)
        self.remove = widgets.tool_button("/mActionDeleteSelected.svg", tr("Remove this class"), self._remove)
        self.show_all = widgets.button(tr("Show"), self._ask, tr("Find the classes on this scan"))
        self.save = widgets.button(
            tr("Save series…"),
            self._ask_where,
            tr("Keep the classes, libraries and options for other sheets"),
        )
        self.footer = widgets.row(self.show_all, self.save, self.undo, self.remove)
        form = widgets.form()
        form.addRow(tr("Class"), self.name)
        intro = tr("Name a class and show a few. Recognize then gives each class a layer of its own.")
        page = widgets.scrolling(widgets.label(intro, faint=True), form, grid, self.list)
        widgets.column(self, page, margin=0)
        self.list.itemClicked.connect(lambda item: self.name.setText(item.data(NAME)))
        context.scanChanged.connect(self._on_scan)
        context.canvas.destinationCrsChanged.connect(self._draw)
        context.closing.connect(self._close)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._draw()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._clear()

    def _close(self) -> None:
        self._context.canvas.destinationCrsChanged.disconnect(self._draw)
        self._bands = {}

    def _on_scan(self) -> None:
        self.found, self._before = {}, []
        self._draw()

    def _class(self) -> str:
        name = " ".join(self.name.text().split())
        if not name or name.lower() in (NONE, CHECKED):
            self.name.setFocus()
            raise Failure(tr("Name the class first, such as building or road."))
        return name

    def _pick(self, key: str) -> None:
        _, hint, tool = self.tools[key]

        def deliver(shape: QgsGeometry) -> None:
            with self._context.reporting():
                name = key if key in (NONE, CHECKED) else self._class()
                self._add([(name, self._meant(shape, tool, name))])

        with self._context.reporting():
            self._context.scan()
            if key not in (NONE, CHECKED):
                self._class()
            self._context.picker.pick(tool, deliver, repeat=True)
            self._context.status.say(hint)

    def _meant(self, shape: QgsGeometry, tool: type[ShapeTool], name: str) -> QgsGeometry:
        """A click is a point, but on a wrong line it means all of that line."""
        canvas, layer = self._context.canvas, self._context.scan()
        crs = canvas.mapSettings().destinationCrs()
        meant = transformed(shape.centroid() if tool is SpotTool else shape, crs, layer.crs())
        if not meant.intersects(layer.extent()):
            raise Failure(tr("That place lies outside {0}.").format(layer.name()))
        if name != NONE:
            return meant
        near = transformed(shape.centroid().buffer(CLICK * canvas.mapUnitsPerPixel(), 3), crs, layer.crs())
        shapes = [each for found in self.found.values() for each in found]
        hits = [each for each in shapes if each.type() == LINE and each.intersects(near)]
        return min(hits, key=meant.distance, default=meant)

    def _from_layer(self) -> None:
        with self._context.reporting():
            source, target = self._context.iface.activeLayer(), self._context.scan()
            if not isinstance(source, QgsVectorLayer) or not source.isSpatial():
                raise Failure(tr("Select a layer of points, lines or polygons in the Layers panel first."))
            field, named = source.fields().lookupField("class"), []
            for feature in source.selectedFeatures() or source.getFeatures():
                shape = transformed(feature.geometry(), source.crs(), target.crs())
                if not shape.isEmpty() and shape.intersects(target.extent()):
                    shape.convertToStraightSegment()
                    named.append(
                        (str(feature[field]) if field >= 0 and feature[field] else self._class(), shape)
                    )
            if not named:
                raise Failure(tr("No feature of {0} lies on the scan.").format(source.name()))
            self._add(named)

    def _add(self, named: list[tuple[str, QgsGeometry]]) -> None:
        examples = Examples(self._context.scan())
        before = examples.features
        examples.add(named)
        self._before.append(before)
        self._ask()

    def _undo(self) -> None:
        with self._context.reporting():
            Examples(self._context.scan()).replace(self._before.pop())
            self._ask()

    def _remove(self) -> None:
        with self._context.reporting():
            examples, name = Examples(self._context.scan()), " ".join(self.name.text().split())
            if name not in examples.counts():
                raise Failure(tr("Choose a class that has examples from the list first."))
            self._before.append(examples.features)
            examples.replace([each for each in examples.features if each["properties"]["class"] != name])
            self._ask()

    def _arguments(self) -> dict[str, Any]:
        area = self._context.search_arguments()["options"].get("area")
        return scan.describe(self._context.scan(), {**self._options(), "area": area})

    def _ask(self, thorough: bool = False) -> None:
        """Clicks that come while the engine works are all answered by one more request."""
        self._draw()
        self._outdated = self._asking
        if self._asking:
            return
        with self._context.reporting():
            arguments, layer_id, began = self._arguments(), self._context.scan().id(), time.monotonic()
            if not arguments["options"].keys() & {"examples", "series"}:
                self.found = {}
                self._draw()
                self._context.status.say(tr("Name a class, and click a few of it."))
                return

            def show(answer: dict[str, Any]) -> None:
                self._asking, layer = False, self._context.scans.currentLayer()
                if layer is not None and layer.id() == layer_id:
                    self._show(answer, time.monotonic() - began)

            self._asking = True
            self._context.session.ask(
                tr("Finding the classes"),
                "classes",
                {**arguments, "thorough": thorough},
                show,
                otherwise=lambda: setattr(self, "_asking", False),
            )

    def _show(self, answer: dict[str, Any], seconds: float) -> None:
        self.found = {name: [*map(QgsGeometry.fromWkt, found)] for name, found in answer["classes"].items()}
        self._draw()
        counts = ", ".join(f"{name} {len(found)}" for name, found in self.found.items())
        self._context.status.report(tr("In {0:.1f} s: {1}").format(seconds, counts or 0), answer)
        if answer["rough"]:
            self._context.status.offer(tr("Learn the lines as a run would"), lambda: self._ask(True))
        if self._outdated:
            self._ask()

    def _clear(self) -> None:
        for band in self._bands.values():
            band.reset(POLYGON)

    def _band(self, key: tuple[str, Any], colour: QColor, shapes: list[QgsGeometry]) -> None:
        if key not in self._bands:
            self._bands[key] = self._context.band()
        band, is_example = self._bands[key], key[1][0] == "example"
        fill = QColor(colour)
        fill.setAlpha(0 if is_example and shapes[0].type() == POLYGON else 255 if is_example else FILL)
        band.reset(shapes[0].type())
        band.setStrokeColor(QColor("black") if is_example else colour)
        band.setFillColor(fill)
        band.setWidth(4 if shapes[0].type() == LINE and not is_example else 2)
        band.setIconSize(11)
        band.setZValue(band.zValue() if not is_example else 1000)
        band.setToGeometry(QgsGeometry.collectGeometry(shapes), self._context.scan().crs())

    def _draw(self) -> None:
        """The list, and on the map what was found with the examples over it."""
        self._clear()
        self.list.clear()
        self.undo.setEnabled(bool(self._before))
        if not self.isVisible() or self._context.scans.currentLayer() is None:
            return
        with self._context.reporting():
            examples = Examples(self._context.scan())
            counts, groups = examples.counts(), {}
            names = sorted({*counts, *self.found} - {NONE, CHECKED})
            colours = {name: results.class_colour(place) for place, name in enumerate(names)}
            given = QgsJsonUtils.stringToFeatureList(
                json.dumps({"type": "FeatureCollection", "features": examples.features})
            )
            drawn = [("found", name, shape) for name, found in self.found.items() for shape in found]
            drawn += [
                ("example", f["properties"]["class"], g.geometry()) for f, g in zip(examples.features, given)
            ]
            for role, name, shape in drawn:
                groups.setdefault((name, (role, shape.type())), []).append(shape)
            for key, shapes in groups.items():
                self._band(key, colours.get(key[0], QColor(REFUSED)), shapes)
            self._fill(names, counts, colours)

    def _fill(self, names: list[str], counts: dict[str, int], colours: dict[str, QColor]) -> None:
        titles = {NONE: tr("Wrong ones"), CHECKED: tr("Patches done")}
        for name in [*names, *(name for name in titles if name in counts)]:
            text = tr("{0}: {1} shown").format(titles.get(name, name), counts.get(name, 0))
            text += tr(", {0} found").format(len(self.found[name])) if name in self.found else ""
            swatch = QPixmap(14, 14)
            swatch.fill(colours.get(name, QColor(REFUSED)))
            QListWidgetItem(QIcon(swatch), text, self.list).setData(NAME, name)

    def _ask_where(self) -> None:
        dialog = QFileDialog(self, tr("Save series"), "", tr("planrec series (*.series)"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("series")
        if dialog.exec():
            self.save_series(Path(dialog.selectedFiles()[0]))
        dialog.deleteLater()

    def save_series(self, target: Path) -> None:
        def saved(answer: dict[str, Any]) -> None:
            message = tr("Saved {0}. For another sheet, choose it as the Series under Recognize > Advanced.")
            notes = draft.move()
            self._context.status.report(message.format(draft.output), answer, notes)

        with self._context.reporting():
            arguments = self._arguments()
            draft = Draft(target, Path(arguments["scan"]))
            arguments["output"] = str(draft.path)
            self._context.session.ask(
                tr("Saving the series"), "save_series", arguments, saved, otherwise=draft.discard
            )
