"""Draw a box round one symbol, see its matches, name it, and keep it in a library."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPixmap
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QWidget

from ...canvas.tools import BoxTool
from ...messages import tr
from .. import widgets
from ..context import Context
from .libraries import Libraries, own_folder

THUMBNAIL = 52  # px


def thumbnail(png: str) -> QPixmap:
    """A picture from the engine, in base64, centred on a white square."""
    picture, square = widgets.pixmap(png), QPixmap(THUMBNAIL, THUMBNAIL)
    picture = picture.scaled(
        square.size(), Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    )
    square.fill(Qt.GlobalColor.white)
    painter = QPainter(square)
    painter.drawPixmap((THUMBNAIL - picture.width()) // 2, (THUMBNAIL - picture.height()) // 2, picture)
    painter.end()
    return square


class Teach(QWidget):
    kept = pyqtSignal(str)  # the library

    def __init__(self, context: Context, libraries: Libraries) -> None:
        super().__init__()
        self._context, self._libraries = context, libraries
        self._example: dict[str, Any] = {}  # the scan and the box, as a request's arguments
        self.matches = context.band("#e0249a")
        self.draw = widgets.button(tr("Draw a box round a symbol"), self._pick)
        self.intro = widgets.label(
            tr("One example, on the map or in its legend, finds the rest."), faint=True
        )
        self.picture = QLabel()
        self.name = QLineEdit()
        self.name.setPlaceholderText(tr("Such as: well"))
        self.target = widgets.combo()
        self.keep = widgets.button(tr("Keep"), self._keep, primary=True)
        self.keep.setEnabled(False)
        form = widgets.form()
        form.addRow(tr("Name"), self.name)
        form.addRow(tr("Library"), self.target)
        beside = QHBoxLayout()
        beside.addWidget(self.picture)
        beside.addLayout(form, 1)
        self.naming = QWidget()
        buttons = widgets.row(widgets.button(tr("Discard"), self._discard), self.keep, stretch=1)
        widgets.column(self.naming, beside, buttons, margin=0)
        widgets.column(
            self, widgets.heading(tr("Teach a symbol")), self.intro, self.draw, self.naming, margin=0
        )

        self.name.textChanged.connect(lambda text: self.keep.setEnabled(bool(text.strip())))
        self.name.returnPressed.connect(self.keep.click)
        context.scanChanged.connect(self._reset)
        context.resultLoaded.connect(self._reset)
        libraries.changed.connect(self._list_targets)
        self._list_targets()
        self._reset()

    def _list_targets(self) -> None:
        current = self.target.currentData()
        self.target.clear()
        for folder in dict.fromkeys([own_folder(), *self._libraries.folders()]):
            self.target.addItem(self._libraries.title(folder), folder)
        self.target.setCurrentIndex(max(self.target.findData(current), 0))

    def _reset(self) -> None:
        self.matches.reset()
        self._fold()

    def _fold(self) -> None:
        self.name.clear()
        self.naming.hide()
        self.intro.show()

    def _discard(self) -> None:
        self._reset()
        self._context.status.clear()

    def _pick(self) -> None:
        self._context.pick(BoxTool, tr("Drag a tight box round one clear example on the map."), self._search)
        with self._context.reporting():  # the engine separates the ink while the user draws
            self._context.session.ask(
                tr("Finding the inks"), "inks", self._context.search_arguments(), quiet=True
            )

    def _search(self, box: QgsGeometry) -> None:
        layer = self._context.scan()
        example = {**self._context.search_arguments(), "box": self._context.on_scan(box).asWkt()}
        crs, began = layer.crs(), time.monotonic()
        self._reset()
        self._context.session.ask(
            tr("Looking for the symbol"),
            "match",
            example,
            lambda answer: self._show(example, crs, answer, began),
        )

    def _show(
        self, example: dict[str, Any], crs: QgsCoordinateReferenceSystem, answer: dict[str, Any], began: float
    ) -> None:
        self._example = example
        boxes = [QgsGeometry.fromWkt(box) for box in answer["matches"]]
        self.matches.setToGeometry(QgsGeometry.collectGeometry(boxes), crs)
        self.picture.setPixmap(thumbnail(answer["picture"]))
        self.intro.hide()
        self.naming.show()
        self.name.setFocus()
        partly = [tr("The sheet is huge, so only this part was searched.")] * ("area" in example["options"])
        headline = tr("Matches: {0}, in {1:.1f} s. If they look right, name the symbol and keep it.")
        self._context.status.report(headline.format(len(boxes), time.monotonic() - began), answer, partly)

    def _keep(self) -> None:
        library, label = self.target.currentData(), self.name.text().strip()

        def done(answer: dict[str, Any]) -> None:
            self._fold()
            self._libraries.tick(library)
            self.kept.emit(library)
            headline = tr("{0} is kept in {1}. Recognize now finds it.")
            self._context.status.report(headline.format(label, self._libraries.title(library)), answer)

        arguments = {**self._example, "library": library, "label": label}
        self._context.session.ask(tr("Keeping the symbol"), "add_example", arguments, done)
