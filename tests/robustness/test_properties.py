"""What holds for any drawing. Each test's seed draws its sheet again."""

import random
from functools import cache

import numpy as np
import pytest
import shapely
from affine import Affine
from shapely import affinity

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.schema import layers_on_map, stored_columns
from planrec_engine.recognize import pipeline
from planrec_engine.scan.scan import Scan
from tests.files import seeds
from tests.sheets import Sheet, arc

WIDTH, HEIGHT = 480, 360
PROFILES = ("drawing", "map", "plan", "sketch")
# How pixels are rearranged, and where that takes a point.
TURNS = {
    "quarter": (np.rot90, Affine(0, 1, 0, -1, 0, WIDTH)),
    "half": (lambda pixels: np.rot90(pixels, 2), Affine(-1, 0, WIDTH, 0, -1, HEIGHT)),
    "mirror": (np.fliplr, Affine(-1, 0, WIDTH, 0, 1, 0)),
}


@cache
def drawing(seed, *, busy):
    """Lines, boxes and arcs that cross at random. A busy sheet adds hatching, blots, scribbles and colour."""
    chance, sheet = random.Random(seed), Sheet(WIDTH, HEIGHT)

    def point():
        return chance.uniform(20, WIDTH - 20), chance.uniform(20, HEIGHT - 20)

    def block():
        (x, y), turn = point(), chance.choice([0, chance.uniform(0, 90)])
        return affinity.rotate(
            shapely.box(x, y, x + chance.uniform(40, 160), y + chance.uniform(40, 120)), turn
        )

    sheet.line(shapely.box(15, 15, WIDTH - 15, HEIGHT - 15))
    for _ in range(chance.randint(6, 16 if busy else 9)):
        width, start = chance.uniform(2, 4), chance.uniform(0, 360)
        color = chance.choice([(0, 0, 0)] * 3 + [(200, 30, 30), (30, 80, 200)] * busy)
        match chance.randrange(9 if busy else 5):
            case 0 | 1:
                sheet.line([point(), point()], width, color, chance.choice([None, None, (14, 9)]))
            case 2:
                sheet.line(block(), width, color)
            case 3 | 4:
                sweep = chance.choice([360, chance.uniform(60, 300)])
                sheet.line(arc(*point(), chance.uniform(15, 90), start, start + sweep), width, color)
            case 5:
                sheet.fill(block(), color)
            case 6:
                area, step = block(), chance.randint(7, 14)
                rules = [[(x, 0), (x + HEIGHT, HEIGHT)] for x in range(-HEIGHT, WIDTH, step)]
                sheet.line(area, width, color).line(shapely.MultiLineString(rules) & area, 1.5, color)
            case 7:
                steps = [(chance.gauss(0, 9), chance.gauss(0, 9)) for _ in range(25)]
                sheet.line(point() + np.cumsum(steps, axis=0), width, color)
            case 8:
                sheet.line(block(), chance.uniform(8, 14), color)
    return sheet.pixels(worn=seed % 2 == 1, seed=seed)


def recognised(pixels, **options):
    scan = Scan(pixels=np.ascontiguousarray(pixels))
    return pipeline.run(scan, Options(ocr=False, **options), Report()), scan


@cache
def all_layers(seed):
    return layers_on_map(*recognised(drawing(seed, busy=True), profile=PROFILES[seed // 2 % len(PROFILES)]))


@pytest.mark.parametrize("seed", seeds(8))
def test_any_drawing_gives_valid_geometry(seed):
    layers, sheet = all_layers(seed), shapely.box(0, -HEIGHT, WIDTH, 0).buffer(40)
    assert len(layers["lines"])
    for name, layer in layers.items():
        kinds = {"lines": {"LineString"}, "symbols": {"Point"}}.get(name, {"Polygon"})
        assert {shape.geom_type for shape in layer.geometry} <= kinds, name
        assert set(shapely.is_valid_reason(layer.geometry)) <= {"Valid Geometry"}, name
        assert shapely.covers(sheet, layer.geometry).all(), name
        if "score" in layer.columns:
            assert ((layer.columns["score"] >= 0) & (layer.columns["score"] <= 1)).all(), name
    assert (layers["lines"].columns["width"] > 0).all()
    assert shapely.coverage_is_valid(layers["regions"].geometry)


@pytest.mark.parametrize("seed", seeds(8)[1::2])
def test_two_runs_are_identical(seed):
    assert len(all_layers(seed)["lines"])
    for name, again in all_layers.__wrapped__(seed).items():
        first = all_layers(seed)[name]
        assert shapely.to_wkb(first.geometry).tolist() == shapely.to_wkb(again.geometry).tolist(), name
        for column, values in stored_columns(first).items():
            assert repr(values.tolist()) == repr(stored_columns(again)[column].tolist()), (name, column)


def share_near(lines, others, reach):
    return shapely.intersection(lines, others.buffer(reach)).length / lines.length


@pytest.mark.parametrize("seed", sorted({*seeds(6), 49}))  # 49: ends side by side, a cut line
def test_turning_or_mirroring_the_scan_does_the_same_to_the_result(seed):
    """To within a pixel: thinning and tracing have a direction, which settles their ties."""
    pixels, options = drawing(seed, busy=False), {"profile": "drawing", "only": ("lines", "regions")}
    upright, _ = recognised(pixels, **options)
    lines = shapely.union_all([stroke.geometry for stroke in upright.lines])
    for name, (turn, move) in TURNS.items():
        turned, _ = recognised(turn(pixels), **options)
        back = (~move).to_shapely()
        others = affinity.affine_transform(shapely.union_all([each.geometry for each in turned.lines]), back)
        assert min(share_near(lines, others, 1), share_near(others, lines, 1)) > 0.97, name
        faces = [affinity.affine_transform(region.geometry, back) for region in turned.regions]
        own = np.array([region.geometry for region in upright.regions])
        shared = shapely.area(shapely.intersection(own[:, None], faces)).max(axis=1).sum()
        assert shared > 0.95 * max(shapely.area(own).sum(), shapely.area(faces).sum()), name
