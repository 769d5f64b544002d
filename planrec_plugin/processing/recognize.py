"""planrec:recognize"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterLayer,
)

from .. import bundle, options, results, scan, word_list
from ..draft import Draft
from ..messages import Failure, tr
from ..options import Kind, Option
from .algorithm import Algorithm, project_at_hand, reporting


def _libraries() -> list[Option]:
    names = tr("More libraries, with ; between them: folders, or the built-in {0}.")
    return [
        Option("symbols", tr("Symbol library"), Kind.FOLDER, tr("A folder with a picture of each symbol.")),
        Option(
            "libraries",
            tr("More symbol libraries"),
            Kind.LIST,
            names.format(", ".join(bundle.built_in_libraries())),
        ),
    ]


def _advanced() -> list[Option]:
    size = tr("For a plain scan: metres on the ground for each pixel.")
    points = tr(
        "For a plain scan: a .points file from the Georeferencer, which places the result on the map."
    )
    return [
        *options.advanced(),
        Option(
            "ink", tr("Inks"), Kind.LIST, tr("Renames inks or turns them off, as in brown=contours;blue=off")
        ),
        Option("pixel_size", tr("Pixel size (m)"), Kind.NUMBER, size),
        Option("gcps", tr("Control points"), Kind.FILE, points, file_filter=tr("Control points (*.points)")),
        Option(
            "examples",
            tr("Examples"),
            Kind.FILE,
            tr("A vector file with a field class. More areas and lines of each class are found."),
            file_filter=tr("Vector files (*.gpkg *.geojson *.shp *.fgb)"),
        ),
    ]


class Recognize(Algorithm):
    def name(self) -> str:
        return "recognize"

    def displayName(self) -> str:
        return tr("Recognize a scan")

    def tags(self) -> list[str]:
        return tr("vectorize,trace,digitize,scan,ocr,symbols,floor plan").split(",")

    def shortDescription(self) -> str:
        return tr("Turns a scanned map or plan into vector layers.")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a scanned map, plan or drawing into a GeoPackage of styled layers: lines, regions, text, "
            "textures, symbols, walls, openings and rooms. They lie exactly on the scan, in the CRS that its "
            "layer has in QGIS.\n"
            "The defaults suit most sheets. Symbols are found only if you give a library.\n"
            "In a model, each layer is an output of its own, and the GeoPackage feeds Export DXF.\n"
            "The engine must be installed once, from Raster > planrec."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(QgsProcessingParameterRasterLayer("INPUT", tr("Scan")), tr("An image file or a PDF."))
        self.add_options([options.profile()])
        stages = [label for label, _ in options.stages().values()]
        only = QgsProcessingParameterEnum("ONLY", tr("Find"), stages, True, list(range(len(stages))))
        self.add(only, tr("Leaving things out makes the run faster."))
        area = QgsProcessingParameterExtent("AREA", tr("Area"), optional=True)
        self.add(area, tr("The part of the sheet to read. Without it, the whole sheet is read."))
        self.add_options(_libraries())
        self.add_options(_advanced(), advanced=True)
        load = QgsProcessingParameterBoolean("LOAD", tr("Load the result as a styled group"), False)
        load.setGuiDefaultValueOverride(True)
        self.add(load, tr("In a model, turn it off and use the layers that are its outputs."))
        output = QgsProcessingParameterFileDestination("OUTPUT", tr("GeoPackage"), tr("GeoPackage (*.gpkg)"))
        self.add(output, tr("Holds every layer, with its style."))
        for name, title in results.titles().items():
            self.addOutput(QgsProcessingOutputVectorLayer(f"{name.upper()}_LAYER", title))

    def prepareAlgorithm(self, parameters: dict, context: QgsProcessingContext, feedback: Any) -> bool:
        with reporting():
            layer = self.parameterAsRasterLayer(parameters, "INPUT", context)
            if layer is None:
                raise Failure(self.invalidRasterError(parameters, "INPUT"))
            chosen = self.values([options.profile(), *_libraries(), *_advanced()], parameters, context)
            chosen = word_list.with_entries(chosen, chosen["word_list_layer"])
            folder = [chosen["symbols"]] if chosen["symbols"] else []
            chosen["symbols"] = folder + chosen.pop("libraries")
            stages = list(options.stages())
            chosen["only"] = [stages[place] for place in self.parameterAsEnums(parameters, "ONLY", context)]
            area = self.parameterAsExtentGeometry(parameters, "AREA", context, layer.crs())
            if area.area() > 0:
                chosen["area"] = scan.area_on(layer, area, layer.crs()).asWkt()
            self._arguments = scan.describe(layer, chosen)
            self._crs = None if chosen["gcps"] else layer.crs()
            output = Path(os.path.abspath(self.parameterAsFileOutput(parameters, "OUTPUT", context)))
            self._draft = Draft(output, Path(self._arguments["scan"]))
            project = project_at_hand(context)
            self._arguments.update(self._draft.rerun_arguments(project))
        self._load = project is not None and (
            self.parameterAsBoolean(parameters, "LOAD", context) or bool(results.layers_of(project, output))
        )
        return True

    def processAlgorithm(self, parameters: dict, context: Any, feedback: QgsProcessingFeedback) -> dict:
        with reporting():
            self._answer = self.ask("recognize", self._arguments, self._draft, feedback)
            feedback.pushInfo(results.counts_text(self._answer["counts"]))
            return self._outputs([] if self._load else self._draft.move(), feedback)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        if not self._load:
            return {}
        with reporting():
            return self._outputs(self._draft.load(context.project(), self._crs, self._answer), feedback)

    def _outputs(self, notes: list[str], feedback: QgsProcessingFeedback) -> dict:
        for note in notes:
            feedback.pushWarning(note)
        path = self._draft.output
        layers = {f"{name.upper()}_LAYER": results.uri(path, name) for name in results.titles()}
        return {"OUTPUT": str(path), **layers}
