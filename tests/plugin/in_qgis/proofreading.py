"""The Text tab, on 3,000 numbered parcels of which a few are misread (tests/review/parcels.py)."""

import shutil
from unittest.mock import patch

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from .analyst import FOLDER, SHEETS, begin, canvas, dock, layers, look, message, pause, press, wait

ENTER, DELETE, DOWN, F2 = Qt.Key.Key_Return, Qt.Key.Key_Delete, Qt.Key.Key_Down, Qt.Key.Key_F2
CONTROL = Qt.KeyboardModifier.ControlModifier


def _settle():
    pause(0.05)
    wait(lambda: dock().context.session.idle and not dock().text.result.pending)


def _open():
    begin("parcels/scan.tif")
    shutil.copy(SHEETS / "parcels/result.gpkg", SHEETS / "proof.gpkg")
    dock().results.open(SHEETS / "proof.gpkg")
    dock().tabs.setCurrentWidget(dock().text)
    _settle()
    _settle()
    return dock().text


def _type(*keys, modifier=Qt.KeyboardModifier.NoModifier):
    """Without waiting for the engine."""
    for key in keys:
        for single in key if isinstance(key, str) else [key]:
            QTest.keyClick(dock().focusWidget(), single, modifier)
            QApplication.processEvents()


def _shown(count=7):
    strings = dock().text.table.strings
    return [strings.index(row, 1).data() for row in range(count)]


def _labels():
    return [layers()["regions"].getFeature(fid)["label"] or None for fid in range(3007, 3000, -1)]


def text_is_corrected_from_the_keyboard():
    tab = _open()
    assert (
        _shown() == ["1O5", "11", "l", "Oak", "2O", "3O4", "4O"] and tab.progress.text() == "0 of 3007 done"
    )
    wait(lambda: tab.marker.size() and not tab.close_up.picture.isNull())
    assert canvas.extent().contains(layers()["text"].getFeature(3007).geometry().boundingBox())
    look("text")
    _type("105", ENTER, F2, Qt.Key.Key_End, Qt.Key.Key_Backspace, "7", ENTER, DELETE, ENTER)
    _type("junk", Qt.Key.Key_Escape)
    assert _shown(5) == ["105", "17", "l", "Oak", "2O"] and tab.table.currentIndex().row() == 4
    _settle()
    assert _labels()[:5] == ["105", "17", None, "Oak", "2O"] and tab.progress.text() == "4 of 3007 done"
    look("text-corrected")
    for done, row in [(3, 3), (2, 2), (1, 1), (0, 0)]:
        _type("z", modifier=CONTROL)
        _settle()
        assert (tab.progress.value(), tab.table.currentIndex().row()) == (done, row)
    assert _labels() == _shown() == ["1O5", "11", "l", "Oak", "2O", "3O4", "4O"] and not tab.undo.isEnabled()


def like_corrections_are_one_step():
    tab = _open()
    _type("105", ENTER)
    _settle()
    _type(ENTER, modifier=CONTROL)
    dialog = QApplication.activeModalWidget()
    assert [string["proposed"] for string in dialog.chosen()] == ["20", "304", "40"]
    for key in (DOWN, DOWN, Qt.Key.Key_Space):
        QTest.keyClick(dialog.table, key)
    _settle()
    dialog.grab().save(str(FOLDER / "states/text-like.png"))
    QTest.keyClick(dialog.table, ENTER)
    _settle()
    assert _labels() == _shown() == ["105", "11", "l", "Oak", "20", "304", "4O"]
    press(tab.undo)
    _settle()
    assert _labels() == _shown() == ["105", "11", "l", "Oak", "2O", "3O4", "4O"]


def only_the_crops_in_view_are_fetched():
    tab = _open()
    with patch.object(tab.result, "ask", wraps=tab.result.ask) as ask:
        for row in range(0, 3000, 100):
            tab.table.verticalScrollBar().setValue(row)
            tab.table.viewport().repaint()
        QTest.keyClicks(tab.search, "234")
        _settle()
        _settle()
    assert 0 < sum(len(call.args[1]["ids"]) for call in ask.call_args_list) <= 80
    assert len(tab.table.strings.rows) == 13 and not tab.close_up.picture.isNull()
    tab.search.clear()


def a_string_that_changed_meanwhile_is_not_overwritten():
    _open()
    text = layers()["text"]
    text.startEditing()
    text.changeAttributeValue(3007, text.fields().indexOf("text"), "<b>mine")
    _type("105", ENTER)
    _settle()
    _settle()
    assert "changed since" in message() and _shown(1) == ["<b>mine"]
    text.rollBack()
