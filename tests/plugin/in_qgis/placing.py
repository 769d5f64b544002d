"""Formats that QGIS reads only in part. test_placing_in_qgis.py draws them."""

import processing

from .analyst import SHEETS, begin, choose, dock, export, finish, layers, pause, press


def _lines_on(name):
    """The scan's file, and the extent of the lines found on it."""
    begin()
    dock().add_scan(SHEETS / name)
    finish("done", "warning", "hint", "")
    pause(0.1)
    scan = dock().context.scan()
    press(dock().recognize.run)
    finish()
    lines = layers()["lines"]
    assert lines.crs() == scan.crs() and scan.extent().contains(lines.extent())
    return scan.source().rpartition("/")[2], lines.extent()


def an_overlay_is_read_as_it_is():
    source, extent = _lines_on("overlay.kmz")
    assert source == "overlay.kmz" and extent.width() > extent.height()


def a_turned_overlay_is_copied():
    source, extent = _lines_on("turned.kmz")
    assert source == "turned.placed.tif" and extent.width() < extent.height()


def an_ozi_file_beside_the_image_places_it():
    source, extent = _lines_on("calibrated.png")
    assert source == "calibrated.map" and 9.9 < extent.xMinimum() < 10.1


def the_dxf_takes_a_unit_in_the_dock_and_in_processing():
    _lines_on("overlay.kmz")
    choose(dock().results.dxf.controls["unit"], "mm")
    try:
        assert export("mm.dxf").split("$INSUNITS")[1].split()[1] == "4"
    finally:
        choose(dock().results.dxf.controls["unit"], "auto")
    result = layers()["lines"].source().partition("|")[0]
    processing.run("planrec:exportdxf", {"INPUT": result, "OUTPUT": str(SHEETS / "feet.dxf"), "UNIT": 7})
    assert (SHEETS / "feet.dxf").read_text().split("$INSUNITS")[1].split()[1] == "21"
