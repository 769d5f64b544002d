from collections import Counter

import ezdxf
import numpy as np
import pytest
import shapely
from affine import Affine
from ezdxf import disassemble
from shapely import LineString, affinity, box

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.export.dxf.options import DxfOptions
from planrec_engine.recognize.floorplan.model import Room, Wall
from planrec_engine.recognize.floorplan.openings import Leaf, make_opening
from planrec_engine.recognize.text.model import Text
from planrec_engine.runtime.job import export_to_file
from tests.files import package


def opening(kind, x, *leaves):
    leaves = [Leaf(*np.array(leaf, float)) for leaf in leaves]
    return make_opening(LineString([(x, 100), (x + 80, 100)]), 20, kind, {kind: 1.0}, np.zeros(3), leaves)


def exported(tmp_path, version="R2013", **layers):
    result = package(crs=None, transform=Affine(1, 0, 0, 0, -1, 0), metres_per_pixel=0.01, **layers)
    write_geopackage(result, tmp_path / "plan.gpkg")
    export_to_file(
        tmp_path / "plan.gpkg", tmp_path / "plan.dxf", Report(), dxf_options=DxfOptions(version=version)
    )
    document = ezdxf.readfile(tmp_path / "plan.dxf")
    assert not document.audit().has_errors
    return document.modelspace()


def in_pixels(insert):
    points = np.array(
        list(disassemble.to_vertices(disassemble.to_primitives(insert.virtual_entities(), 0.001)))
    )
    return shapely.MultiPoint(points[:, :2] * (100, -100))


@pytest.mark.parametrize("version", ["R2013", "R12"])
def test_a_plan_lies_on_the_usual_layers(tmp_path, version):
    walls = [
        Wall(geometry=shape, thickness=20, score=1) for shape in (box(0, 90, 50, 110), box(0, 110, 20, 300))
    ]
    openings = [opening(kind, 50 + 100 * k) for k, kind in enumerate(("door", "window", "sliding", "window"))]
    openings[3].status = "rejected"
    rooms = [Room(geometry=box(20, 110, 420, 310), name="Bath\n%%u", area=80_000)]
    space = exported(tmp_path, version, walls=walls, openings=openings, rooms=rooms)
    layers = Counter(entity.dxf.layer for entity in space)
    assert [layers[name] for name in ("A-WALL", "A-DOOR", "A-GLAZ", "A-AREA")] == [1, 1, 2, 1]
    assert [i.dxf.name for i in space.query("INSERT")] == ["A-DOOR-PLAIN", "A-WINDOW", "A-WINDOW-SLIDING"]
    assert in_pixels(space.query("INSERT")[1]).bounds == pytest.approx(openings[1].geometry.bounds)
    assert [text.dxf.text[:5] for text in space.query("TEXT")] == ["Bath ", "8.0 m"]


@pytest.mark.parametrize(
    "leaves",
    [
        [[(50, 110), (50, 190), (130, 110)]],
        [[(130, 110), (130, 190), (50, 110)]],
        [[(50, 90), (119.3, 50), (130, 90)]],
        [[(50, 90), (50, 50), (90, 90)], [(130, 90), (130, 50), (90, 90)]],
    ],
)
def test_a_door_block_swings_as_it_was_drawn(tmp_path, leaves):
    door = opening("door", 50, *leaves)
    (insert,) = exported(tmp_path, openings=[door]).query("INSERT")
    assert in_pixels(insert).convex_hull.hausdorff_distance(door.swing.convex_hull) < 1


def test_a_moved_opening_is_drawn_where_the_user_left_it(tmp_path):
    door = opening("door", 50, [(50, 110), (50, 190), (130, 110)])
    door.geometry = affinity.translate(door.geometry, 200, 50)
    (insert,) = exported(tmp_path, openings=[door]).query("INSERT")
    assert in_pixels(insert).bounds == pytest.approx(door.geometry.bounds)


@pytest.mark.parametrize(
    ("lettered", "added"), [(["Bath"], ["8.0 m²"]), (["Bath", "8 m2"], []), (["Tub"], ["Bath", "8.0 m²"])]
)
def test_a_room_label_neither_repeats_nor_covers_the_sheets_text(tmp_path, lettered, added):
    texts = [
        Text(geometry=box(170, 195 + 30 * k, 270, 220 + 30 * k), text=text, angle=0, height=18, score=1)
        for k, text in enumerate(lettered)
    ]
    space = exported(
        tmp_path, text=texts, rooms=[Room(geometry=box(20, 110, 420, 310), name="Bath", area=8e4)]
    )
    labels = space.query("TEXT[layer=='A-AREA-IDEN']")
    assert [label.dxf.text for label in labels] == added
    assert all(-100 * (label.dxf.align_point.y + label.dxf.height) > 220 for label in labels)
