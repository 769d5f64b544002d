"""Formats that QGIS reads only in part. test_placing_in_qgis.py draws them."""

from .analyst import SHEETS, begin, dock, finish, layers, pause, press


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
