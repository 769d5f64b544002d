"""The dock: the set-up page until the engine is there, and then the scan and its tabs."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCubicRasterResampler,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QStackedWidget, QTabWidget, QToolButton, QWidget

from .. import bundle, results
from ..engine import home
from ..messages import Failure, tr
from . import widgets
from .classes.tab import ClassesTab
from .context import Context
from .inks.tab import InksTab
from .open_scan import open_scan
from .place.page import PlacePage
from .recognize.tab import RecognizeTab
from .results.tab import ResultsTab
from .review.tab import ReviewTab
from .setup_page import SetupPage
from .symbols.libraries import Libraries
from .symbols.tab import SymbolsTab
from .text.tab import TextTab

FADED = 0.35  # opacity at which the scan's ink still reads, and thin lines show on it


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("planrec", iface.mainWindow())
        self.setObjectName("planrec")
        context = self.context = Context(iface, self)
        self.libraries = Libraries(self)
        self.setup = SetupPage(context)
        self.place = PlacePage(context)
        self.inks = InksTab(context)
        self.recognize = RecognizeTab(context, self.libraries, self.inks)
        self.symbols = SymbolsTab(context, self.libraries)
        self.classes = ClassesTab(context, self.recognize.options)
        self.review = ReviewTab(context)
        self.text = TextTab(context)
        self.results = ResultsTab(context)
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setExpanding(True)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideRight)
        self.tabs.tabBar().setStyleSheet(widgets.TABS)
        self.footers = QWidget()
        widgets.column(self.footers, margin=0)
        self.add_tab(self.recognize, tr("Recognize"), self.recognize.footer)
        self.add_tab(self.inks, tr("Inks"), self.inks.footer)
        self.add_tab(self.symbols, tr("Symbols"))
        self.add_tab(self.classes, tr("Classes"), self.classes.footer)
        self.add_tab(self.review, tr("Review"), self.review.footer)
        self.add_tab(self.text, tr("Text"), self.text.footer)
        self.add_tab(self.results, tr("Results"), self.results.footer)

        self.menu = QMenu(self)
        more = widgets.tool_button("/mActionOptions.svg", tr("Engine"))
        more.setMenu(self.menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        add = widgets.tool_button(
            "/mActionAddRasterLayer.svg", tr("Add a scan to the project"), self._ask_scan
        )
        self.fade = widgets.tool_button(
            "/propertyicons/transparency.svg", tr("Fade the scan, to see the result on it"), self._fade
        )
        self.fade.setCheckable(True)
        self.locate = widgets.tool_button(
            "/georeferencer/mGeorefRun.svg", tr("Place the sheet by its margins"), self.place.read
        )
        title = widgets.label(tr("Scan"))
        title.setMinimumWidth(0)
        self.sample = widgets.button(tr("Try a sample"), self._add_sample)
        self.welcome = widgets.row(widgets.label(tr("Add a scan to begin."), faint=True), self.sample)
        self.work = QWidget()
        header = widgets.row(title, context.scans, add, self.locate, self.fade, more, stretch=1)
        widgets.column(self.work, header, self.welcome, self.tabs, margin=0)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.setup)
        self.pages.addWidget(self.work)
        self.pages.addWidget(self.place)
        body = QWidget()
        widgets.column(body, self.pages, context.status, self.footers, margin=4).setStretch(0, 1)
        body.setMinimumWidth(18 * self.fontMetrics().height())
        self.setWidget(body)

        self.recognize.librariesWanted.connect(lambda: self.tabs.setCurrentWidget(self.symbols))
        self.recognize.reviewWanted.connect(lambda: self.tabs.setCurrentWidget(self.review))
        self.recognize.missingWordsWanted.connect(lambda: self.tabs.setCurrentWidget(self.text))
        self.recognize.missingWordsWanted.connect(self.text.show_missing)
        self.tabs.currentChanged.connect(self._on_tab)
        self.symbols.teach.kept.connect(lambda: self.recognize.stages["symbols"].setChecked(True))
        self.review.learned.connect(self.recognize.advanced.controls["learned"].setFilePath)
        self.place.wanted.connect(self._show_place)
        self.place.placed.connect(self.add_scan)
        self.place.scaleChosen.connect(self._use_scale)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.setup.changed.connect(self._refresh)
        self.opened.connect(self._refresh)
        context.scanChanged.connect(self._refresh)
        context.session.busyChanged.connect(self.pages.setDisabled)
        context.session.busyChanged.connect(self.footers.setDisabled)
        context.session.cancelled.connect(self._wake_engine)
        self._refresh()

    def add_tab(self, tab: QWidget, title: str, footer: QWidget | None = None) -> None:
        """`footer` holds the tab's main buttons. It sits below the messages, so that it never moves."""
        self.tabs.addTab(tab, title)
        if footer is not None:
            self.footers.layout().addWidget(footer)
            footer.setVisible(self.tabs.currentWidget() is tab)
            self.tabs.currentChanged.connect(lambda: footer.setVisible(self.tabs.currentWidget() is tab))

    def add_scan(self, path: Path) -> None:
        open_scan(self.context, path, self._show_scan)

    def _show_scan(self, layer: QgsRasterLayer) -> None:
        with self.context.reporting():
            if not layer.isValid():
                raise Failure(
                    tr("QGIS cannot open {0}. Is it an image or a PDF?").format(Path(layer.source()).name)
                )
            # By QGIS's default, thin lines break up when zoomed out, and are blocks when zoomed in.
            layer.resampleFilter().setZoomedInResampler(QgsCubicRasterResampler())
            layer.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
            QgsProject.instance().addMapLayer(layer)
            node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
            if node is not None:
                results.set_expanded(node, False)  # a palette's legend is 256 rows long
            self.context.scans.setLayer(layer)
            self.context.canvas.setExtent(
                self.context.canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            )
            self.context.canvas.refresh()

    def _refresh(self) -> None:
        ready = home.state() in (home.State.INSTALLED, home.State.NAMED)
        self.setup.refresh()
        self.pages.setCurrentWidget(self.work if ready else self.setup)
        self.footers.setVisible(ready)
        layer = self.context.scans.currentLayer()
        self.welcome.setVisible(layer is None)
        self.fade.setEnabled(layer is not None)
        self.locate.setEnabled(layer is not None)
        self.fade.setChecked(layer is not None and layer.opacity() < 1)
        self._wake_engine()

    def _show_place(self, wanted: bool) -> None:
        self.pages.setCurrentWidget(self.place if wanted else self.work)
        self.footers.setVisible(not wanted)

    def _use_scale(self, printed: str | None, pixel_size: float | None) -> None:
        self.recognize.set_settings({**self.recognize.settings(), "scale": printed})
        self.recognize.scale.store(pixel_size)
        self.tabs.setCurrentWidget(self.recognize)

    def _on_tab(self) -> None:
        """Ends the map tool and the message of the tab that was left."""
        self.context.picker.stop()
        if self.context.status.tone != "error":
            self.context.status.clear()

    def _fade(self) -> None:
        layer = self.context.scan()
        layer.setOpacity(FADED if self.fade.isChecked() else 1.0)
        layer.triggerRepaint()

    def _wake_engine(self) -> None:
        """Loads the engine while the user chooses options, so that the first preview is quick too."""
        session = self.context.session
        wanted = self.work.isVisible() and self.context.scans.currentLayer() is not None
        if wanted and session.idle and session.engine.pid is None:
            session.ask(tr("Starting the engine"), "wake", {}, quiet=True)

    def _fill_menu(self) -> None:
        self.menu.clear()
        if home.state() is home.State.NAMED:
            self.menu.addAction(home.named_python().replace("&", "&&")).setEnabled(False)
            self.menu.addAction(tr("Use planrec's own engine"), lambda: self.setup.use_python(""))
        else:
            self.menu.addAction(tr("Repair the engine"), lambda: self.setup.set_up(fresh=True))
            self.menu.addAction(tr("Remove the engine"), lambda: self.setup.remove())
        self.menu.addAction(tr("Use a Python of my own…"), lambda: self.setup.ask_python())
        self.menu.addSeparator()
        self.menu.addAction(tr("Copy diagnostics"), lambda: self.setup.copy_diagnostics())
        self.menu.addAction(tr("Show the log"), lambda: self.context.iface.openMessageLog())

    def _ask_scan(self) -> None:
        kinds = (
            QgsProviderRegistry.instance().fileRasterFilters() + ";;KMZ, KML, OziExplorer (*.kmz *.kml *.map)"
        )
        path, _ = QFileDialog.getOpenFileName(self, tr("Add a scan"), "", kinds)
        if path:
            self.add_scan(Path(path))

    def _add_sample(self) -> None:
        """Works on a copy, as the result goes beside the scan and an upgrade clears the plugin's folder."""
        folder = home.user_folder("samples")
        shutil.copytree(bundle.sample().parent, folder, dirs_exist_ok=True)
        self.add_scan(folder / bundle.sample().name)
