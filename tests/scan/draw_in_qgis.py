"""Run by QGIS's own Python: draws each raster that is named, and notes where the picture lies."""

import json
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsMapRendererCustomPainterJob, QgsMapSettings, QgsRasterLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage, QPainter

SIDE = 900  # px


def draw(path):
    layer = QgsRasterLayer(path, "scan", "gdal")
    if not layer.isValid():
        return None
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setExtent(layer.extent())
    picture = QImage(settings.outputSize(), QImage.Format.Format_RGB32)
    painter = QPainter(picture)
    QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    painter.end()
    picture.save(f"{path}.qgis.png")
    shown, step = settings.visibleExtent(), settings.mapUnitsPerPixel()
    return {
        "transform": [step, 0, shown.xMinimum(), 0, -step, shown.yMaximum()],
        "crs": layer.crs().toWkt(),
        "pixel": layer.rasterUnitsPerPixelX(),
    }


application = QgsApplication([], False)
application.initQgis()
Path(sys.argv[1]).write_text(json.dumps({path: draw(path) for path in sys.argv[2:]}))
application.exitQgis()
