"""A sheet in tiles gives what it gives in one piece."""

import cv2
import numpy as np
import pytest
import shapely
from shapely import affinity, box

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import read_geopackage
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.runtime.job import recognize_to_files
from planrec_engine.runtime.tiles import run
from planrec_engine.scan import overview as pixels
from planrec_engine.scan import spool
from planrec_engine.scan.scan import Scan
from tests.files import UTM, write_tiff
from tests.recognize.floorplan.plans import House, iou
from tests.recognize.symbols.drawn_symbols import SIDE, SYMBOLS, draw, pose
from tests.recognize.text.lettered import LetteredSheet
from tests.recognize.textures.patterns import pattern
from tests.sheets import Sheet, arc

TILE = 800  # px; the seams lie at x = 800 and y = 600
STRINGS = {"Boulevard of the Northern Harbour and Old Mill": (800, 80, 0), "1274": (800, 300, 20)}
STRINGS |= {"Meadow": (330, 600, 90), "58": (1350, 200, 0)}
HOBS = [(800, 1080, 30), (1480, 600, 0), (100, 1080, 90)]


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    library = tmp_path_factory.mktemp("library")
    cv2.imwrite(str(library / "hob.png"), draw(Sheet(SIDE, SIDE), SYMBOLS["hob"], np.eye(2, 3)).pixels())
    sheet = LetteredSheet(1600, 1200)
    sheet.line(box(30, 30, 1570, 1170)).line([(30, 140), (1570, 190)]).line([(480, 1170), (420, 152.7)])
    sheet.line([(1100, 174.7), (1400, 1170)], dashes=(24, 12)).line(arc(800, 600, 130))
    sheet.line(arc(800, 600, 230, 20, 160)).line([(1395, 300), (1400, 900)], color=(30, 90, 220))
    sheet.line(box(600, 800, 1000, 980)).line(pattern("hatch", box(600, 800, 1000, 980), 40), 2)
    sheet.fill(box(100, 520, 200, 700))
    for text, (x, y, angle) in STRINGS.items():
        sheet.write(text, x, y, 24, angle)
    for place in HOBS:
        draw(sheet, SYMBOLS["hob"], pose(*place))
    scan, options = sheet.scan(), Options(profile="map", symbols=(str(library),))
    return pipeline.run(scan, options, Report()), run.run_in_tiles(scan, options, Report(), side=TILE)


def test_lines_are_whole_and_once(both):
    whole, tiled = ([s for s in found.lines if not s.part_of and s.geometry.length > 60] for found in both)
    assert len(whole) >= 12
    assert len(tiled) == len(whole)
    for stroke in whole:
        twin = min(tiled, key=lambda other: other.geometry.hausdorff_distance(stroke.geometry))
        assert twin.geometry.hausdorff_distance(stroke.geometry) < 1.5
        assert (twin.kind, twin.linetype, twin.ink) == (stroke.kind, stroke.linetype, stroke.ink)


@pytest.mark.parametrize("layer", ["regions", "fills", "textures"])
def test_areas_are_whole_and_once(both, layer):
    whole, tiled = ([feature.geometry for feature in getattr(found, layer)] for found in both)
    assert len(tiled) == len(whole) > 0
    assert shapely.is_valid(tiled).all()
    assert all(max(iou(area, other) for other in tiled) > 0.97 for area in whole)


def test_strings_are_whole_and_once(both):
    for found in both:
        assert sorted(text.text for text in found.text if text.status != "rejected") == sorted(STRINGS)


def test_symbols_are_found_once(both):
    for found in both:
        places = sorted(symbol.geometry.coords[0] for symbol in found.symbols)
        assert np.allclose(places, sorted(place[:2] for place in HOBS), atol=2)


def test_a_large_plan_is_read_on_its_overview(monkeypatch):
    house = House(door=100)
    monkeypatch.setattr(pixels, "OVERVIEW_PIXELS", 1_000_000)
    options = Options(profile="plan", only=("lines", "floorplan"))
    found = run.run_in_tiles(house.printed().scan(), options, Report(), side=1000)
    assert iou(shapely.union_all([wall.geometry for wall in found.walls]), house.walls) > 0.8
    assert sorted(room.area for room in found.rooms) == pytest.approx(
        sorted(room.area for room in house.rooms), rel=0.15
    )
    assert any(stroke.part_of == "opening" for stroke in found.lines)


def test_too_many_strokes_are_refused_in_a_line(monkeypatch):
    monkeypatch.setattr(run, "MOST_STROKES", 3)
    scan = Sheet().line(box(50, 50, 550, 350)).scan()
    with pytest.raises(PlanrecError, match="more than 3 strokes.*--area"):
        run.run_in_tiles(scan, Options(profile="map", only=("lines",)), Report(), side=400)


def test_the_sample_holds_an_ink_that_only_one_corner_has():
    black = Sheet(512, 512).line(box(40, 40, 470, 470)).line([(40, 40), (470, 470)]).pixels()
    whole = np.tile(black, (12, 12, 1))
    whole[-512:, :512] = Sheet(512, 512).line(box(60, 60, 450, 450), 4, (210, 40, 40)).pixels()
    colours = separate_ink(pixels.sample(Scan(pixels=whole))).colours
    assert [colour.name for colour in colours] == ["black", "red"]


def test_a_large_file_is_tiled_on_its_way_to_the_map(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "HELD_PIXELS", 1000)
    scan = write_tiff(tmp_path / "s.tif", Sheet().line(box(50, 50, 550, 350)).pixels(), transform=UTM)
    stages = []
    report = Report(on_stage=lambda name, _: stages.append(name))
    output, options = tmp_path / "s.gpkg", Options(only=("lines", "regions"))
    recognize_to_files(scan, output, options, report, preview=tmp_path / "s.png")
    assert "Recognising tile 1 of 1" in stages
    (region,) = read_geopackage(output).layers["regions"].geometry
    assert iou(region, affinity.affine_transform(box(50, 50, 550, 350), UTM.to_shapely())) > 0.99
