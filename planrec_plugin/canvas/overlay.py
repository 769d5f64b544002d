"""Styled layers drawn over the map without joining the project, so a preview is never saved with it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsMapRendererParallelJob, QgsMapSettings, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from .tools import band

FADE = QColor(255, 255, 255, 190)  # fades the scan, so that the result stands out


class Overlay(QgsMapCanvasItem):
    def __init__(self, canvas: QgsMapCanvas, layers: list[QgsVectorLayer], outline: QgsGeometry) -> None:
        """`outline` is in the canvas's CRS."""
        self._fade = band(canvas)
        self._fade.setFillColor(FADE)
        self._fade.setWidth(1)
        self._fade.setLineStyle(Qt.PenStyle.DashLine)
        self._fade.setToGeometry(outline, None)
        super().__init__(canvas)
        self.setZValue(self._fade.zValue() + 1)
        self.layers = layers
        self.image = QImage()
        self._canvas = canvas
        self._job: QgsMapRendererParallelJob | None = None
        canvas.renderStarting.connect(self._render)
        self._render()

    def remove(self) -> None:
        self._canvas.renderStarting.disconnect(self._render)
        self._stop()
        self.layers = []
        for item in (self._fade, self):
            self._canvas.scene().removeItem(item)

    def _stop(self) -> None:
        if self._job:
            self._job.finished.disconnect(self._show)
            self._job.cancel()
            self._job = None

    def _render(self) -> None:
        self._stop()
        settings = QgsMapSettings(self._canvas.mapSettings())
        settings.setLayers(self.layers)
        settings.setBackgroundColor(QColor(0, 0, 0, 0))
        self._job = QgsMapRendererParallelJob(settings)
        self._job.finished.connect(self._show)
        self._job.start()

    def _show(self) -> None:
        if self._job:
            self.image = self._job.renderedImage()
            # An item's rectangle hangs from its top left corner, and the canvas applies the rotation.
            view = self._job.mapSettings()
            corner, size = view.mapToPixel().toMapCoordinates(0, 0), view.outputSize()
            width, height = (side * view.mapUnitsPerPixel() for side in (size.width(), size.height()))
            self.setRect(QgsRectangle(corner.x(), corner.y() - height, corner.x() + width, corner.y()))

    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.image.isNull():
            painter.drawImage(self.boundingRect().adjusted(1, 1, -1, -1), self.image)
