"""The default styles, as QGIS draws them."""

import shutil

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from .analyst import SHEETS, begin, canvas, dock, layers


def _open(crs=None):
    begin("doubtful/scan.tif", crs=crs)
    shutil.copy(SHEETS / "doubtful/result.gpkg", SHEETS / "styled.gpkg")
    dock().results.open(SHEETS / "styled.gpkg")


def _drawn(*names):
    """The finished job, of the middle of the first layer."""
    settings, first = QgsMapSettings(canvas.mapSettings()), layers()[names[0]]
    settings.setLayers([layers()[name] for name in names])
    settings.setOutputSize(QSize(300, 300))
    settings.setExtent(settings.layerExtentToOutputExtent(first, first.extent().scaled(2)))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job, settings


def a_label_fills_its_box_in_any_crs():
    for crs in ("EPSG:25832", "EPSG:4326", "EPSG:3857", "EPSG:3413"):
        _open(crs)
        job, settings = _drawn("text")
        (label,) = job.takeLabelingResults().labelsWithinRect(settings.visibleExtent())
        outline = next(layers()["text"].getFeatures()).geometry()
        outline.transform(settings.layerTransform(layers()["text"]))
        drawn = label.labelGeometry
        assert 0.3 < drawn.area() / outline.area() < 1.5, crs  # degrees stretch the box, but no letters
        assert drawn.intersection(outline).area() > 0.6 * drawn.area(), crs


def a_parcels_colour_shows_through_its_texture():
    _open()
    (both, _), (alone, _) = _drawn("textures", "regions"), _drawn("textures")
    grid = [(x, y) for x in range(110, 190, 3) for y in range(110, 190, 3)]
    bare = [place for place in grid if alone.renderedImage().pixelColor(*place) == QColor("white")]
    assert 0.6 < len(bare) / len(grid) < 1
    assert both.renderedImage().pixelColor(*bare[0]) != QColor("white")
