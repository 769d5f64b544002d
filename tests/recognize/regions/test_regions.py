import numpy as np
import pytest
import shapely
from shapely import affinity

from planrec_engine.common.report import Report
from tests.sheets import Sheet, arc

FRAME = shapely.box(40, 40, 560, 360)


def polygons(found):
    return np.array([region.geometry for region in found.regions])


def best_iou(found, true):
    return max(p.intersection(true).area / p.union(true).area for p in polygons(found))


def parcels(seed, frame=FRAME, count=9):
    points = shapely.MultiPoint(
        np.random.default_rng(seed).uniform(*np.reshape(frame.bounds, (2, 2)), (count, 2))
    )
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(points, extend_to=frame)), frame)


def drawn(shapes, *size):
    sheet = Sheet(*size)
    for shape in shapes:
        sheet.line(shape)
    return sheet


@pytest.mark.parametrize("profile", ["map", "drawing"])
@pytest.mark.parametrize("seed", range(4))
def test_parcels_come_out_as_a_coverage(profile, seed):
    true = parcels(seed)
    found = drawn(true).recognised(worn=True, profile=profile)
    assert len(found.regions) == len(true)
    assert shapely.is_valid(polygons(found)).all()
    assert shapely.coverage_is_valid(polygons(found))
    assert min(best_iou(found, parcel) for parcel in true) > 0.96


@pytest.mark.parametrize("profile", ["map", "drawing"])
def test_regions_close_across_dashes_and_small_gaps(profile):
    sheet = Sheet().line(FRAME).line([(200, 40), (220, 360)], dashes=(16, 10)).line([(400, 40), (390, 346)])
    assert len(sheet.recognised(profile=profile).regions) == 3


def test_a_faded_stretch_closes_where_bare_paper_asks():
    sheet = Sheet().line(FRAME).line([(300, 40), (300, 300)])
    found = sheet.recognised()
    assert len(found.regions) == 1
    assert [(a.kind, a.geometry.contains(shapely.Point(300, 330))) for a in found.ambiguities] == [
        ("gap", True)
    ]
    assert [problem.kind for problem in found.problems] == ["dangle"]
    sheet.line([(300, 302), (300, 357)], color=(222, 222, 222))
    assert len(sheet.recognised().regions) == 2


def test_a_hatched_building_is_one_region():
    building = shapely.box(200, 120, 400, 280)
    hatching = [
        shapely.LineString([(x, 100), (x - 200, 300)]).intersection(building) for x in range(230, 575, 9)
    ]
    found = drawn([FRAME, building, *hatching]).recognised()
    assert len(found.regions) == 2
    assert best_iou(found, building) > 0.95


def test_an_extract_closes_along_its_undrawn_edge():
    true = parcels(1, count=12)
    inner = shapely.union_all(shapely.boundary(true)).difference(FRAME.exterior.buffer(0.1))
    assert len(Sheet().line(inner).recognised().regions) == len(true)


def test_the_graticule_is_marked_and_splits_nothing():
    frame = shapely.box(30, 30, 1170, 970)
    true = parcels(2, frame, 70)
    grid = [shapely.LineString([(500, 30), (503, 970)]), shapely.LineString([(30, 520), (1170, 517)])]
    found = drawn([*true, *grid], 1200, 1000).recognised()
    marked = shapely.MultiLineString([s.geometry for s in found.lines if s.part_of == "grid"])
    assert marked.length == pytest.approx(shapely.length(grid).sum(), rel=0.05)
    assert len(found.regions) == pytest.approx(len(true), abs=2)


def test_the_collar_is_left_out_on_request():
    neat = shapely.box(60, 60, 640, 540)
    sheet = drawn([*parcels(3, neat, 14), shapely.box(40, 40, 860, 560), arc(750, 200, 40)], 900, 600)
    assert any(stroke.kind == "circle" for stroke in sheet.recognised().lines)
    found = sheet.recognised(inside_frame=True)
    assert all(neat.buffer(6).contains(f.geometry) for f in found.lines + found.regions)
    assert len(found.regions) == 14


def test_a_sheet_without_a_frame_is_kept_with_a_warning():
    report = Report()
    assert Sheet().line(arc(300, 200, 100)).recognised(report=report, inside_frame=True).lines
    assert "No frame" in report.warnings[0]


def test_boundary_marks_become_the_vertices():
    corners = [(100, 90), (480, 70), (520, 320), (140, 300)]
    sheet = Sheet().line(shapely.Polygon(corners))
    for x, y in corners:
        sheet.fill(shapely.Point(x, y).buffer(8), (255, 255, 255)).line(arc(x, y, 8))
    (parcel,) = polygons(sheet.recognised())
    assert len(parcel.exterior.coords) == 5
    assert parcel.hausdorff_distance(shapely.Polygon(corners)) < 1


def test_squaring_keeps_shared_walls_shared():
    house = affinity.rotate(shapely.Polygon([(150, 120), (452, 123), (448, 280), (154, 277)]), 10, (300, 200))
    wall = shapely.LineString([house.exterior.interpolate(140), house.exterior.interpolate(612)])
    found = drawn([house, wall]).recognised(square=True)
    ways = np.array([np.subtract(*stroke.geometry.coords) for stroke in found.lines])
    angles = np.degrees(np.arctan2(*ways.T)) % 90
    assert len(angles) == 5
    assert np.ptp(angles) < 0.01
    assert len(found.regions) == 2
    assert shapely.coverage_is_valid(polygons(found))


def test_heavy_lines_alone_give_whole_parcels():
    true, sheet = parcels(1, count=5), Sheet()
    for parcel in true:
        sheet.line(parcel, 5).line(parcel.centroid.buffer(25).envelope, 2)
    sheet.line([(40, 300), (560, 320)], 2)
    assert len(sheet.recognised().regions) > 2 * len(true)
    found = sheet.recognised(boundary_ink=("heavy",))
    assert len(found.regions) == len(true)
    assert min(best_iou(found, parcel) for parcel in true) > 0.96


def test_an_unknown_boundary_ink_is_named():
    Sheet().line(FRAME).recognised(boundary_ink=("mauve",), report=(report := Report()))
    assert report.warnings == ["--boundary-ink mauve had no effect: the inks here are black."]


def test_a_scribbled_garden_is_mostly_one_region_and_a_small_clean_yard_stays():
    garden, yard, sheet = shapely.box(100, 100, 300, 300), shapely.box(400, 100, 430, 130), Sheet()
    random = np.random.default_rng(0)
    for start in random.uniform(100, 300, (900, 2)):
        sheet.line(shapely.LineString([start, start + random.normal(0, 14, 2)]) & garden, 2, (130,) * 3)
    found = sheet.line(garden).line(yard).line(FRAME).recognised()
    assert best_iou(found, garden) > 0.6
    assert best_iou(found, yard) > 0.8
