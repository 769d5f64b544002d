"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt, QTranslator

from . import bundle
from .messages import tr
from .processing.provider import Provider

INTRODUCED = "planrec/introduced"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface  # None under qgis_process
        self.provider: Provider | None = None
        self.dock: Any = None
        self._translator = QTranslator()
        if self._translator.load(
            QLocale(QgsApplication.locale()), "planrec", "_", str(bundle.ROOT / "resources/i18n")
        ):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .dock.dock import Dock

        self.initProcessing()
        self.dock = Dock(self.iface)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        action = self.dock.toggleViewAction()
        action.setIcon(bundle.icon())
        action.setToolTip(tr("planrec: turn a scan into layers"))
        self.iface.rasterMenu().addAction(action)
        self.iface.addToolBarIcon(action)
        # It opens by itself once. After that QGIS restores it as the user left it.
        if not QgsSettings().value(INTRODUCED, False, type=bool):
            QgsSettings().setValue(INTRODUCED, True)
            self.dock.show()
        elif not self.iface.mainWindow().restoreDockWidget(self.dock):
            self.dock.hide()

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.context.close()
            self.iface.rasterMenu().removeAction(self.dock.toggleViewAction())
            self.iface.removeToolBarIcon(self.dock.toggleViewAction())
            self.iface.removeDockWidget(self.dock)
            self.dock.setParent(None)
            self.dock.deleteLater()
            self.dock = None
        if self.provider is not None:
            self.provider.stop_engines()
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        QCoreApplication.removeTranslator(self._translator)
