"""What labels, sheet codes and notes mean."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.margins.corners import read_corners
from planrec_engine.recognize.margins.datums import code_of, crs_of_graticule, crs_of_grid
from planrec_engine.recognize.margins.labels import DEGREES, find_labels, typed_coordinate, written
from planrec_engine.recognize.margins.neatline import Neatline
from planrec_engine.recognize.margins.sheet_codes import sheet_codes
from planrec_engine.recognize.margins.words import Word
from tests.files import seeds


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("37°52′30″", "degrees", 37.875),
        ("78º 2O'", "degrees", 78 + 1 / 3),
        ("78020'", "degrees", 78 + 1 / 3),
        ("-122.3750°", "degrees", 122.375),
        ("45' E. of Greenwich", "degrees", 0.75),
        ("78°00'92", "degrees", 78),
        ("52G20", "grads", 52.2),
        ("⁵43⁰⁰⁰m.E.", "grid", 543_000),
        ("143|60", "grid", 14_360_000),
    ],
)
def test_a_label_has_its_meaning_among_others(text, unit, value):
    labels = find_labels([Word(0, 0, 80, 20, text=text)])
    assert (unit, pytest.approx(value)) in [(label.meaning.unit, label.meaning.value) for label in labels]


@pytest.mark.parametrize("seed", seeds(20))
def test_a_written_coordinate_is_typed_back(seed):
    value = np.random.default_rng(seed).integers(-89 * 36_000, 89 * 36_000) / 36_000
    assert typed_coordinate(written(value, DEGREES, seed % 2)) == (pytest.approx(value), True)


@pytest.mark.parametrize("text", ["", "north", "78°75'", "-78 W", "1e9", "612 000", "78,5"])
def test_what_is_no_coordinate_is_refused(text):
    with pytest.raises(PlanrecError, match="not a coordinate"):
        typed_coordinate(text)


@pytest.mark.parametrize(
    ("text", "box"),
    [
        ("NM-44", (78, 48, 84, 52)),
        ("SI 56", (150, -36, 156, -32)),
        ("М-44-II", (79, 51 + 1 / 3, 80, 52)),
        ("K-35-52-Б", (25.75, 42.5, 26, 42 + 2 / 3)),
        ("No. 72 P/15", (87.75, 24.25, 88, 24.5)),
        ("Sheet SP 20 NE", (425_000, 205_000, 430_000, 210_000)),
    ],
)
def test_a_sheet_code_gives_its_extent(text, box):
    assert pytest.approx(box) in [code.box for code in sheet_codes(text)]


def test_a_sheet_code_is_the_second_witness():
    neatline = Neatline(tuple(Polynomial([place]) for place in (100, 1013, 1100, 100)), (False,) * 4)
    places = {"87°45'": (100, 70), "00'": (1013, 70), "24°30'": (50, 100), "24°15'": (50, 1100)}
    places |= {"30'": (1050, 100), "45'": (100, 1130)}
    labels = find_labels([Word(x - 25, y - 8, x + 25, y + 8, text=text) for text, (x, y) in places.items()])
    assert "longitude" in read_corners(labels, neatline).doubt
    corners = read_corners(labels, neatline, sheet_codes("72 P/14 and 72 P/15"))
    assert (corners.doubt, corners.values[0].tolist()) == (None, [87.75, 24.5])


def test_a_datum_counts_only_where_it_is_used():
    notes = ["Horizontal datum: European Datum"]
    assert code_of(crs_of_graticule(notes, np.array([9.1, 45.1]), in_grads=False).crs) == "EPSG:23032"
    far = crs_of_graticule(notes, np.array([139.5, 35.5]), in_grads=False)
    assert "WGS 84" in far.assumed
    assert "EPSG:4301" in map(code_of, far.likely)


def test_a_northing_alone_does_not_choose_a_hemisphere():
    notes, centre = ["Universal Transverse Mercator grid, zone 33"], np.array([450e3, 5200e3])
    assert [code_of(crs) for crs in crs_of_grid(notes, centre).likely] == ["EPSG:32633", "EPSG:32733"]
    assert code_of(crs_of_grid([*notes, "European Datum"], centre).crs) == "EPSG:23033"
    assert "assumed" in crs_of_grid([], np.array([14_330e3, 5730e3])).assumed
