"""Runs inside QGIS: calls the scenarios that the tests ask for, and answers with any traceback."""

import faulthandler
import importlib
import json
import os
import sys
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox
from qgis.utils import iface

faulthandler.enable(sys.__stderr__)
sys.path.insert(0, os.environ["PLANREC_TEST_CODE"])
FOLDER = Path(os.environ["PLANREC_TEST_FOLDER"])
uncaught = []
# QGIS would show an exception in a slot as a dialog. Here it fails the scenario.
sys.excepthook = lambda *error: uncaught.append("".join(traceback.format_exception(*error)))


def listen():
    question = FOLDER / "question"
    if question.exists():
        scenario = question.read_text()
        question.unlink()
        if scenario == "quit":
            QgsProject.instance().clear()
            QgsApplication.taskManager().cancelAll()
            iface.actionExit().trigger()
            return
        module, function = scenario.split(".")
        try:
            getattr(importlib.import_module(f"in_qgis.{module}"), function)()
        except Exception:
            uncaught.append(traceback.format_exc())
        (FOLDER / "answer.part").write_text(json.dumps("\n".join(uncaught)))
        (FOLDER / "answer.part").replace(FOLDER / "answer.json")
        uncaught.clear()
    QTimer.singleShot(50, listen)


def watch():
    """Leaves with the tests, and lets no message box hang them."""
    if not Path("/proc", os.environ["PLANREC_TEST_PID"]).exists():
        os._exit(1)
    if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
        uncaught.append(f"A message box appeared: {box.text()}")
        box.reject()


watchdog = QTimer(iface.mainWindow())
watchdog.timeout.connect(watch)
watchdog.start(1000)
QTimer.singleShot(0, listen)
