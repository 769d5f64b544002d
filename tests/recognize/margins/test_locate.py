"""Generated sheets of several series are placed, and doubtful ones are declined."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from pyproj import CRS, Transformer
from scipy.interpolate import RBFInterpolator

from planrec_engine.recognize.margins.locate import Margins
from planrec_engine.scan.scan import Scan
from tests.recognize.margins.quadrangles import STYLES, Quadrangle

# The CRS that each sheet gets, and whether that is assumed.
SYSTEMS = {
    "american": ("NAD27 / UTM zone 10N", False),
    "soviet": ("WGS 84 / UTM zone 36N", True),
    "german": ("MGI (Ferro)", False),
    "army": ("WGS 84 / UTM zone 21S", True),
    "french": ("NTF (Paris)", False),
    "british": ("OSGB36 / British National Grid", False),
    "swiss": ("CH1903 / LV03", False),
    "cut off": ("WGS 84 / UTM zone 56S", True),
}


def misses(sheet, location):
    """In px, of a spline through the control points, at places all over the map."""
    west, south, east, north = sheet.style.box
    values = np.stack(np.meshgrid(np.linspace(west, east, 7), np.linspace(south, north, 7)), -1).reshape(
        -1, 2
    )
    true, crs = sheet.pixels(values), CRS(location.crs)
    if sheet.style.projection:
        values = values / np.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        values = np.column_stack(
            Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*values.T)
        )
    found = RBFInterpolator(location.control_points[:, 2:], location.control_points[:, :2])(values)
    return np.hypot(*(found - true).T)[true[:, 0] < sheet.grey.shape[1]]


@pytest.mark.parametrize("name", STYLES)
def test_a_sheet_is_placed(name):
    sheet = Quadrangle(STYLES[name])
    location = Margins(sheet.scan()).locate()
    assert location.doubt is None
    assert (CRS(location.crs).name, bool(location.assumed)) == SYSTEMS[name]
    assert misses(sheet, location).max() < 2
    if sheet.style.cut:
        assert location.pixels[1, 0] == pytest.approx(sheet.grey.shape[1], abs=1)
    else:
        assert location.pixels == pytest.approx(sheet.pixels(sheet.values), abs=1)
    if name == "soviet":
        assert location.likely[0] == ("EPSG:28406", "Pulkovo 1942 / Gauss-Kruger zone 6")


def test_scratched_labels_are_read():
    sheet = Quadrangle(STYLES["german"])
    for x, y in sheet.pixels(sheet.values).astype(int):  # a scratch through each corner's degrees of latitude
        outward = 1 if x > sheet.grey.shape[1] / 2 else -1
        cv2.line(sheet.grey, (x + 22 * outward, y - 70), (x + 26 * outward, y + 70), 110, 1, cv2.LINE_AA)
    assert Margins(sheet.scan()).locate(CRS(4805).to_wkt()).corners.values == pytest.approx(sheet.values)


def test_a_wrong_digit_is_outvoted():
    sheet = Quadrangle(replace(STYLES["american"], misprints={(0, 0): "128°", (2, 1): "87°"}))
    assert Margins(sheet.scan()).locate().corners.values == pytest.approx(sheet.values)


@pytest.mark.parametrize(
    "misprints",
    [{(0, 0): "128°", (1, 0): "128°"}, {(corner, 1): "57°" for corner in range(4)}],
    ids=["two places tie", "the shape is of another latitude"],
)
def test_doubtful_labels_are_declined_until_the_corners_are_typed(misprints):
    sheet = Quadrangle(replace(STYLES["american"], misprints=misprints))
    margins = Margins(sheet.scan())
    assert margins.locate().doubt
    assert not len(margins.locate().control_points)
    typed = [
        ("122 30 W", "37°52'30\"N"),
        ("-122.375", "37.875"),
        ("W122°22.5'", "37 45"),
        ("-122.5", "37:45"),
    ]
    assert misses(sheet, margins.locate(typed=typed)).max() < 2
    assert "shape" in margins.locate(typed=[(x.replace("-", ""), y) for x, y in typed]).doubt


def test_a_grid_without_a_name_waits_for_its_crs():
    margins = Margins(Quadrangle(replace(STYLES["british"], notes=(), step=2000)).scan())
    location = margins.locate()
    assert "which grid" in location.doubt
    assert "EPSG:27700" in dict(location.likely)
    assert margins.locate(CRS(27700).to_wkt()).neatline.bounds == pytest.approx(STYLES["british"].box, abs=10)
    assert "outside" in margins.locate(CRS(2056).to_wkt()).doubt


def test_a_plan_offers_its_printed_scale_and_its_bar():
    plan = np.full((700, 1000), 255, np.uint8)
    cv2.rectangle(plan, (200, 100), (700, 450), 0, 3)
    cv2.line(plan, (200, 620), (600, 620), 0, 2)
    for text, x, y in [("Scale 1:500", 820, 560), ("metres", 690, 605)] + [
        (str(5 * k), 200 + 100 * k, 605) for k in range(5)
    ]:
        width = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.7, 2)[0][0]
        cv2.putText(plan, text, (x - width // 2, y), cv2.FONT_HERSHEY_SIMPLEX, 0.7, 0, 2, cv2.LINE_AA)
    margins = Margins(Scan(pixels=plan))
    assert margins.locate().corners is None
    assert margins.scale() == (500, pytest.approx(0.05, rel=0.01))


@pytest.mark.parametrize("shape", [(1, 1), (3, 4000), (600, 600, 3)])
def test_a_blank_or_tiny_scan_is_declined(shape):
    margins = Margins(Scan(pixels=np.full(shape, 255, np.uint8)))
    assert (margins.locate().doubt, margins.scale()) == ("no neatline was found", (None, None))
