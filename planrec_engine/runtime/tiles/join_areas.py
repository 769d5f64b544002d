"""Joining the fills and textures of neighbouring tiles."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import shapely

from planrec_engine.common.features import Ambiguity, Feature
from planrec_engine.geometry.ragged import unite
from planrec_engine.geometry.repair import all_repaired
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.lines.fills.tints import SAME_TINT
from planrec_engine.recognize.lines.model import Fill
from planrec_engine.recognize.textures.classes import name_classes
from planrec_engine.recognize.textures.model import Texture
from planrec_engine.runtime.tiles.coordinates import geometries
from planrec_engine.runtime.tiles.grid import Tile, outline

SAME = 0.5  # of the smaller of two areas, where both tiles see them
STEP = 0.4  # px; the outlines of two tiles meet at a seam with less of a step
SAME_SPACING = 1.25  # the greatest ratio

Areal = TypeVar("Areal", bound=Feature)
Parts = Sequence[tuple[Tile, Findings]]


def _join(
    seen: list[tuple[Tile, Areal]], alike: Callable[[Areal, Areal], bool]
) -> list[tuple[Areal, list[Areal]]]:
    """Each area of the sheet, with those that the tiles saw of it."""
    areas = [area for _, area in seen]
    shapes = all_repaired(geometries(areas))
    boxes = {tile: (outline(tile.core), outline(tile.window)) for tile in {tile for tile, _ in seen}}
    cores, windows = np.array([boxes[tile] for tile, _ in seen], object).reshape(-1, 2).T
    a, b = shapely.STRtree(shapes).query(shapes)
    pairs = [(i, j) for i, j in zip(a, b, strict=True) if seen[i][0] != seen[j][0] and i < j]
    a, b = np.array([(i, j) for i, j in pairs if alike(areas[i], areas[j])], int).reshape(-1, 2).T
    first, second = shapely.intersection(shapes[a], windows[b]), shapely.intersection(shapes[b], windows[a])
    same = shapely.area(shapely.intersection(first, second)) > SAME * shapely.area([first, second]).min(0)
    groups = defaultdict(list)
    for index, leader in enumerate(unite(a[same], b[same], len(areas))):
        groups[leader].append(index)
    joined = []
    for group in groups.values():
        own = shapely.intersection(shapes[group], cores[group])
        members, main = [areas[k] for k in group], areas[group[shapely.area(own).argmax()]]
        if len(group) > 1:
            parts = shapely.get_parts(shapely.simplify(shapely.union_all(own), STEP))
            parts = parts[shapely.area(parts) > 1]
            joined += [(replace(main, geometry=part), members) for part in parts]
        elif own[0].area >= SAME * shapes[group[0]].area:
            joined.append((main, members))
    return joined


def _same_fill(a: Fill, b: Fill) -> bool:
    apart = max(
        abs(x - y) for x, y in zip(bytes.fromhex(a.color[1:]), bytes.fromhex(b.color[1:]), strict=True)
    )
    return a.ink == b.ink and (a.ink is not None or apart < SAME_TINT)


def _same_texture(a: Texture, b: Texture) -> bool:
    return a.kind == b.kind and not max(a.spacing, b.spacing) > SAME_SPACING * min(a.spacing, b.spacing)


def join_fills(parts: Parts) -> list[Fill]:
    """Tints first, as they lie under the ink. Like tints get one colour, as on a sheet in one piece."""
    fills = [fill for fill, _ in _join([(t, f) for t, found in parts for f in found.fills], _same_fill)]
    tints = sorted((fill for fill in fills if fill.ink is None), key=lambda fill: -fill.geometry.area)
    palette: list[Fill] = []
    for tint in tints:
        if known := next((other for other in palette if _same_fill(tint, other)), None):
            tint.color = known.color
        else:
            palette.append(tint)
    return tints + [fill for fill in fills if fill.ink is not None]


def join_textures(parts: Parts, sheet: Findings) -> None:
    """Give `sheet` the textures, their cells, and the questions that every tile had about one."""
    joined = _join([(tile, t) for tile, found in parts for t in found.textures], _same_texture)
    joined.sort(key=lambda pair: -pair[0].geometry.area)
    sheet.textures = [texture for texture, _ in joined]
    name_classes(sheet.textures)
    number = {seen: k for k, (_, members) in reversed(list(enumerate(joined, 1))) for seen in members}
    doubts: dict[shapely.Geometry, Ambiguity] = {}
    for tile, found in parts:
        centres = shapely.centroid(geometries(found.voronoi))
        for cell, own in zip(found.voronoi, shapely.intersects(outline(tile.core), centres), strict=True):
            if own and (texture_id := number.get(found.textures[cell.texture_id - 1])):
                sheet.voronoi.append(replace(cell, texture_id=texture_id))
        doubts |= {asked.geometry: asked for asked in found.ambiguities if asked.kind == "texture"}
    for texture, members in joined:
        if all(seen.geometry in doubts for seen in members):
            sheet.ambiguities.append(replace(doubts[members[0].geometry], geometry=texture.geometry))
