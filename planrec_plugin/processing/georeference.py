"""planrec:georeference"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from .. import scan
from ..draft import Draft
from ..messages import Failure, tr
from .algorithm import Algorithm, reporting


class Georeference(Algorithm):
    def name(self) -> str:
        return "georeference"

    def displayName(self) -> str:
        return tr("Place a sheet by its margins")

    def tags(self) -> list[str]:
        return tr("georeference,gcp,neatline,collar,graticule").split(",")

    def shortDescription(self) -> str:
        return tr("Georeferences a map sheet by the coordinates that it prints.")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the neatline of a scanned map sheet, reads the degrees or grid numbers around it, and "
            "writes control points for the Georeferencer and a GeoTIFF without the collar.\n"
            "A sheet that cannot be placed with confidence fails, and nothing is written. "
            "Type its corners in the planrec dock."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterRasterLayer("INPUT", tr("Scan")), tr("A whole sheet, with its margins.")
        )
        crs = QgsProcessingParameterCrs("CRS", tr("The sheet's CRS"), optional=True)
        self.add(
            crs, tr("Without it, the datum that the sheet names is used, or else WGS 84 with a warning.")
        )
        points = QgsProcessingParameterFileDestination(
            "POINTS", tr("Control points"), tr("Points (*.points)")
        )
        self.add(points, tr("For QGIS's Georeferencer, or for Recognize a scan."))
        output = QgsProcessingParameterRasterDestination("OUTPUT", tr("Placed sheet"), optional=True)
        self.add(output, tr("A GeoTIFF in which the collar is transparent."))

    def prepareAlgorithm(self, parameters: dict, context: QgsProcessingContext, feedback: Any) -> bool:
        layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
        with reporting():
            if layer is None:
                raise Failure(self.invalidRasterError(parameters, "INPUT"))
            self._source, self._page = scan.scan_file(layer)
        self._crs = scan.crs_text(self.parameterAsCrs(parameters, "CRS", context))
        return True

    def processAlgorithm(self, parameters: dict, context: Any, feedback: QgsProcessingFeedback) -> dict:
        paths = {
            "POINTS": self.parameterAsFileOutput(parameters, "POINTS", context),
            "OUTPUT": self.parameterAsOutputLayer(parameters, "OUTPUT", context),
        }
        with reporting():
            if paths["OUTPUT"] and not paths["OUTPUT"].lower().endswith((".tif", ".tiff")):
                raise Failure(tr("The placed sheet is a GeoTIFF. Give it a name that ends in .tif."))
            drafts = {
                key: Draft(Path(os.path.abspath(path)), self._source) for key, path in paths.items() if path
            }
            geotiff = str(drafts["OUTPUT"].path) if "OUTPUT" in drafts else None
            arguments = {"scan": str(self._source), "page": self._page, "crs": self._crs, "geotiff": geotiff}
            try:
                self.ask("georeference", arguments, drafts["POINTS"], feedback)
                for note in [note for draft in drafts.values() for note in draft.move()]:
                    feedback.pushWarning(note)
            finally:
                for draft in drafts.values():
                    draft.discard()
        return {key: str(draft.output) for key, draft in drafts.items()}
