"""planrec:exportdxf"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from .. import options, results
from ..draft import Draft
from ..messages import tr
from .algorithm import Algorithm, project_at_hand, reporting


class ExportDxf(Algorithm):
    def name(self) -> str:
        return "exportdxf"

    def displayName(self) -> str:
        return tr("Export DXF")

    def tags(self) -> list[str]:
        return tr("dxf,cad,autocad,export").split(",")

    def shortDescription(self) -> str:
        return tr("Makes a CAD drawing from a result of planrec.")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a CAD drawing from the GeoPackage that Recognize a scan wrote, with true arcs, circles, "
            "text, hatches and blocks, in the units of its CRS.\n"
            "Your edits to the layers are saved and included."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        source = QgsProcessingParameterFile("INPUT", tr("Result"), fileFilter=tr("GeoPackage (*.gpkg)"))
        self.add(source, tr("A GeoPackage made by planrec."))
        self.add_options(options.dxf())
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("Drawing"), tr("DXF drawing (*.dxf)"))
        self.add(output, tr("The DXF file to write."))

    def prepareAlgorithm(self, parameters: dict, context: QgsProcessingContext, feedback: Any) -> bool:
        self._source = Path(
            os.path.abspath(self.parameterAsFile(parameters, "INPUT", context).partition("|")[0])
        )
        project = project_at_hand(context)
        if project is not None:
            with reporting():
                results.save_edits(project, self._source)
        return True

    def processAlgorithm(self, parameters: dict, context: Any, feedback: QgsProcessingFeedback) -> dict:
        output = Path(os.path.abspath(self.parameterAsFileOutput(parameters, "OUTPUT", context)))
        arguments = {"source": str(self._source), "options": self.values(options.dxf(), parameters, context)}
        with reporting():
            draft = Draft(output, self._source)
            self.ask("export", arguments, draft, feedback)
            for note in draft.move():
                feedback.pushWarning(note)
        return {"OUTPUT": str(draft.output)}
