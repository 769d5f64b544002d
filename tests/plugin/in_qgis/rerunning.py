"""What a scan and its layers keep from one run to the next."""

from qgis.core import (
    QgsFeature,
    QgsLineSymbol,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog, QPlainTextEdit, QTableView
from qgis.utils import iface

from .analyst import (
    SHEETS,
    begin,
    canvas,
    dock,
    finish,
    look,
    message,
    module,
    press,
    project,
    recognize,
    set_width,
    wait,
)


def _job():
    """Everything that the next run would be given."""
    tab = dock().recognize
    return {
        **tab.settings(),
        "area": tab.area.wkt(),
        "size": tab.scale.pixel_size(),
        "ink": dock().inks.choices(),
    }


def _another_job():
    project.clear()
    dock().add_scan(SHEETS / "site.tif")
    assert not _job()["boundary_ink"] and not _job()["symbols"]
    dock().recognize.set_settings({"only": ["text"], "symbols": ["fixtures"]})
    project.clear()


def settings_stay_with_the_scan_and_its_result():
    plain, tab = begin("plain.png"), dock().recognize
    QTest.keyClicks(tab.advanced.controls["boundary_ink"], "heavy")
    dock().libraries.tick("survey")
    tab.scale.store(0.05)
    tab.area.restore("Polygon ((20 -20, 300 -20, 300 -300, 20 -20))")
    dock().inks.restore(["#000000=pen"])
    first = _job()
    dock().add_scan(SHEETS / "colours.png")
    assert _job() == {**first, "area": None, "size": None, "ink": []}  # the next sheet of a series
    tab.set_settings({"only": ["text"]})
    dock().context.scans.setLayer(plain)
    assert _job() == first
    project.write(str(SHEETS / "settings.qgz"))
    press(tab.stages["regions"])
    recognize()
    last = _job()
    assert last != first

    _another_job()
    dock().add_scan(SHEETS / "plain.png")  # in a new project
    assert _job() == last and "those that made plain_planrec.gpkg" in message()
    for expected in (last, first):  # the project is older than the result, until that is deleted
        _another_job()
        project.read(str(SHEETS / "settings.qgz"))
        dock().context.scans.setLayer(project.mapLayersByName("plain")[0])
        assert _job() == expected
        project.clear()
        (SHEETS / "plain_planrec.gpkg").unlink(missing_ok=True)


def a_strangers_result_brings_no_folder_to_write_in():
    begin("site.tif")
    run = {"save_rasters": str(SHEETS), "symbols": ["survey", r"\\server\share", 3], "dpi": "x", "only": 1}
    chosen, missing = module("dock.recognize.settings").from_run(run, SHEETS, ["survey"])
    dock().recognize.set_settings(chosen)
    assert (_job()["save_rasters"], _job()["dpi"], _job()["symbols"]) == (None, None, ["survey"])
    assert missing == [r"\\server\share"]


def scale_shows_a_printed_scale():
    begin("plain.png")
    tab = dock().recognize
    QTest.keyClicks(tab.advanced.controls["scale"], "1:500")
    assert tab.scale.summary.text() == "1:500, as printed"
    tab.scale.store(0.05)
    assert tab.scale.summary.text() == "1 px = 50 mm"


def a_new_run_keeps_the_layers_as_they_were_set_up():
    scan, root = begin("site.tif", only=["lines"]), project.layerTreeRoot()
    lines = recognize()["lines"]
    lines.setName("Boundaries")
    lines.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#123456"})))
    lines.setSubsetString("kind = 'circle'")
    root.findLayer(lines.id()).setItemVisibilityChecked(False)
    root.findGroups()[0].setName("Sheet 1")
    lines.setFieldAlias(lines.fields().indexOf("kind"), "Shape")
    table = iface.showAttributeTable(lines)
    lines.selectAll()
    circles, identity = lines.featureCount(), lines.id()
    press(dock().recognize.stages["regions"])
    lines = recognize()["lines"]
    assert (lines.id(), lines.name(), lines.featureCount()) == (identity, "Boundaries", circles)
    assert lines.renderer().symbol().color().name() == "#123456" and lines.crs() == scan.crs()
    assert lines.fields().field("kind").alias() == "Shape" and not lines.selectedFeatureCount()
    wait(lambda: table.findChild(QTableView, "mTableView").model().rowCount() == circles, 30)
    table.close()
    assert not root.findLayer(identity).itemVisibilityChecked()
    assert [node.name() for node in root.findGroup("Sheet 1").children()][-2:] == ["Boundaries", "Regions"]


def what_a_new_run_changed_is_listed_and_shown_on_the_map():
    begin("site.tif", crs="EPSG:4326")
    outlines = [region.geometry() for region in recognize()["regions"].getFeatures()]
    assert not dock().context.status.offers
    press(dock().recognize.stages["regions"])
    recognize()
    assert f"Changed since the earlier result: regions {len(outlines)} gone." in message()
    look("changed")
    set_width(320)
    text = dock().context.status.text
    wait(lambda: text.visibleRegion().boundingRect() == text.rect(), 20)
    press(dock().context.status.offers[0])
    changes = dock().recognize.changes
    assert changes.isVisible() and changes.list.topLevelItemCount() == len(outlines)
    QTest.keyClick(changes.list, Qt.Key.Key_Down)
    place = canvas.mapSettings().layerExtentToOutputExtent(dock().context.scan(), outlines[1].boundingBox())
    assert changes.marker.asGeometry().boundingBox().center().distance(place.center()) < 1e-6
    assert canvas.extent().contains(place) and changes.list.currentItem().text(1) == "Gone"
    project.clear()
    assert not changes.isVisible() and not changes.marker.size()


def a_word_list_comes_from_a_layer_and_its_missing_entries_are_shown():
    begin("site.tif", only=["text"])
    register = QgsVectorLayer("None?field=id:integer&field=name:string", "register", "memory")
    project.addMapLayer(register).startEditing()
    for values in [(1, "Mill Lane"), (2, "Ёлки <b>"), (3, None)]:
        entry = QgsFeature(register.fields())
        entry.setAttributes(list(values))
        register.addFeature(entry)
    tab = dock().recognize
    tab.area.restore(QgsRectangle(2_600_130, 1_199_825, 2_600_270, 1_199_865).asWktPolygon())
    tab.fold.setCollapsed(False)
    box, field = (tab.advanced.controls[f"word_list_{name}"] for name in ("layer", "field"))
    box.setLayer(register)
    box.activated.emit(box.currentIndex())
    press(tab.run)
    assert finish("error") == "Choose the field of register that holds the word list: id, name."
    field.setCurrentIndex(field.findText("name"))
    recognize()
    assert "Not found: Ёлки <b>." in message()
    look("word-list")
    press(dock().context.status.offers[-1])
    wait(lambda: dock().text.findChild(QPlainTextEdit))
    assert dock().text.findChild(QPlainTextEdit).toPlainText() == "Ёлки <b>"
    dock().text.findChild(QDialog).close()
    register.rollBack()
    project.removeMapLayer(register)
    dock().tabs.setCurrentIndex(0)
    press(tab.run)
    assert "no longer in the project" in finish("error")
