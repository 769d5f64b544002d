"""The tools for contours, on a slope of six without heights."""

from qgis.core import QgsHillshadeRenderer

from .analyst import (
    FOLDER,
    SHEETS,
    begin,
    canvas,
    dock,
    drag_map,
    export,
    layers,
    look,
    message,
    pause,
    press,
    project,
)
from .reviewing import _at, _settle


def _heights():
    return sorted(feature["elevation"] or 0 for feature in layers()["contours"].getFeatures())


def heights_spread_and_become_a_hillshade():
    begin("relief/scan.tif")
    dock().results.open(SHEETS / "relief/result.gpkg")
    dock().tabs.setCurrentWidget(dock().review)
    _settle()
    tools = dock().review.tools
    look("contours")
    canvas.zoomToFullExtent()
    press(tools.buttons["cut"])
    drag_map(_at(200, 245), _at(200, 295))
    _settle()
    assert len(_heights()) == 7
    press(tools.buttons["heights"])
    drag_map(_at(100, 80), _at(100, 180))
    tools.contours.dialog.first.setValue(200)
    tools.contours.dialog.accept()
    _settle()
    assert _heights() == [200, 210, 220, 230, 230, 240, 250], message()
    press(tools.buttons["join"])
    canvas.zoomByFactor(0.08, type(canvas.center())(*_at(200, 268)))
    pause(0.1)
    drag_map(_at(198, 267.8), _at(202, 268.2))
    _settle()
    assert _heights() == [200, 210, 220, 230, 240, 250] and message().startswith("100%"), message()
    for _ in range(2):
        export("dem.tif")
    (shade,) = project.mapLayersByName("dem")
    assert isinstance(shade.renderer(), QgsHillshadeRenderer)
    canvas.zoomToFullExtent()
    pause(0.5)
    canvas.waitWhileRendering()
    canvas.window().grab().save(str(FOLDER / "states" / "hillshade.png"))
