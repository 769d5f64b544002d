import numpy as np
import pytest
import shapely
from shapely import box

from planrec_engine.recognize.floorplan.model import Opening, Wall
from planrec_engine.recognize.floorplan.rooms.enclose import build_rooms
from planrec_engine.recognize.floorplan.wall_ends import Outline
from planrec_engine.recognize.text.model import Text


def flat(inner_gap=100):
    """Two rooms of 500 by 600. The front door and the gap in the partition are left open."""
    shell = box(-30, -30, 1040, 630).difference(box(0, 0, 1010, 600)).difference(box(100, 600, 200, 630))
    shapes = [shell, box(500, 0, 510, 100), box(500, 100 + inner_gap, 510, 600)]
    return [Wall(geometry=shape, thickness=10, score=1) for shape in shapes]


def door(*bounds):
    return Opening(geometry=box(*bounds), kind="door", width=100, score=1)


def label(text, x, y, height=20):
    return Text(geometry=box(x, y, x + 5 * height, y + height), text=text, angle=0, height=height, score=1)


def test_rooms_take_their_names_and_not_their_figures():
    texts = [
        label("LIVING", 100, 200),
        label("ROOM", 100, 230),
        label("30,0 m²", 100, 260),
        label("oak", 100, 400, 9),
    ]
    doors = [door(100, 600, 200, 630), door(500, 100, 510, 200)]
    rooms = build_rooms(flat(), doors, [*texts, label("12' x 14' approx", 700, 300)])
    assert [(room.name, room.area) for room in rooms] == [
        ("LIVING ROOM", pytest.approx(3e5)),
        (None, pytest.approx(3e5)),
    ]
    assert [{d.from_room, d.to_room} for d in doors] == [{None, 1}, {1, 2}]


@pytest.mark.parametrize(
    ("gap", "names", "count"), [(100, [], 2), (300, [], 1), (300, ["KITCHEN", "DINING"], 2)]
)
def test_a_doorway_parts_rooms_and_an_arch_does_so_between_names(gap, names, count):
    texts = [label(name, 200 + 500 * k, 300) for k, name in enumerate(names)]
    assert len(build_rooms(flat(gap), [door(100, 600, 200, 630)], texts)) == count


def test_printed_areas_part_an_open_plan():
    """Two closed rooms give the scale. The third space is an L, whose arm is the kitchen."""
    spaces = [
        box(0, 0, 400, 300),
        box(0, 310, 400, 800),
        box(410, 0, 1000, 800).union(box(410, 0, 1400, 450)),
    ]
    whole = shapely.union_all(spaces)
    walls = [Wall(geometry=whole.buffer(30, join_style="mitre").difference(whole), thickness=10, score=1)]
    doors = [door(400, 100, 410, 200), door(400, 500, 410, 600)]
    closed = [label("12,0 m²", 100, 100), label("19.60 m2", 100, 500)]

    def areas(*texts):
        return sorted(round(room.area / 1e4) for room in build_rooms(walls, doors, texts))

    assert areas(*closed, label("47,20 m", 600, 400), label("18 m²", 1200, 200)) == [12, 18, 20, 47]
    assert areas(*closed, label("65 m²", 600, 400)) == [12, 20, 65]
    assert areas(*closed, label("5 m²", 600, 400), label("2 m²", 1200, 200)) == [12, 20, 65]


def test_a_rejected_wall_parts_nothing():
    walls = flat()
    walls[2].status = "rejected"
    assert len(build_rooms(walls, [door(100, 600, 200, 630)])) == 1


def test_rays_agree_with_shapely():
    random = np.random.default_rng(0)
    shape = shapely.MultiPoint(random.uniform(0, 100, (25, 2))).buffer(6, quad_segs=2)
    origins, angles = random.uniform(0, 100, (200, 2)), random.uniform(0, 7, 200)
    ways = np.c_[np.cos(angles), np.sin(angles)]
    hits = shapely.intersection(
        shapely.linestrings(np.stack([origins, origins + 40 * ways], 1)), shape.boundary
    )
    expected = np.nan_to_num(shapely.distance(shapely.points(origins), hits), nan=np.inf)
    outline = Outline(shape)
    leaving, entering = outline.cast(origins, ways, 40, leaving=True), outline.cast(origins, ways, 40)
    assert np.where(shapely.contains_xy(shape, origins), leaving, entering) == pytest.approx(expected)
