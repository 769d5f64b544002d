"""Showing a terrain model in the project."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCoordinateReferenceSystem,
    QgsHillshadeRenderer,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QPainter

from ... import results

AZIMUTH, ALTITUDE = 315, 45  # degrees, of the light
METRES_PER_DEGREE = 111_320


def _shown(project: QgsProject, model: Path) -> list[QgsRasterLayer]:
    rasters = [layer for layer in project.mapLayers().values() if layer.providerType() == "gdal"]
    return [layer for layer in rasters if Path(layer.source()).resolve() == model.resolve()]


def let_go(project: QgsProject, model: Path) -> None:
    """Windows cannot replace a file that a layer holds open."""
    project.removeMapLayers([layer.id() for layer in _shown(project, model)])


def add_hillshade(project: QgsProject, model: Path, result: Path) -> None:
    """At the bottom of the result's group, where it shades the scan."""
    options = QgsRasterLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsRasterLayer(str(model), model.stem, "gdal", options)
    crs = next((each.crs() for each in results.layers_of(project, result)), QgsCoordinateReferenceSystem())
    layer.setCrs(crs)
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, AZIMUTH, ALTITUDE)
    renderer.setZFactor(1 / METRES_PER_DEGREE if crs.isGeographic() else 1)
    layer.setRenderer(renderer)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    group = results.group_of(project, result)
    project.addMapLayer(layer, group is None)
    if group is not None:
        group.addLayer(layer).setExpanded(False)
