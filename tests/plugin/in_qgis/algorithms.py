"""The Processing provider inside QGIS."""

import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QTextEdit

from .analyst import SHEETS, begin, is_running, layers, module, pause, project, wait

Source = QgsProcessingModelChildParameterSource


def every_parameter_has_help():
    algorithms = QgsApplication.processingRegistry().providerById("planrec").algorithms()
    assert sorted(algorithm.name() for algorithm in algorithms) == ["exportdxf", "georeference", "recognize"]
    for algorithm in algorithms:
        assert algorithm.shortHelpString() and all(each.help() for each in algorithm.parameterDefinitions())


def the_toolbox_dialog_loads_a_styled_group():
    scan = begin("site.tif")
    dialog = processing.createAlgorithmDialog(
        "planrec:recognize", {"INPUT": scan, "ONLY": [0, 1], "LOAD": True}
    )
    dialog.show()
    dialog.runAlgorithm()
    wait(dialog.wasExecuted)
    dialog.close()
    assert {"lines", "regions"} <= set(layers()) and "text" not in layers()
    assert len(project.layerTreeRoot().findGroups()) == 1


def cancelling_the_toolbox_dialog_stops_the_engine():
    scan, engines = begin("large.png"), module("processing.algorithm").RUNNING
    before = set(SHEETS.iterdir())
    parameters = {"INPUT": scan, "OUTPUT": str(SHEETS / "never.gpkg")}
    dialog = processing.createAlgorithmDialog("planrec:recognize", parameters)
    dialog.show()
    dialog.runAlgorithm()
    wait(lambda: "Separating ink" in dialog.findChild(QTextEdit, "txtLog").toPlainText())
    (pid,) = (engine.pid for engine in engines)
    dialog.cancelButton().click()
    wait(lambda: not engines and not QgsApplication.taskManager().countActiveTasks())
    pause()
    dialog.close()
    assert not is_running(pid) and set(SHEETS.iterdir()) == before


def batch_mode_runs_each_row():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    begin()
    dialog = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("planrec:recognize")
    )
    panel = dialog.mainWidget()
    panel.addRow()
    for row, sheet in enumerate(["site.tif", "plain.png"]):
        for name, value in [("INPUT", str(SHEETS / sheet)), ("ONLY", [0]), ("LOAD", False)]:
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(
                value, processing.createContext()
            )
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(SHEETS / f"batch{row}.gpkg")
        )
    dialog.show()
    dialog.runAlgorithm()
    tasks = QgsApplication.taskManager()  # in which newer versions of QGIS run the rows
    wait(lambda: (SHEETS / "batch1.gpkg").exists() and not tasks.countActiveTasks())
    pause()
    dialog.close()
    pause()
    for row in range(2):
        assert QgsVectorLayer(f"{SHEETS}/batch{row}.gpkg|layername=lines").featureCount() > 4


def a_model_chains_both_algorithms_and_a_layer():
    begin()
    model = QgsProcessingModelAlgorithm("chain")
    steps = {
        "planrec:recognize": {"INPUT": str(SHEETS / "site.tif"), "ONLY": [0, 1]},
        "planrec:exportdxf": {"INPUT": Source.fromChildOutput("recognize", "OUTPUT"), "VERSION": 1},
        "native:centroids": {"INPUT": Source.fromChildOutput("recognize", "REGIONS_LAYER")},
    }
    for algorithm, inputs in steps.items():
        step = QgsProcessingModelChildAlgorithm(algorithm)
        step.setChildId(algorithm.partition(":")[2])
        for name, value in inputs.items():
            step.addParameterSources(
                name, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        model.addChildAlgorithm(step)
    for name in ("exportdxf", "centroids"):
        output = QgsProcessingModelOutput("made")
        output.setChildId(name)
        output.setChildOutputName("OUTPUT")
        model.childAlgorithm(name).setModelOutputs({"made": output})
    model.updateDestinationParameters()
    processing.run(
        model, {"exportdxf:made": str(SHEETS / "model.dxf"), "centroids:made": str(SHEETS / "model.gpkg")}
    )
    assert "AC1009" in (SHEETS / "model.dxf").read_text(encoding="latin-1")
    assert QgsVectorLayer(str(SHEETS / "model.gpkg")).featureCount() >= 2


def a_word_list_is_a_file_or_a_layer():
    begin()
    (SHEETS / "names.csv").write_text("id,name\n1,Mill Lane\n2,High Street\n")
    parameters = {"INPUT": str(SHEETS / "site.tif"), "ONLY": [2], "WORD_LIST_FIELD": "name"}
    parameters["AREA"] = "2600130,2600270,1199825,1199865 [EPSG:2056]"
    for name in ("WORD_LIST", "WORD_LIST_LAYER"):
        feedback, listed = (
            QgsProcessingFeedback(),
            {name: str(SHEETS / "names.csv"), "OUTPUT": "TEMPORARY_OUTPUT"},
        )
        processing.run("planrec:recognize", {**parameters, **listed}, feedback=feedback)
        assert "Not found: High Street." in feedback.textLog(), name
