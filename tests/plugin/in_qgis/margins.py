"""Placing a sheet by its margins. On quadrangle.png, two longitudes are misprinted."""

import processing
from qgis.core import QgsPointXY, QgsRasterLayer
from qgis.PyQt.QtTest import QTest

from .analyst import SHEETS, begin, choose, dock, finish, look, message, pause, press, project, wait


def _read(sheet):
    scan = begin(sheet)
    press(dock().locate)
    pause(0.1)
    wait(lambda: dock().context.session.idle)
    return scan


def a_doubtful_corner_is_typed_and_accepted():
    scan, page = _read("quadrangle.png"), dock().place
    assert page.isVisible() and "Not sure" in page.hint.text(), message()
    assert page.corners[0].values()[1] == "37°52'30\"N"
    look("placing")
    for corner, value in ((page.corners[0], "-122.5"), (page.corners[1], "-122.25")):
        corner.fields[0].selectAll()
        QTest.keyClicks(corner.fields[0], value)
    assert [corner.values()[0] for corner in page.corners] == ["-122.5", "-122.25", "-122.25", "-122.5"]
    press(page.accept)
    assert "do not fit" in finish("error")
    assert (
        page.isVisible() and not list(SHEETS.glob("quadrangle.p*.*")) and not list(SHEETS.glob(".planrec*"))
    )
    page.corners[1].fields[0].selectAll()
    QTest.keyClicks(page.corners[1].fields[0], "122 22 30 W")
    press(page.accept)
    finish()
    placed = dock().context.scan()
    assert dock().work.isVisible() and placed.crs().authid() == "EPSG:26710"
    assert placed.extent().contains(QgsPointXY(549_500, 4_185_000))
    assert not project.layerTreeRoot().findLayer(scan.id()).isVisible()
    assert (SHEETS / "quadrangle.png.points").read_text(encoding="utf-8").startswith("#CRS: PROJCRS")


def a_likely_crs_is_offered():
    _read("unnamed.png")
    page = dock().place
    assert "assumed" in page.assumed.text() and page.crs.crs().authid() == "EPSG:32610"
    choose(page.likely, "EPSG:26710")
    assert page.crs.crs().authid() == "EPSG:26710" and not page.assumed.isVisible()
    look("placing-assumed")
    press(page.cancel)
    assert dock().work.isVisible()


def a_printed_scale_is_offered():
    _read("scaled.png")
    press(dock().context.status.offers[0])
    assert dock().recognize.settings()["scale"] == "1:500"


def the_algorithm_writes_points_and_a_geotiff():
    outputs = {"POINTS": "TEMPORARY_OUTPUT", "OUTPUT": "TEMPORARY_OUTPUT"}
    made = processing.run(
        "planrec:georeference", {"INPUT": begin("unnamed.png"), "CRS": "EPSG:26710", **outputs}
    )
    assert made["POINTS"].endswith(".points")
    assert QgsRasterLayer(made["OUTPUT"]).extent().contains(QgsPointXY(549_500, 4_185_000))
