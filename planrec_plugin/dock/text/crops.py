"""The crops of a result's strings, fetched when a row comes into view."""

from __future__ import annotations

from typing import NamedTuple

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QPixmap

from .. import widgets
from ..open_result import OpenResult, Reply

MOST_KEPT = 400  # crops, of at most 200 kB each
MOST_ASKED = 40  # in one request: a screenful, so that rows which were scrolled past are dropped


class Crop(NamedTuple):
    picture: QPixmap  # null without the scan
    outline: str  # WKT, in the result's coordinates


class Crops(QObject):
    arrived = pyqtSignal()

    def __init__(self, result: OpenResult) -> None:
        super().__init__(result)
        self._result = result
        self._kept: dict[int, Crop] = {}  # the oldest first
        self._wanted: dict[int, None] = {}  # likewise
        self._asking = False
        self._soon = QTimer(self)  # gathers all the rows of one repaint
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._ask)

    def get(self, fid: int) -> Crop | None:
        """None until `arrived`."""
        if fid not in self._kept:
            self._wanted.pop(fid, None)
            self._wanted[fid] = None
            self._soon.start()
        return self._kept.get(fid)

    def forget(self, ids: list[int] | None = None) -> None:
        for fid in list(self._kept) if ids is None else ids:
            self._kept.pop(fid, None)

    def _ask(self) -> None:
        if self._asking:
            return
        ids = [fid for fid in self._wanted if fid not in self._kept][-MOST_ASKED:]
        self._wanted.clear()
        if not ids or self._result.path is None:
            return

        def keep(reply: Reply) -> None:
            for crop in reply["crops"]:
                self._kept[crop["id"]] = Crop(widgets.pixmap(crop["picture"] or ""), crop["outline"])

        def go_on() -> None:
            self._asking = False
            for fid in ids:  # or a crop that failed would be asked for without end
                self._kept.setdefault(fid, Crop(QPixmap(), ""))
            self.forget(list(self._kept)[:-MOST_KEPT])
            self.arrived.emit()

        self._asking = True
        self._result.ask("string_crops", {"ids": ids}, keep, go_on)
