"""The symbol libraries, with a picture of each symbol."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QFileDialog, QListView, QListWidget, QListWidgetItem, QWidget

from ...messages import tr
from .. import widgets
from ..context import Context
from .libraries import Libraries
from .teach import THUMBNAIL, Teach, thumbnail

LIBRARY = Qt.ItemDataRole.UserRole
ROWS = 4  # of the list of libraries, before it scrolls


class SymbolsTab(QWidget):
    def __init__(self, context: Context, libraries: Libraries) -> None:
        super().__init__()
        self._context, self._libraries = context, libraries
        self.teach = Teach(context, libraries)
        self.list = QListWidget()
        self.list.setFixedHeight(ROWS * (self.fontMetrics().height() + 4))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        add = widgets.tool_button("/symbologyAdd.svg", tr("Add a folder of symbols"), self._add)
        self.forget = widgets.tool_button(
            "/symbologyRemove.svg",
            tr("Take this folder off the list. Its files stay."),
            lambda: libraries.forget(self._current()),
        )
        self.gallery = QListWidget()
        self.gallery.setViewMode(QListView.ViewMode.IconMode)
        self.gallery.setResizeMode(QListView.ResizeMode.Adjust)
        self.gallery.setMovement(QListView.Movement.Static)
        self.gallery.setSelectionMode(QListView.SelectionMode.NoSelection)
        self.gallery.setIconSize(QSize(THUMBNAIL, THUMBNAIL))
        self.gallery.setGridSize(QSize(THUMBNAIL + 32, THUMBNAIL + self.fontMetrics().height() + 12))
        self.gallery.setMinimumHeight(self.gallery.gridSize().height() + 8)
        self.caption = widgets.label(faint=True)
        title = widgets.row(widgets.heading(tr("Libraries to use")), add, self.forget)
        page = widgets.scrolling(self.teach, title, self.list, self.gallery, self.caption)
        page.widget().layout().setStretchFactor(self.gallery, 1)
        widgets.column(self, page, margin=0)

        self.list.itemChanged.connect(self._on_tick)
        self.list.currentRowChanged.connect(self._fetch)
        libraries.changed.connect(self._fill)
        self.teach.kept.connect(self._select)
        self._fill()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._fetch()

    def _current(self) -> str:
        item = self.list.currentItem()
        return item.data(LIBRARY) if item else ""

    def _fill(self) -> None:
        libraries, chosen = self._libraries.all(), self._libraries.chosen()
        self.list.blockSignals(True)
        changed = libraries != [self.list.item(row).data(LIBRARY) for row in range(self.list.count())]
        if changed:
            self.list.clear()
            for library in libraries:
                title, own = self._libraries.title(library), library in self._libraries.folders()
                item = QListWidgetItem(title if own else tr("{0} (built in)").format(title), self.list)
                item.setData(LIBRARY, library)
                item.setToolTip(widgets.tip(library))
            self.list.setCurrentRow(0)
        for row, library in enumerate(libraries):
            self.list.item(row).setCheckState(
                Qt.CheckState.Checked if library in chosen else Qt.CheckState.Unchecked
            )
        self.list.blockSignals(False)
        if changed:
            self._fetch()

    def _on_tick(self, item: QListWidgetItem) -> None:
        self._libraries.tick(item.data(LIBRARY), item.checkState() == Qt.CheckState.Checked)
        self.list.setCurrentItem(item)

    def _add(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, tr("Folder of symbols"))
        if folder:
            self._libraries.tick(folder)
            self._select(folder)

    def _select(self, library: str) -> None:
        self.list.blockSignals(True)
        self.list.setCurrentRow(self._libraries.all().index(library))
        self.list.blockSignals(False)
        self._fetch()

    def _fetch(self) -> None:
        library = self._current()
        self.forget.setEnabled(library in self._libraries.folders())
        if not self.isVisible():
            return
        self.gallery.clear()
        self.caption.setText(tr("Loading…") if library else tr("Add a folder, or teach a symbol above."))
        if library:
            self._context.session.ask(
                tr("Reading a library"),
                "library",
                {"library": library},
                lambda answer: self._show(library, answer),
                quiet=True,
                on_failure=lambda failure: self._show(library, {"symbols": [], "warnings": [str(failure)]}),
            )

    def _show(self, library: str, answer: dict[str, Any]) -> None:
        if library != self._current():
            return
        self.gallery.clear()
        for symbol in answer["symbols"]:
            item = QListWidgetItem(QIcon(thumbnail(symbol["picture"])), symbol["label"], self.gallery)
            item.setToolTip(
                widgets.tip(tr("{0} (examples: {1})").format(symbol["label"], symbol["examples"]))
            )
        count = tr("Symbols in {0}: {1}").format(self._libraries.title(library), len(answer["symbols"]))
        self.caption.setText(widgets.breakable("\n".join([count, *answer["warnings"]])))
