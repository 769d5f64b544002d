"""The picture for the manual: the sample, recognised."""

from qgis.utils import iface

from .analyst import FOLDER, canvas, dock, pause, press, recognize, set_width, wait


def take():
    iface.mainWindow().resize(1400, 860)
    set_width(360)
    press(dock().sample)
    press(dock().fade)
    dock().recognize.output.setFilePath("cadastre_planrec.gpkg")
    wait(lambda: dock().bench.session.idle)
    recognize()  # which may have to compile
    recognize()
    canvas.zoomToFullExtent()
    iface.messageBar().clearWidgets()
    pause(1)
    wait(lambda: not canvas.isDrawing())
    iface.mainWindow().grab().save(str(FOLDER / "dock.png"))
