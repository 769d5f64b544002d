"""The dock at work. The sheets are drawn in conftest.py."""

import os
import re
import signal
import time
from pathlib import Path
from unittest.mock import patch

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLineEdit, QToolButton

from .analyst import (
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
    finish,
    is_running,
    layers,
    look,
    message,
    on_screen,
    pause,
    press,
    project,
    recognize,
    wait,
)


def _site(column, row):
    """A pixel of site.tif on the map."""
    return 2_600_000 + column / 2, 1_200_000 - row / 2


def _circle(lines):
    (circle,) = (f for f in lines.getFeatures() if f["kind"] == "circle" and f.geometry().length() > 150)
    return circle.geometry().boundingBox().center()


def an_empty_project_invites_a_scan():
    begin(only=None)
    assert not dock().recognize.run.isEnabled()
    look("empty")
    dock().tabs.setCurrentWidget(dock().results)
    look("no-results")
    dock().tabs.setCurrentIndex(0)
    press(dock().sample)
    assert dock().context.scan().isValid() and dock().recognize.run.isEnabled()


def a_run_loads_one_styled_group_on_the_scan():
    scan = begin("site.tif", only=None)
    look("ready")
    stages = []
    dock().context.session.staged.connect(lambda name, _: stages.append(name))
    found = recognize()
    look("done")
    assert "Tracing lines" in stages
    assert [node.name() for node in project.layerTreeRoot().children()] == ["site_planrec", "site"]
    assert {"lines", "regions", "text"} <= set(found) and "walls" not in found
    for layer in found.values():
        assert layer.featureCount() > 0 and layer.crs() == scan.crs()
    assert found["lines"].listStylesInDatabase()[0] > 0
    assert found["lines"].renderer().usedAttributes(QgsRenderContext())  # a default style uses none
    assert _circle(found["lines"]).distance(*_site(160, 150)) < 0.25


def running_again_replaces_the_layers_and_loses_no_edit():
    begin("site.tif")
    count = recognize()["lines"].featureCount()
    mine = QgsVectorLayer(layers()["lines"].source(), "mine")
    project.addMapLayer(mine)
    recognize()
    assert [path.name for path in SHEETS.glob("*.gpkg")] == ["site_planrec.gpkg"]
    lines = layers()["lines"]
    lines.startEditing()
    lines.deleteFeature(1)
    assert recognize()["lines"].featureCount() == count - 1
    assert [path.name for path in SHEETS.glob("*.gpkg")] == ["site_planrec.gpkg"]
    assert len(project.layerTreeRoot().findGroups()) == 1
    assert len(list(mine.getFeatures())) == count - 1

    dock().add_scan(SHEETS / "plain.png")  # the work does not fit another scan, so it is put aside
    dock().recognize.output.setFilePath(str(SHEETS / "site_planrec.gpkg"))
    assert recognize()["lines"].featureCount() == count
    assert "site_planrec_earlier1.gpkg" in message()
    assert QgsVectorLayer(f"{SHEETS}/site_planrec_earlier1.gpkg|layername=lines").featureCount() == count - 1


def a_saved_project_reopens_with_its_results():
    begin("plain.png")
    before = {name: layer.featureCount() for name, layer in recognize().items()}
    project.write(str(SHEETS / "saved.qgz"))
    project.clear()
    assert not dock().results.files.count()
    project.read(str(SHEETS / "saved.qgz"))
    assert {name: layer.featureCount() for name, layer in layers().items()} == before
    assert not layers()["lines"].crs().isValid()
    assert _circle(layers()["lines"]).distance(160, -150) < 0.5
    assert "CIRCLE" in export("reopened.dxf")
    project.clear()
    dock().results.open(SHEETS / "plain.png")
    assert "not a result of planrec" in message()
    dock().results.open(SHEETS / "plain_planrec.gpkg")
    assert set(layers()) == set(before) and not layers()["lines"].crs().isValid()


def a_run_with_questions_offers_the_review():
    begin("site.tif", only=["lines", "text"])
    dock().recognize.advanced.set_values({"questions": 1})
    assert recognize()["ambiguities"].featureCount() == 1
    look("questions")
    press(dock().context.status.offers[0])
    wait(lambda: dock().review.card)
    assert dock().review.isVisible() and dock().review.card["strip"] and not message()
    look("review-long-text")


def the_crs_set_in_qgis_is_honoured():
    scan = begin("site.tif")
    scan.setCrs(QgsCoordinateReferenceSystem("EPSG:3035"))
    assert QgsVectorLayer(recognize()["lines"].source()).crs().authid() == "EPSG:3035"


def a_page_of_a_pdf_lies_where_qgis_draws_it():
    begin()
    page = project.addMapLayer(QgsRasterLayer(f"PDF:2:{SHEETS}/pages.pdf", "page"))
    dock().context.scans.setLayer(page)
    zoom = page.extent().width() / 800
    assert _circle(recognize()["lines"]).distance(160 * zoom, -150 * zoom) < 0.75
    assert (SHEETS / "pages_p2_planrec.gpkg").exists()


def a_drawn_polygon_limits_the_run_in_another_crs():
    begin("site.tif", crs="EPSG:4326")
    own_tool = canvas.mapTool()
    choose(dock().recognize.area.choice, "polygon")
    look("drawing-area")
    for corner in [(80, 70), (240, 70), (240, 230), (80, 230)]:
        click_map(*_site(*corner))
    click_map(*_site(80, 230), RIGHT)
    assert canvas.mapTool() is own_tool
    lines = recognize()["lines"]
    assert lines.featureCount() == 1 and _circle(lines).distance(*_site(160, 150)) < 0.25


def the_current_view_limits_the_run():
    begin("site.tif")
    choose(dock().recognize.area.choice, "view")
    canvas.setExtent(QgsRectangle(0, 0, 10, 10))
    press(dock().recognize.run)
    assert "outside the scan" in finish("error")
    canvas.setExtent(QgsRectangle(*_site(90, 220), *_site(230, 80)))
    assert canvas.extent().buffered(1).contains(recognize()["lines"].extent())


def two_clicks_and_a_distance_set_the_scale():
    begin("plain.png")
    scale = dock().recognize.scale
    press(scale.measure)
    click_map(40, -40)
    click_map(760, -40)
    look("typing-distance")
    QTest.keyClicks(scale.distance, "36")
    QTest.keyClick(scale.distance, Qt.Key.Key_Return)
    look("scale-set")
    assert abs(scale.pixel_size() - 0.05) < 0.0003
    assert _circle(recognize()["lines"]).distance(160, -150) < 0.5  # still on the scan
    radii = re.findall(r"AcDbCircle\n(?:.*\n){6} 40\n(.*)\n", export("scaled.dxf"))
    assert any(abs(float(radius) - 3) < 0.05 for radius in radii), radii


def a_printed_scale_keeps_the_result_on_the_scan():
    begin("plain.png")
    dock().recognize.advanced.set_values({"scale": "1:100", "dpi": 254})
    found = recognize()
    assert _circle(found["lines"]).distance(160, -150) < 0.5
    radii = re.findall(r"AcDbCircle\n(?:.*\n){6} 40\n(.*)\n", export("printed.dxf"))
    assert any(abs(float(radius) - 0.6) < 0.01 for radius in radii), radii


def a_preview_draws_on_the_map_and_adds_nothing_to_the_project():
    begin("site.tif")
    canvas.setExtent(QgsRectangle(*_site(90, 220), *_site(230, 80)))
    press(dock().recognize.try_out)
    finish()
    pid = dock().context.session.engine.pid
    press(dock().recognize.try_out)
    finish()
    assert dock().context.session.engine.pid == pid
    look("preview")
    overlay = dock().recognize.preview.overlay
    pause(0.2)
    wait(lambda: overlay.image.size() == canvas.mapSettings().outputSize())
    rim, centre = (overlay.image.pixelColor(on_screen(*_site(column, 150))) for column in (220, 160))
    assert rim.alpha() > centre.alpha()
    for rotation in (30, 0):
        canvas.setRotation(rotation)
        canvas.refresh()
        pause(0.2)
        wait(lambda: overlay.pos().manhattanLength() < 3)  # the picture still covers the canvas
    assert len(project.mapLayers()) == 1 and not list(SHEETS.glob("*.gpkg"))
    press(dock().recognize.hide_preview)
    assert overlay.scene() is None


def cancel_stops_the_engine_and_qgis_never_freezes():
    begin("large.png", only=None)
    before, ticks, clock = set(SHEETS.iterdir()), [], QTimer()
    clock.timeout.connect(lambda: ticks.append(time.monotonic()))
    clock.start(10)
    press(dock().recognize.run)
    wait(lambda: dock().context.status.bar.value() >= 10)
    assert ticks and not dock().recognize.run.isEnabled()
    pid = dock().context.session.engine.pid
    look("running")
    press(dock().context.status.cancel)
    wait(lambda: message() == "Cancelled.")
    assert not is_running(pid) and set(SHEETS.iterdir()) == before and not layers()


def an_engine_that_dies_is_reported_and_replaced():
    begin("large.png")
    press(dock().recognize.run)
    wait(lambda: dock().context.status.bar.value() > 0 and dock().context.status.bar.maximum())
    os.kill(dock().context.session.engine.pid, signal.SIGKILL)
    assert "stopped unexpectedly" in finish("error")
    begin("site.tif")
    assert "lines" in recognize()


def a_file_that_is_in_use_gets_a_new_name():
    def as_on_windows(path, target):
        if Path(target).exists():
            raise PermissionError
        return path.rename(target)

    begin("site.tif")
    recognize()
    with patch.object(Path, "replace", as_on_windows):
        assert "site_planrec_new1.gpkg" in recognize()["lines"].source()
    assert "is in use" in message() and (SHEETS / "site_planrec.gpkg").exists()


def an_engine_error_shows_its_own_message():
    begin("site.tif")
    dock().recognize.fold.setCollapsed(False)
    dock().recognize.advanced.set_values({"ocr_model": "/<b>nowhere</b>.onnx"})
    press(dock().recognize.run)
    assert finish("error").startswith("/<b>nowhere</b>.onnx is not a file") and "--" not in message()
    look("error")
    assert not list(SHEETS.glob(".planrec*"))


def a_preset_brings_its_options_back():
    begin("site.tif", only=["text"])
    tab = dock().recognize
    tab.fold.setCollapsed(False)
    press(tab.advanced.controls["square"])
    tab.advanced.controls["text_height"].setValue(14)
    saved = tab.settings()
    answer_dialog("old/cadastre")
    press(tab.presets.findChild(QToolButton))
    look("advanced")
    choose(tab.presets.names, None)
    assert tab.settings()["text_height"] is None and not tab.settings()["square"]
    choose(tab.presets.names, "old/cadastre")
    assert tab.settings() == saved and saved["square"]


def the_dxf_holds_unsaved_edits():
    begin("site.tif")
    lines = recognize()["lines"]
    lines.startEditing()
    added = QgsFeature(lines.fields())
    added.setGeometry(
        QgsGeometry.fromPolylineXY([QgsPointXY(2600011.125, 1199900), QgsPointXY(2600020, 1199950)])
    )
    lines.addFeature(added)
    dock().results.dxf.set_values({"underlay": True})
    assert "2600011.125" in export("edited.dxf")
    dock().results.dxf.set_values({})
    assert (SHEETS / "edited.scan.png").exists() and ".planrec" not in (SHEETS / "edited.dxf").read_text()
    lines.rollBack()


def a_result_exports_in_the_other_formats():
    begin("site.tif")
    count = recognize()["lines"].featureCount()
    dock().results.dxf.set_values({"underlay": True, "local_origin": True})
    assert "<image" in export("site.svg") and dock().context.status.tone == "done"
    look("export-svg")
    dock().results.dxf.set_values({})
    assert "<image" not in export("bare.svg") and "nderlay" not in message()
    export("site.zip")
    assert QgsVectorLayer(f"/vsizip/{SHEETS}/site.zip/site_lines.shp").featureCount() == count
    export("site.geojson")
    assert QgsVectorLayer(str(SHEETS / "site.geojson")).featureCount() > count


def the_scan_fades_and_comes_back():
    scan = begin("site.tif")
    press(dock().fade)
    assert scan.opacity() < 0.5
    press(dock().fade)
    assert scan.opacity() == 1


def a_texture_class_is_named_once():
    begin("site.tif", only=["lines", "textures"])
    textures = recognize()["textures"]
    dock().tabs.setCurrentWidget(dock().results)
    table = dock().results.textures.table
    assert table.topLevelItem(0).text(2) == "2"
    table.itemDoubleClicked.emit(table.topLevelItem(0), 0)
    editor = table.findChild(QLineEdit)
    QTest.keyClicks(editor, "o'marsh")
    QTest.keyClick(editor, Qt.Key.Key_Return)
    pause(0.1)
    look("results")
    assert [area["class"] for area in textures.getFeatures()] == ["o'marsh"] * 2
    assert not textures.isEditable()


def a_boxed_symbol_is_matched_kept_and_found():
    begin("site.tif", only=["lines", "symbols"])
    tab = dock().symbols
    dock().tabs.setCurrentWidget(tab)
    wait(lambda: dock().context.session.idle)
    assert tab.gallery.count() > 3 and not tab.gallery.item(0).icon().isNull()
    look("libraries")
    press(tab.teach.draw)
    drag_map(_site(98, 398), _site(142, 442))
    assert finish().startswith("Matches: 3")
    assert tab.teach.matches.size() == 3
    QTest.keyClicks(tab.teach.name, "trig point")
    look("teaching")
    press(tab.teach.keep)
    finish()
    look("taught")
    assert [tab.gallery.item(row).text() for row in range(tab.gallery.count())] == ["trig point"]
    assert [symbol["label"] for symbol in recognize()["symbols"].getFeatures()] == ["trig point"] * 3


def _recognised_inks():
    """Of every line. A named ink has a layer of its own."""
    recognize()
    shown = [layer for layer in project.mapLayers().values() if "layername=lines" in layer.source()]
    return [line["ink"] for layer in shown for line in layer.getFeatures()]


def inks_are_picked_renamed_merged_and_turned_off():
    begin("colours.png", only=["lines"])
    tab = dock().inks
    dock().tabs.setCurrentWidget(tab)
    wait(lambda: dock().context.session.idle)
    assert tab.list.count() == 3, message()
    press(tab.pick)
    click_map(250, -157.5)
    assert finish() == "That is blue."
    tab.list.currentItem().setText("water")
    others = [item for item in map(tab.list.item, range(3)) if item.text() != "water"]
    others[0].setCheckState(Qt.CheckState.Unchecked)
    look("inks")
    assert set(_recognised_inks()) == {"water", others[1].text()}
    dock().tabs.setCurrentWidget(tab)
    others[1].setSelected(True)
    press(tab.merge)
    assert _recognised_inks() == ["water"] * 8
