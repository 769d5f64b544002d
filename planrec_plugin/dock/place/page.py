"""What was read at a sheet's four corners, for the user to correct and accept."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QAction, QGridLayout, QLineEdit, QSizePolicy, QWidget

from ... import scan
from ...draft import Draft
from ...messages import Failure, tr
from .. import widgets
from ..context import Context
from .corner import Corner

CELLS = ((0, 0), (0, 1), (1, 1), (1, 0))  # the row and column of each corner, clockwise from the top left
SAME_EDGE = ((3, 2, 1, 0), (1, 0, 3, 2))  # the corner that shares each one's east, and its north


class PlacePage(QWidget):
    wanted = pyqtSignal(bool)  # whether it should be the page that shows
    placed = pyqtSignal(object)  # the Path of the GeoTIFF
    scaleChosen = pyqtSignal(object, object)  # a printed scale, or the metres in a pixel

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._scan: dict[str, Any] = {}  # the arguments that name it to the engine
        self._layer_id = ""
        self._before: dict[QLineEdit, str] = {}
        self.hint = widgets.label()
        names = tr("Top left"), tr("Top right"), tr("Bottom right"), tr("Bottom left")
        self.corners, grid = [Corner(name) for name in names], QGridLayout()
        for place, (corner, cell) in enumerate(zip(self.corners, CELLS)):
            grid.addWidget(corner, *cell)
            grid.setColumnStretch(cell[1], 1)
            for axis, field in enumerate(corner.fields):
                field.textEdited.connect(partial(self._follow, place, axis))
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("Choose for me"))
        self.crs.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.assumed = widgets.label(faint=True)
        self.crs.crsChanged.connect(self.assumed.hide)
        self.likely = widgets.combo()
        self.likely.activated.connect(self._take_likely)
        self.output = QgsFileWidget()
        self.output.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.output.setFilter(tr("GeoTIFF (*.tif *.tiff)"))
        self.output.setConfirmOverwrite(False)  # an earlier file is kept under another name
        form = widgets.form()
        form.addRow(tr("CRS"), self.crs)
        form.addRow(self.assumed)
        form.addRow(self.likely)
        form.addRow(tr("Save as"), self.output)
        self.cancel = widgets.button(tr("Cancel"), lambda: self.wanted.emit(False))
        self.accept = widgets.button(tr("Accept"), self._accept, primary=True)
        body = widgets.scrolling(widgets.heading(tr("Place the sheet")), self.hint, grid, form, None)
        widgets.column(self, body, widgets.row(self.cancel, self.accept, stretch=1), margin=0)

    def read(self) -> None:
        """Reads the current scan's margins, and shows the page if they hold a neatline."""
        with self._context.reporting():
            layer = self._context.scan()
            path, page = scan.scan_file(layer)
            self._scan, self._layer_id = {"scan": str(path), "page": page}, layer.id()
            folder = path.parent if os.access(path.parent, os.W_OK) else Path.home()
            self.output.setFilePath(str(folder / f"{path.stem}{f'_p{page}' if page else ''}.placed.tif"))
            self._context.session.ask(tr("Reading the margins"), "margins", self._scan, self._show)

    def _show(self, answer: dict[str, Any]) -> None:
        status = self._context.status
        status.clear()
        if answer["pictures"]:
            self._fill(answer)
            self.wanted.emit(True)
        else:
            status.say(tr("No neatline was found. Place this scan in QGIS's Georeferencer."), "warning")
        scale = answer["scale"] or {}
        if any(scale.values()):
            status.say(tr("No coordinates were read, but the sheet gives its scale."), "warning")
        if scale.get("denominator"):
            printed = f"1:{scale['denominator']:.10g}"
            status.offer(tr("Use {0}, as printed").format(printed), partial(self._use_scale, printed, None))
        if size := scale.get("pixel_size"):
            text = tr("Use the bar: 1 px = {0:.4g} m").format(size)
            status.offer(text, partial(self._use_scale, None, size))

    def _fill(self, answer: dict[str, Any]) -> None:
        for corner, picture, values in zip(self.corners, answer["pictures"], answer["corners"]):
            corner.show_reading(picture, values)
        self._before = {field: field.text() for corner in self.corners for field in corner.fields}
        doubt = tr("Not sure: {0}. Check each value, or type it.").format(answer["doubt"])
        self.hint.setText(doubt if answer["doubt"] else tr("Check each value against its corner."))
        self.crs.setCrs(QgsCoordinateReferenceSystem.fromWkt(answer["crs"] or ""))
        self.assumed.setText(answer["assumed"] or "")
        self.assumed.setVisible(bool(answer["assumed"]))
        self.likely.clear()
        self.likely.addItem(tr("Likely here…"), None)
        for code, name in answer["likely"]:
            self.likely.addItem(name, code)
        self.likely.setVisible(bool(answer["likely"]))

    def _follow(self, place: int, axis: int, text: str) -> None:
        """The corner at the other end of an edge follows, if it had the same value and was not typed in."""
        field, twin = self.corners[place].fields[axis], self.corners[SAME_EDGE[axis][place]].fields[axis]
        if twin.text() == self._before[field] and not twin.isModified():
            twin.setText(text)
            self._before[twin] = text
        self._before[field] = text

    def _take_likely(self) -> None:
        if code := self.likely.currentData():
            self.crs.setCrs(QgsCoordinateReferenceSystem(code))

    def _use_scale(self, printed: str | None, pixel_size: float | None) -> None:
        self.wanted.emit(False)
        self._context.status.clear()
        with self._context.reporting():
            self._context.scan()
            self.scaleChosen.emit(printed, pixel_size)

    def _accept(self) -> None:
        with self._context.reporting():
            corners, typed = [corner.values() for corner in self.corners], self.output.filePath().strip()
            if not all(map(all, corners)):
                raise Failure(tr("Type both coordinates of each corner."))
            if not typed:
                raise Failure(tr("Choose a file for the placed sheet."))
            source = Path(self._scan["scan"])
            output = source.parent / os.path.expanduser(typed)
            output = output if output.suffix.lower() in (".tif", ".tiff") else Path(f"{output}.tif")
            # The Georeferencer looks for the points under this name, beside the scan.
            folder = source.parent if os.access(source.parent, os.W_OK) else output.parent
            drafts = Draft(folder / f"{source.name}.points", source), Draft(output, source)
            arguments = {"output": str(drafts[0].path), "geotiff": str(drafts[1].path), "corners": corners}
            self._context.session.ask(
                tr("Placing the sheet"),
                "georeference",
                {**self._scan, **arguments, "crs": scan.crs_text(self.crs.crs())},
                partial(self._finish, drafts),
                otherwise=lambda: [draft.discard() for draft in drafts],
            )

    def _finish(self, drafts: tuple[Draft, Draft], answer: dict[str, Any]) -> None:
        notes = [note for draft in drafts for note in draft.move(keep_old=True)]
        node = QgsProject.instance().layerTreeRoot().findLayer(self._layer_id)
        if node is not None:
            node.setItemVisibilityChecked(False)
        self.wanted.emit(False)
        self.placed.emit(drafts[1].output)
        self._context.status.report(
            tr("Saved {0} and {1}.").format(*(d.output.name for d in drafts)), answer, notes
        )
        action = self._context.iface.mainWindow().findChild(QAction, "mActionShowGeoreferencer")
        if action is not None:
            self._context.status.offer(tr("Open the Georeferencer"), action.trigger)
