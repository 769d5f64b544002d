"""The review tab, on a result with a question of each kind (tests/review/doubtful.py)."""

import shutil

from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication

from .analyst import (
    FOLDER,
    RIGHT,
    SHEETS,
    answer_dialog,
    begin,
    canvas,
    choose,
    click_map,
    dock,
    drag_map,
    export,
    iface,
    layers,
    look,
    message,
    pause,
    press,
    project,
    wait,
)


def _at(column, row):
    return 500_000 + column / 4, 5_600_000 - row / 4


def _settle():
    wait(lambda: dock().context.session.idle and not dock().review.result.pending)


def _open(crs=None):
    begin("doubtful/scan.tif", crs=crs)
    shutil.copy(SHEETS / "doubtful/result.gpkg", SHEETS / "review.gpkg")
    dock().results.open(SHEETS / "review.gpkg")
    dock().tabs.setCurrentWidget(dock().review)
    _settle()
    return dock().review


def _key(keys):
    """To whatever has the dock's focus, as a keyboard would."""
    for key in keys:
        QTest.keyClick(dock().focusWidget(), Qt.Key.Key_Return if key == "\n" else key)
        _settle()


def _skip_to(*options):
    """The queue's order is the judge's business."""
    for _ in range(dock().review.queue.count()):
        if dock().review.card["options"] != list(options):
            _key("s")
    assert dock().review.card["options"] == list(options)


def _kept(layer, column):
    return sorted(str(f[column]) for f in layers()[layer].getFeatures() if f["status"] != "rejected")


def _whole_sheet():
    corners = QgsRectangle(QgsPointXY(*_at(0, 0)), QgsPointXY(*_at(600, 400)))
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(dock().context.scan(), corners))
    canvas.refresh()
    pause(0.1)


def _snapshot(name):
    canvas.waitWhileRendering()
    look(name)
    pause(0.3)
    canvas.waitWhileRendering()
    iface.mainWindow().grab().save(str(FOLDER / "states" / f"{name}-window.png"))


def a_review_by_keyboard_reaches_the_dxf():
    tab = _open(crs="EPSG:3857")
    assert tab.progress.text() == "0 of 7 answered" and tab.queue.count() == 7
    _skip_to("well", None)
    assert tab.readings.captions == ["Scan", "1  well", "2  nothing"]
    well = canvas.mapSettings().layerToMapCoordinates(dock().context.scan(), QgsPointXY(*_at(70, 70)))
    assert canvas.center().distance(well) < 1 and canvas.extent().height() < 150
    where, none = QPointF(tab.readings.tile(1).center()), Qt.MouseButton.NoButton
    hover = QMouseEvent(QEvent.Type.MouseMove, where, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(tab.readings, hover)
    assert tab.highlight.lines.asGeometry().centroid().asPoint().distance(well) < 0.5
    _snapshot("review")

    _key("1")
    assert tab.like.isVisible() and "to 2 like the last" in tab.like.text()
    _key("a")
    sheet = QApplication.activeModalWidget()
    assert sheet.list.count() == 2
    QTest.mouseClick(
        sheet.list.viewport(),
        Qt.MouseButton.LeftButton,
        pos=sheet.list.visualItemRect(sheet.list.item(1)).center(),
    )
    sheet.grab().save(str(FOLDER / "states/review-like.png"))
    QTest.keyClick(sheet, Qt.Key.Key_Return)
    _settle()
    assert _kept("symbols", "label") == ["flag", "tower", "well", "well"]
    _skip_to(None, "well")
    canvas.setFocus()  # as after a look round the map
    QTest.keyClick(canvas, "r")
    _settle()
    assert tab.progress.text() == "3 of 7 answered"
    _skip_to("17", "11", None)
    _snapshot("review-text")
    _key("e71\n")
    assert _kept("regions", "label").count("71") == 1
    _skip_to(None, "boundary")
    _key("2u")
    assert tab.card["kind"] == "gap"
    _snapshot("review-gap")
    _key("1")
    choose(tab.filter, "symbol")
    _settle()
    assert tab.queue.count() == 1 and tab.card["options"][0] == "tower"
    _snapshot("review-three")
    _key("r")
    assert tab.progress.text() == "6 of 7 answered" and tab.card is None
    _snapshot("review-done")

    dock().results.dxf.set_values({"mark_questions": True})
    export("reviewed.dxf")  # the test reads it
    dock().results.dxf.set_values({})


def a_key_means_the_same_in_like_questions():
    tab = _open()
    for options in [("well", None), (None, "well")]:
        _skip_to(*options)
        assert tab.readings.captions == ["Scan", "1  well", "2  nothing"]
        _key("1")
    assert _kept("symbols", "label").count("well") == 2
    _skip_to(None, "well")
    _key("k")
    assert _kept("symbols", "label").count("well") == 2 and tab.progress.text() == "3 of 7 answered"


def u_undoes_traces_and_answers_in_their_order():
    tab = _open()
    areas = project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:25832", "mine", "memory"))
    iface.setActiveLayer(areas)

    def take_region():
        _whole_sheet()
        click_map(*_at(450, 200))
        _settle()

    def after(key):
        QTest.keyClick(canvas, key)
        _settle()
        return areas.featureCount(), tab.progress.value()

    press(tab.tools.buttons["area"])
    take_region()
    assert tab.undo.isEnabled() and after("k") == (1, 1)
    take_region()
    assert [after("u") for _ in range(3)] == [(1, 1), (1, 0), (0, 0)] and not tab.undo.isEnabled()

    after("k")
    take_region()
    areas.commitChanges()
    assert after("u") == (1, 1) and message().startswith("Nothing was undone")
    assert after("u") == (1, 0)


def no_button_moves_when_a_message_appears():
    def places():
        pause(0.05)
        status = dock().context.status
        shown = [
            b for b in dock().findChildren(QAbstractButton) if b.isVisible() and not status.isAncestorOf(b)
        ]
        return {button: (button.mapTo(dock(), QPoint()), button.size()) for button in shown}

    tab = _open()
    before = places()
    _key("k")
    tools = [button for button in (*tab.tools.buttons.values(), tab.undo) if button in before]
    assert len(tools) >= 10 and all(places()[button] == before[button] for button in tools)
    for place in range(dock().tabs.count()):
        dock().tabs.setCurrentIndex(place)
        _settle()
        dock().context.status.clear()
        before = places()
        dock().context.status.say("A long message. " * 40)
        moved = [b.text() or b.toolTip() for b, where in places().items() if where != before[b]]
        assert not moved, (dock().tabs.tabText(place), moved)
    look("long-message")


def map_tools_mend_what_was_not_asked():
    tab = _open(crs="EPSG:4326")
    _whole_sheet()
    press(tab.tools.buttons["reject"])
    click_map(*_at(130, 150))
    _settle()
    assert message() == "The symbol is rejected." and _kept("symbols", "label") == ["tower", "well"]
    click_map(*_at(-30, 200))
    _settle()
    assert "nothing recognised" in message()
    press(tab.tools.buttons["relabel"])
    answer_dialog("<b>18")
    click_map(*_at(420, 90))
    _settle()
    assert _kept("text", "text") == ["<b>18"]
    press(tab.tools.buttons["add"])
    answer_dialog("flag")
    drag_map(_at(182, 132), _at(218, 168))
    _settle()
    assert _kept("symbols", "label") == ["flag", "tower", "well"]
    press(tab.tools.buttons["gap"])
    regions = layers()["regions"].featureCount()
    click_map(*_at(302, 197))
    click_map(*_at(298, 233))
    _settle()
    assert "dangle" not in _kept("problems", "kind")
    assert layers()["regions"].featureCount() == regions + 1 and tab.filter.itemText(5) == "Gaps (0)"
    assert [name for name, button in tab.tools.buttons.items() if button.isChecked()] == ["gap"]
    _snapshot("review-tool")
    click_map(*_at(300, 300), RIGHT)
    assert not tab.tools.buttons["gap"].isChecked()

    project.clear()  # undo outlives the project
    dock().results.open(SHEETS / "review.gpkg")
    _settle()
    press(tab.undo)
    _settle()
    assert layers()["regions"].featureCount() == regions and tab.card["kind"] == "gap"
    tab.keep_in(str(SHEETS / "lessons"))
    _settle()
    assert dock().recognize.settings()["learned"] == str(SHEETS / "lessons")
    assert (SHEETS / "lessons/flag/1.png").is_file() and (SHEETS / "lessons/flag/not/1.png").is_file()


def tracing_goes_into_the_users_layer_in_another_crs():
    tab = _open(crs="EPSG:3857")
    _whole_sheet()
    iface.setActiveLayer(layers()["lines"])
    press(tab.tools.buttons["follow"])
    assert "layer of your own" in message() and not tab.tools.buttons["follow"].isChecked()
    kinds = ("MultiLineStringZ?crs=EPSG:4326", "Polygon?crs=EPSG:3035")
    paths, areas = (project.addMapLayer(QgsVectorLayer(kind, "mine", "memory")) for kind in kinds)

    def traced(layer):
        (feature,) = layer.getFeatures()
        shape = QgsGeometry(feature.geometry())
        shape.transform(QgsCoordinateTransform(layer.crs(), dock().context.scan().crs(), project))
        return shape

    iface.setActiveLayer(paths)
    press(tab.tools.buttons["follow"])
    for place in [(301, 198), (100, 21), (20, 300)]:
        click_map(*_at(*place))
    QTest.keyClick(canvas, Qt.Key.Key_Backspace)
    click_map(*_at(100, 100), RIGHT)
    _settle()
    path = traced(paths)
    assert abs(path.length() - (180 + 200) / 4) < 0.6 and path.constGet().nCoordinates() == 3
    paths.undoStack().undo()
    assert not list(paths.getFeatures())

    iface.setActiveLayer(areas)
    press(tab.tools.buttons["area"])
    click_map(*_at(130, 70))
    _settle()
    assert abs(traced(areas).area() - 43.9) < 0.5
    click_map(*_at(130, 70), RIGHT)
    for layer in (paths, areas):
        layer.rollBack()
