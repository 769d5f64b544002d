"""planrec in the Processing toolbox."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import bundle
from .algorithm import RUNNING
from .export_dxf import ExportDxf
from .georeference import Georeference
from .recognize import Recognize


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "planrec"

    def name(self) -> str:
        return "planrec"

    def icon(self) -> QIcon:
        return bundle.icon()

    def versionInfo(self) -> str:
        return bundle.version()

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(Recognize())
        self.addAlgorithm(ExportDxf())
        self.addAlgorithm(Georeference())

    def stop_engines(self) -> None:
        for engine in list(RUNNING):
            engine.stop()
