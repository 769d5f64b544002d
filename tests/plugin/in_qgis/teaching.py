"""The Classes tab and the mending tools, on a generated town (tests/recognize/classes/town.py)."""

import json

from qgis.core import QgsVectorLayer

from .analyst import (
    SHEETS,
    answer_dialog,
    begin,
    click_map,
    dock,
    drag_map,
    export,
    finish,
    iface,
    look,
    press,
    project,
    recognize,
    wait,
)


def _classes():
    found = {layer.customProperty("planrec/part"): layer for layer in project.mapLayers().values()}
    return {name: layer.featureCount() for name, layer in found.items() if name}


def _settle():
    wait(lambda: dock().context.session.idle and not dock().review.result.pending)


def a_few_clicks_give_a_layer_for_each_class_and_a_series():
    places = json.loads((SHEETS / "town.json").read_text())
    begin("town.tif")
    dock().recognize.set_settings({"only": ["lines", "regions"], "profile": "map"})
    tab = dock().classes
    dock().tabs.setCurrentWidget(tab)
    press(tab.buttons["areas"])
    assert "Name the class" in finish("error")
    for name, look_of in (("brick's", "brick"), ("frame", "frame")):
        tab.name.setText(name)
        press(tab.buttons["areas"])
        click_map(*places[look_of][0])
        assert f"{name} 6" in finish()
    press(tab.buttons["none"])
    click_map(*places["frame"][5])
    finish()
    assert len(tab.found["frame"]) < 6
    look("classes")
    press(tab.undo)
    assert "frame 6" in finish()
    answer_dialog(SHEETS / "town.series")
    press(tab.save)
    finish()

    recognize()
    recognize()
    assert _classes() == {"brick's": 6, "frame": 6}
    dock().tabs.setCurrentWidget(dock().results)
    _settle()
    table = dock().results.layers
    assert table.item(1, 0).text() == "frame"
    table.item(1, 1).setText("A-FRAME")
    table.item(0, 0).setCheckState(type(table.item(0, 0).checkState())(0))
    look("export-classes")
    drawing = export("town.dxf")
    assert "A-FRAME" in drawing and "BRICK" not in drawing

    dock().tabs.setCurrentWidget(dock().review)
    _settle()
    (x, y), tools = places["frame"][0], dock().review.tools.buttons
    press(tools["split"])
    drag_map((x - 11, y), (x + 11, y))
    _settle()
    assert _classes()["frame"] == 7
    press(tools["merge"])
    drag_map((x, y - 3), (x, y + 3))
    _settle()
    assert _classes()["frame"] == 6
    look("mending")

    (SHEETS / "town_examples.geojson").unlink()
    begin("town.tif")
    dock().recognize.set_settings({"series": str(SHEETS / "town.series")})
    dock().recognize.output.setFilePath(str(SHEETS / "next.gpkg"))
    recognize()
    assert _classes() == {"brick's": 6, "frame": 6}


def a_drawn_line_and_a_layer_are_examples():
    places = json.loads((SHEETS / "town.json").read_text())
    begin("town.tif")
    dock().recognize.set_settings({"only": ["lines", "regions"], "profile": "map"})
    tab = dock().classes
    dock().tabs.setCurrentWidget(tab)
    tab.name.setText("road")
    press(tab.buttons["line"])
    drag_map(*places["road"])
    finish()
    assert sum(line.length() for line in tab.found["road"]) > 200
    points = [
        {
            "type": "Feature",
            "properties": {"class": "brick"},
            "geometry": {"type": "Point", "coordinates": places["brick"][0]},
        }
    ]
    (SHEETS / "mine.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": points}))
    mine = QgsVectorLayer(str(SHEETS / "mine.geojson"), "mine")
    mine.setCrs(dock().context.scan().crs())
    iface.setActiveLayer(project.addMapLayer(mine))
    press(tab.buttons["layer"])
    assert "brick 6" in finish()
    iface.mainWindow().grab().save(str(SHEETS.parent / "teaching.png"))
    (SHEETS / "town_examples.geojson").unlink()
