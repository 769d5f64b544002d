"""The pictures for the manual: the sample, recognised, its review and its text."""

from qgis.utils import iface

from .analyst import FOLDER, canvas, dock, pause, press, recognize, set_width, wait


def _save(name):
    wait(lambda: dock().context.session.idle)
    iface.messageBar().clearWidgets()
    pause(1)
    wait(lambda: not canvas.isDrawing())
    iface.mainWindow().grab().save(str(FOLDER / name))


def take():
    iface.mainWindow().resize(1400, 860)
    set_width(360)
    press(dock().sample)
    press(dock().fade)
    dock().recognize.output.setFilePath("cadastre_planrec.gpkg")
    wait(lambda: dock().context.session.idle)
    recognize()  # which may have to compile
    recognize()
    canvas.zoomToFullExtent()
    _save("dock.png")
    dock().recognize.advanced.set_values({"questions": 8})
    recognize()
    press(dock().context.status.offers[-1])
    _save("review.png")
    dock().tabs.setCurrentWidget(dock().text)
    wait(dock().text.marker.size)
    _save("text.png")
