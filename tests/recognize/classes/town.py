"""A generated town plan with buildings of three looks, cased roads, and lines that are no roads."""

import json

import numpy as np
import shapely
from shapely import LineString, affinity, box

from tests.files import UTM, write_tiff
from tests.sheets import Sheet

TINTS = {"brick": (235, 150, 150), "frame": (240, 220, 130), "shed": (255, 255, 255), "yard": (255, 255, 255)}


def town(seed):
    """The sheet, its areas by look, and its roads."""
    chance, sheet, areas = np.random.default_rng(seed), Sheet(720, 560), {look: [] for look in TINTS}
    places = [(x, y) for x in (70, 170, 270, 450, 550, 650) for y in (70, 170, 400, 495)]
    for place, look in zip(chance.permutation(places), [*TINTS] * 6, strict=True):
        half = chance.uniform(18, 30, 2)
        area = affinity.rotate(box(*(place - half), *(place + half)), chance.uniform(0, 30))
        areas[look].append(area)
        sheet.fill(area, TINTS[look]).line(area, 2)
        for x in range(place[0] - 90, place[0] + 20, 7) if look == "shed" else ():
            sheet.line(LineString([(x, place[1] + 45), (x + 90, place[1] - 45)]) & area, 1.2)
    x = np.linspace(0, 720, 61)
    roads = [LineString(np.c_[x, 270 + 22 * np.sin(x / 90 + seed)]), LineString([(350, 0), (370, 560)])]
    sheet.line(LineString(np.c_[x, 335 + 8 * np.sin(x / 60)]), 2)
    paved = shapely.union_all(shapely.buffer(roads, 4.5))
    sheet.fill(paved, (255, 255, 255)).line(paved.boundary, 2)
    return sheet, areas, shapely.union_all(roads)


def on_map(shape):
    return affinity.affine_transform(shape, UTM.to_shapely())


def write_town(path, seed):
    sheet, areas, roads = town(seed)
    write_tiff(path, sheet.pixels(), transform=UTM, crs="EPSG:25832")
    return {look: [*map(on_map, own)] for look, own in areas.items()}, on_map(roads)


def write_examples(path, examples):
    """GeoJSON that names no CRS, from pairs of a class and a shape."""
    features = [
        {"type": "Feature", "properties": {"class": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in examples
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
