"""Using the plugin as a person does: with the mouse and the keyboard."""

import importlib
import os
import time
from pathlib import Path

import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit, QScrollArea
from qgis.utils import iface

FOLDER = Path(os.environ["PLANREC_TEST_FOLDER"])
SHEETS = FOLDER / "sheets"
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
canvas = iface.mapCanvas()
project = QgsProject.instance()


def dock():
    return qgis.utils.plugins["planrec"].dock


def module(name):
    return importlib.import_module(f"planrec.planrec_plugin.{name}")


def pause(seconds=0.02):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)  # unlike QTest.qWait, this lets other Python threads run


def wait(until, seconds=600):
    end = time.monotonic() + seconds
    while not until():
        assert time.monotonic() < end, f"still waiting; the dock says {message()!r}"
        pause()


def message():
    return dock().context.status.text.text().replace("\u200b", "").replace("\u00a0", " ")


def finish(*tones, seconds=600):
    """Waits for the dock's work to end, and checks how it ended."""
    wait(lambda: dock().context.session.idle, seconds)
    assert dock().context.status.tone in (tones or ("done", "warning")), message()
    return message()


def press(button):
    pause()
    assert button.isVisible() and button.isEnabled(), button.text()
    QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))


def choose(combo, value):
    assert combo.findData(value) >= 0, value
    combo.setCurrentIndex(combo.findData(value))
    combo.activated.emit(combo.currentIndex())


def answer_dialog(text):
    """Types `text` into the next modal dialog, and accepts it."""

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(50, answer)
            return
        try:
            line = dialog.findChild(QLineEdit, "fileNameEdit") or dialog.findChild(QLineEdit)
            line.setText(str(text))
            QTest.keyClick(line, Qt.Key.Key_Return)
        finally:
            if dialog.isVisible():
                dialog.close()  # which fails the scenario, where an open dialog would hang it

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QTimer.singleShot(50, answer)


def on_screen(x, y):
    """Where a point in the scan's coordinates is on the canvas."""
    point = canvas.mapSettings().layerToMapCoordinates(dock().context.scan(), QgsPointXY(x, y))
    pixel = canvas.getCoordinateTransform().transform(point)
    return QPoint(round(pixel.x()), round(pixel.y()))


def click_map(x, y, button=LEFT):
    QTest.mouseClick(canvas.viewport(), button, pos=on_screen(x, y))


def drag_map(start, end):
    QTest.mousePress(canvas.viewport(), LEFT, pos=on_screen(*start))
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=on_screen(*end))


def begin(sheet=None, only=("lines", "regions"), crs=None):
    """A new project with this scan, and a dock with default options."""
    dock().context.session.cancel() if dock().context.session.busy else None
    wait(lambda: not dock().context.session.busy)
    project.clear()
    dock().context.status.clear()
    dock().tabs.setCurrentIndex(0)
    dock().recognize.set_settings({"only": only, "profile": "drawing"} if only else {})
    dock().recognize.fold.setCollapsed(True)
    choose(dock().recognize.area.choice, "sheet")
    for old in SHEETS.glob("*.gpkg*"):
        old.unlink()
    if sheet is None:
        return None
    dock().add_scan(SHEETS / sheet)
    pause(0.1)
    project.setCrs(QgsCoordinateReferenceSystem(crs) if crs else dock().context.scan().crs())
    canvas.zoomToFullExtent()
    pause(0.1)
    return dock().context.scan()


def recognize():
    dock().tabs.setCurrentIndex(0)
    press(dock().recognize.run)
    finish()
    return layers()


def layers():
    found = {layer.customProperty("planrec/layer"): layer for layer in project.mapLayers().values()}
    return {name: layer for name, layer in found.items() if name}


def export(name):
    """The file's text, in the format that its name ends in."""
    dock().tabs.setCurrentWidget(dock().results)
    choose(dock().results.format, name.rpartition(".")[2])
    (SHEETS / name).unlink(missing_ok=True)
    answer_dialog(SHEETS / name)
    press(dock().results.export)
    finish()
    return (SHEETS / name).read_text(encoding="utf-8", errors="replace")


def is_running(pid):
    return Path(f"/proc/{pid}").exists()


def set_width(width):
    iface.mainWindow().resizeDocks([dock()], [width], Qt.Orientation.Horizontal)
    pause(0.05)


def look(state):
    """Saves the dock's picture at two widths, and checks that it fits in the narrow one."""
    (FOLDER / "states").mkdir(exist_ok=True)
    for width in (320, 400):
        set_width(width)
        dock().grab().save(str(FOLDER / "states" / f"{state}-{width}.png"))
        assert dock().width() <= width, state
        bar = dock().tabs.tabBar()
        assert not bar.isVisible() or bar.tabRect(bar.count() - 1).right() <= bar.width(), "a tab is hidden"
        areas = [area for area in dock().findChildren(QScrollArea) if area.isVisible()]
        assert not any(area.horizontalScrollBar().maximum() for area in areas), f"{state} is too wide"


def install_plugin():
    import pyplugin_installer

    window = iface.mainWindow()
    window.setGeometry(0, 0, 1280, 800)
    for panel in window.findChildren(QDockWidget):
        panel.setVisible(panel.objectName() == "Layers")
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "planrec.zip"))
    iface.messageBar().clearWidgets()
    pause(0.2)
    assert dock().isVisible()


def install_engine():
    """For real, unless PLANREC_PYTHON names an interpreter."""
    if dock().setup.isVisible():
        press(dock().setup.install)
        assert finish(seconds=1400) == "The engine is ready."
    assert dock().work.isVisible()
