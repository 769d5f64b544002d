import numpy as np
import pytest
import shapely
from shapely import affinity

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.scan.scan import Scan
from tests.sheets import Sheet, arc

both = pytest.mark.parametrize("worn", [False, True], ids=["clean", "worn"])


def kinds(strokes):
    return sorted(stroke.kind for stroke in strokes)


def nearest(strokes, shape):
    return min(strokes, key=lambda stroke: stroke.geometry.hausdorff_distance(shape))


def miss(strokes, shape):
    shape = shape if isinstance(shape, shapely.Geometry) else shapely.LineString(shape)
    return nearest(strokes, shape).geometry.hausdorff_distance(shape)


@both
@pytest.mark.parametrize("width", [2, 3, 6])
def test_a_line_is_found_between_pixels_with_its_width(worn, width):
    line = shapely.LineString([(50.3, 80.7), (540.6, 310.2)])
    (stroke,) = Sheet().line(line, width).traced(worn).strokes
    assert stroke.kind == "segment"
    assert shapely.distance(line, stroke.geometry.centroid) < 0.15
    assert stroke.geometry.hausdorff_distance(line) < 1.2
    assert stroke.width == pytest.approx(width, abs=1)


@both
@pytest.mark.parametrize("angle", [12, 30, 60, 90])
def test_lines_run_whole_through_a_crossing(worn, angle):
    first = shapely.LineString([(130, 190), (470, 210)])
    second = affinity.rotate(first, angle)
    strokes = Sheet().line(first).line(second).traced(worn).strokes
    assert kinds(strokes) == ["segment"] * 2
    assert max(miss(strokes, first), miss(strokes, second)) < 1.2


@both
def test_corners_are_sharp_and_shared(worn):
    corners = [(60, 330), (540, 350), (380, 250), (420, 60), (90, 80)]
    strokes = Sheet().line(shapely.Polygon(corners)).traced(worn).strokes
    assert kinds(strokes) == ["segment"] * 5
    ends = {xy for stroke in strokes for xy in stroke.geometry.coords}
    assert len(ends) == 5
    assert shapely.MultiPoint(list(ends)).hausdorff_distance(shapely.MultiPoint(corners)) < 1


@both
@pytest.mark.parametrize("short_by", [0, 5])
def test_a_t_ends_exactly_on_its_line(worn, short_by):
    bar, stem = (
        shapely.LineString([(50, 90), (550, 110)]),
        shapely.LineString([(300, 100 + short_by), (260, 350)]),
    )
    strokes = Sheet().line(bar).line(stem).traced(worn).strokes
    assert kinds(strokes) == ["segment"] * 2
    assert nearest(strokes, stem).geometry.boundary.distance(nearest(strokes, bar).geometry) < 1e-6


@both
def test_a_crossed_circle_is_one_circle(worn):
    sheet = Sheet().line(arc(300.4, 200.2, 70)).line([(180, 200), (420, 200)]).line([(300, 80), (300, 320)])
    strokes = sheet.traced(worn).strokes
    assert kinds(strokes) == ["circle", "segment", "segment"]
    circle = nearest(strokes, arc(300, 200, 70))
    assert circle.radius == pytest.approx(70, abs=0.3)
    assert circle.centre.distance(shapely.Point(300.4, 200.2)) < 0.3


@both
@pytest.mark.parametrize("radius", [14, 50])
def test_a_rounded_box_is_four_segments_and_four_arcs(worn, radius):
    box = affinity.rotate(shapely.box(170, 150, 430, 250), 7).buffer(radius, quad_segs=32)
    strokes = Sheet().line(box).traced(worn).strokes
    assert kinds(strokes) == ["arc"] * 4 + ["segment"] * 4
    assert [s.radius for s in strokes if s.kind == "arc"] == pytest.approx([radius] * 4, rel=0.1)
    assert shapely.line_merge(shapely.MultiLineString([s.geometry for s in strokes])).is_closed


@both
def test_a_free_curve_is_one_smooth_polyline(worn):
    x = np.linspace(40, 560, 300)
    curve = shapely.LineString(np.c_[x, 200 + 60 * np.sin(x / 37) + 25 * np.sin(x / 19)])
    (stroke,) = Sheet().line(curve).traced(worn).strokes
    assert stroke.kind == "polyline"
    assert stroke.geometry.hausdorff_distance(curve) < 1.2
    assert len(stroke.geometry.coords) < 100


@both
def test_close_parallels_stay_two_lines(worn):
    lines = [[(50, 100 + gap), (550, 130 + gap)] for gap in (0, 5)]
    strokes = Sheet().line(lines[0]).line(lines[1]).traced(worn).strokes
    assert kinds(strokes) == ["segment"] * 2
    assert max(miss(strokes, line) for line in lines) < 1.5


@both
@pytest.mark.parametrize(
    ("dashes", "linetype"),
    [((18, 11), "dashed"), ((0.5, 10), "dotted"), ((30, 9, 1, 9), "dashdot"), ((160, 6), "continuous")],
)
def test_a_broken_line_is_one_feature(worn, dashes, linetype):
    line = shapely.LineString([(40, 100), (560, 220)])
    strokes = Sheet().line(line, dashes=dashes).line([(40, 300), (560, 330)]).traced(worn).strokes
    assert len(strokes) == 2
    assert nearest(strokes, line).linetype == linetype
    assert nearest(strokes, line).geometry.length > 0.94 * line.length


def test_a_dashed_line_goes_round_a_corner():
    line = shapely.LineString([(50, 60), (400, 80), (430, 350)])
    (stroke,) = Sheet().line(line, dashes=(18, 11)).traced().strokes
    assert (stroke.kind, stroke.linetype) == ("polyline", "dashed")
    assert line.buffer(3).contains(stroke.geometry)


@both
def test_wide_ink_is_a_fill_that_lines_end_on(worn):
    block = shapely.box(200, 150, 330, 230)
    linework = Sheet().fill(block).line([(40, 190), (200, 190)]).line([(40, 60), (560, 70)]).traced(worn)
    (fill,) = linework.fills
    assert fill.geometry.hausdorff_distance(block) < 3
    assert len(linework.strokes) == 2
    assert min(stroke.geometry.distance(fill.geometry) for stroke in linework.strokes) < 1e-6


def test_random_drawings_are_traced_onto_their_ink():
    random = np.random.default_rng(3)
    for seed in range(8):
        shapes = [
            *shapely.linestrings(random.uniform(20, 380, (6, 2, 2))),
            arc(*random.uniform(120, 280, 2), 80),
        ]
        sheet = Sheet(400, 400)
        for shape in shapes:
            sheet.line(shape)
        found = shapely.MultiLineString([stroke.geometry for stroke in sheet.traced(True, seed).strokes])
        true = shapely.MultiLineString(shapes)
        assert found.difference(true.buffer(1.5)).length < 0.02 * true.length
        assert true.difference(found.buffer(1.5)).length < 0.03 * true.length


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (3, 3), (30, 30)])
@pytest.mark.parametrize("share", [0.05, 0.5, 1.0])
def test_any_mask_gives_valid_geometry(shape, share):
    mask = np.random.default_rng(0).random(shape) < share
    darkness = mask * np.uint8(255)
    linework = trace(Scan(pixels=255 - darkness), Ink(darkness=darkness, mask=mask, stroke_width=2))
    shapes = [feature.geometry for feature in linework.strokes + linework.fills]
    is_edgeless_strip = mask.all() and min(shape) == 1  # it shows neither a line nor an area
    assert is_edgeless_strip or bool(shapes) == mask.any()
    assert all(each.is_valid and each.length > 0 for each in shapes)


def test_an_arrowhead_is_a_fill_and_its_line_stays_whole():
    head = shapely.Polygon([(300, 200), (280, 193), (280, 207)])
    sheet = Sheet().line([(50, 200), (550, 200)]).line([(120, 50), (140, 350)]).fill(head)
    found = sheet.recognised(profile="drawing")
    (fill,) = found.fills
    assert fill.geometry.intersection(head).area > 0.7 * head.area
    assert miss(found.lines, [(50, 200), (550, 200)]) < 1


def test_an_arc_stays_although_a_darker_line_is_its_chord():
    bow = arc(300, 200, 120, -50, 230)
    sheet = Sheet().line(bow, 3, (70, 70, 70)).line([(100, bow.coords[0][1]), (500, bow.coords[0][1])], 4)
    assert sum(s.geometry.length for s in sheet.traced().strokes if s.kind == "arc") > 0.95 * bow.length
