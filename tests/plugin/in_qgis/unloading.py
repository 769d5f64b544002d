"""Unloading the plugin."""

import qgis.utils
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from qgis.utils import iface

from .analyst import FOLDER, SHEETS, begin, canvas, dock, finish, is_running, pause, press, wait


def unloading_in_mid_run_leaves_nothing_behind():
    begin("large.png")
    canvas.zoomByFactor(0.05)
    press(dock().recognize.try_out)
    finish()
    press(dock().recognize.scale.measure)
    press(dock().recognize.run)
    wait(lambda: dock().context.status.bar.value() > 0)
    pid = dock().context.session.engine.pid

    assert qgis.utils.unloadPlugin("planrec")
    assert not is_running(pid)
    wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    pause()
    window = iface.mainWindow()
    assert window.findChild(QDockWidget, "planrec") is None
    holders = [iface.rasterMenu(), *window.findChildren(QToolBar)]
    assert not [action for holder in holders for action in holder.actions() if action.text() == "planrec"]
    assert QgsApplication.processingRegistry().providerById("planrec") is None
    assert "planrec" not in type(canvas.mapTool()).__module__
    assert not list(SHEETS.glob(".planrec*")) and not list((FOLDER / "tmp").glob("planrec-*"))
    items = len(canvas.scene().items())

    assert qgis.utils.loadPlugin("planrec") and qgis.utils.startPlugin("planrec")
    assert qgis.utils.unloadPlugin("planrec")
    assert len(canvas.scene().items()) == items
    assert not [item for item in canvas.scene().items() if type(item).__name__ == "Overlay"]
    assert qgis.utils.loadPlugin("planrec") and qgis.utils.startPlugin("planrec")
    dock().show()
