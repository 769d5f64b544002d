"""A small sheet and a result with a question of each kind, built without the recognisers."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import geopandas
import shapely
from shapely import LineString, Point, box

from planrec_engine.common.features import Ambiguity, Problem
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package, write_geopackage
from planrec_engine.document.schema import layers_on_map, schema
from planrec_engine.document.source import Source
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.floorplan.model import Opening, Wall
from planrec_engine.recognize.floorplan.openings import ask
from planrec_engine.recognize.floorplan.rooms.enclose import build_rooms
from planrec_engine.recognize.judge import choose_questions
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.symbols.scoring.questions import question
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.textures.model import TexelCell, Texture
from planrec_engine.scan.read import read_scan
from tests.files import UTM, write_tiff
from tests.sheets import Sheet

SIDE = 30
OUTLINES = {
    "well": Point(0, 0).buffer(0.5, quad_segs=8).exterior,
    "tower": LineString([(-0.5, -0.5), (0.5, -0.5), (0, 0.5), (-0.5, -0.5)]),
    "flag": LineString([(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.25), (-0.5, 0)]),
}
WELLS = [(70, 70), (130, 70), (190, 70)]  # the first is in doubt, and the others are near misses
TOWER, FLAG, MISSED = (70, 150), (130, 150), (200, 150)
GAP = LineString([(300, 200), (300, 230)])
NUMBER, HATCHED = box(400, 80, 440, 100), box(380, 250, 480, 330)


def on_map(x, y):
    return Point(UTM @ (x, y))


def outline(label, x, y):
    return LineString(shapely.get_coordinates(OUTLINES[label]) * (SIDE, -SIDE) + (x, y))


def symbol(label, x, y, score=0.6):
    size = {"width": SIDE, "height": SIDE, "scale": 1.0, "angle": 0.0, "mirrored": False}
    return Symbol(
        geometry=Point(x, y), label=label, score=score, method="appearance", block=OUTLINES[label].wkt, **size
    )


def stroke(line, part_of=None):
    line = line if isinstance(line, shapely.Geometry) else LineString(line)
    return Stroke(geometry=LineString(line.coords), kind="polyline", width=2, part_of=part_of)


def asked(kind, place, options, margin, **more):
    return Ambiguity(
        geometry=place,
        kind=kind,
        question=f"Which {kind}?",
        options=json.dumps(options),
        margin=margin,
        **more,
    )


def around(x, y):
    return Point(x, y).buffer(SIDE / 2 + 2, cap_style="square")


def a_map():
    frame = box(20, 20, 580, 380)
    hatch = [stroke([(380, y), (480, y)], "texture") for y in (270, 290, 310)]
    rings = [shapely.Polygon(outline("well", *place)) for place in WELLS[1:]]
    found = Findings(
        profile="map",
        lines=[
            stroke(frame.exterior),
            stroke([(300, 20), (300, 200)]),
            stroke([(300, 230), (300, 379)]),  # it stops a pixel short
            stroke(outline("well", *WELLS[0]), "symbol"),
            *(stroke(ring.exterior) for ring in rings),
            stroke(outline("tower", *TOWER), "symbol"),
            stroke(outline("flag", *FLAG), "symbol"),
            stroke(shapely.affinity.rotate(outline("flag", *MISSED), -90, origin=MISSED)),
            stroke([(410, 83), (410, 97)], "text"),
            *hatch,
        ],
        regions=[
            Region(geometry=frame - shapely.union_all(rings), label="17"),
            *(Region(geometry=r) for r in rings),
        ],
        symbols=[symbol("well", *WELLS[0]), symbol("tower", *TOWER), symbol("flag", *FLAG, 0.99)],
        text=[Text(geometry=NUMBER, text="17", angle=0, height=15, score=0.7)],
        textures=[Texture(geometry=HATCHED, kind="hatch", class_="hatch 1", angle=0, spacing=20, score=0.6)],
        voronoi=[TexelCell(geometry=HATCHED, texture_id=1)],
        problems=[Problem(geometry=Point(300, 200).buffer(6), kind="dangle")],
        ambiguities=[
            question(0.0, around(*WELLS[0]), [symbol("well", *WELLS[0]), None]),
            question(0.1, around(*TOWER), [symbol("tower", *TOWER), symbol("well", *TOWER), None]),
            asked("gap", GAP.buffer(6), [None, "boundary"], 0.5, poses=GAP),
            asked("text", NUMBER, ["17", "11", None], 0.2),
            asked("texture", HATCHED, ["hatch", None], 0.7),
            *(question(0.8, around(*place), [None, symbol("well", *place)]) for place in WELLS[1:]),
        ],
    )
    choose_questions(found, None)
    return found


def a_plan():
    """Two rooms, and between them an opening that was missed, too wide to be taken for a passage."""
    door, wide = box(100, 295, 140, 305), box(295, 120, 305, 280)
    solid = box(45, 45, 555, 305) - box(55, 55, 295, 295) - box(305, 55, 545, 295) - door - wide
    walls = [Wall(geometry=part, thickness=10, score=1) for part in shapely.get_parts(solid)]
    openings = [
        Opening(geometry=door, kind="door", width=40, score=0.6, leaves=1),
        Opening(geometry=wide, kind="sliding", width=160, score=0.4, status="rejected"),
    ]
    return Findings(
        profile="plan",
        lines=[stroke([(300, 120), (300, 280)])],
        walls=walls,
        openings=openings,
        rooms=build_rooms(walls, openings),
        ambiguities=[ask(door, ["door", "window", None], 0.1), ask(wide, [None, "sliding"], 0.2)],
    )


def draw(folder, found, name="scan.tif"):
    sheet = Sheet()
    for line in found.lines:
        sheet.line(line.geometry, width=2)
    for wall in found.walls:
        sheet.fill(wall.geometry)
    return write_tiff(folder / name, sheet.pixels(), transform=UTM, crs="EPSG:25832")


def package_of(found, path, **changes):
    scan = replace(read_scan(path, Options(), Report()), **changes)
    layers = layers_on_map(found, scan)
    return Package(
        layers=layers, crs=scan.crs, source=Source.of(scan), options=Options(), profile=found.profile
    )


def result(folder, found):
    write_geopackage(package_of(found, draw(folder, found)), folder / "result.gpkg")
    return folder / "result.gpkg"


def kept(path, layer, **more):
    frame = geopandas.read_file(path, layer=layer, fid_as_index=True, **more)
    return frame[frame["status"] != "rejected"]


def contents(path):
    """Every layer's rows and spatial index."""
    with closing(sqlite3.connect(path)) as database:
        tables = [name for layer in schema() for name in (layer, f"rtree_{layer}_geom")]
        rows = {name: database.execute(f"SELECT * FROM {name} ORDER BY 1").fetchall() for name in tables}
    return {name: [row[0] for row in found] if "rtree" in name else found for name, found in rows.items()}


def question_at(review, x, y):
    return next(q for q in review.questions() if q.geometry.contains(on_map(x, y)))
