"""Keeping once the strings, symbols and questions that two tiles both saw."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity, Feature
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.text.model import Text
from planrec_engine.runtime.tiles.coordinates import geometries
from planrec_engine.runtime.tiles.grid import Tile, outline
from planrec_engine.runtime.tiles.join_areas import Parts
from planrec_engine.scan.page import Window

SAME = 0.5  # of the smaller of two boxes that they share
SLACK = 8.0  # px by which two tiles may place one centre apart
CUT = 1.5  # text heights; a string that ends this near a tile's edge may go on beyond it
WHOLE = 0.9  # of all that the tiles saw of a string
SURROUNDINGS = 6.0  # text heights round a string that is read again

Mark = TypeVar("Mark", bound=Feature)


def _duplicates(tiles: Sequence[Tile], boxes: NDArray) -> NDArray[np.int64]:
    """The pairs of boxes, from two tiles, that show the same thing."""
    numbers = {tile: k for k, tile in enumerate(set(tiles))}
    source = np.array([numbers[tile] for tile in tiles], int)
    pairs = shapely.STRtree(boxes).query(boxes)
    a, b = pairs = pairs[:, source[pairs[0]] != source[pairs[1]]]
    shared = shapely.area(shapely.intersection(boxes[a], boxes[b]))
    return pairs[:, shared > SAME * np.minimum(shapely.area(boxes[a]), shapely.area(boxes[b]))]


def _outside(tiles: Sequence[Tile], boxes: NDArray) -> NDArray[np.float64]:
    """How far each box's centre lies from its tile's core."""
    cores = {tile: outline(tile.core) for tile in set(tiles)}
    return shapely.distance(np.array([cores[tile] for tile in tiles], object), shapely.centroid(boxes))


def _once(seen: list[tuple[Tile, Mark]], box: Callable[[Mark], shapely.Geometry]) -> list[Mark]:
    """The marks whose centres lie on their tiles' cores."""
    tiles, boxes = [tile for tile, _ in seen], np.array([box(mark) for _, mark in seen], object)
    outside = _outside(tiles, boxes)
    kept, rank = outside <= SLACK, np.argsort(np.argsort(outside, kind="stable"))
    a, b = _duplicates(tiles, boxes)
    kept[a[(rank[a] > rank[b]) & (outside[a] > 0)]] = False
    # Two tiles may each place a centre on their own side of the seam.
    kept[a[(rank[a] > rank[b]) & kept[b]]] = False
    return [mark for (_, mark), keep in zip(seen, kept, strict=True) if keep]


def join_symbols(parts: Parts) -> list[Symbol]:
    seen = [(tile, symbol) for tile, found in parts for symbol in found.symbols]
    return _once(seen, lambda symbol: symbol.geometry.buffer(max(min(symbol.width, symbol.height) / 2, 1), 2))


def join_questions(parts: Parts, kind: str) -> list[Ambiguity]:
    seen = [(tile, asked) for tile, found in parts for asked in found.ambiguities if asked.kind == kind]
    return _once(seen, lambda asked: asked.geometry)


@dataclass(frozen=True)
class CutText:
    """A string longer than the overlap, which no tile saw whole."""

    pieces: list[Text]

    @property
    def area(self) -> shapely.Geometry:
        return shapely.union_all(geometries(self.pieces))

    def tile(self, shape: tuple[int, int]) -> Tile:
        margin = round(SURROUNDINGS * max(piece.height for piece in self.pieces))
        window = Window.around(shapely.get_coordinates(self.area), shape[::-1], margin)
        return Tile(window, window)

    def among(self, texts: list[Text]) -> list[Text]:
        """Its strings among those of its own tile, or else its longest piece."""
        area = self.area
        own = [text for text in texts if text.geometry.intersection(area).area > SAME * text.geometry.area]
        return own or [max(self.pieces, key=lambda piece: piece.geometry.area)]


def join_text(parts: Parts, shape: tuple[int, int]) -> tuple[list[Text], list[CutText]]:
    tiles = [tile for tile, found in parts for _ in found.text]
    texts = [text for _, found in parts for text in found.text]
    boxes, rim = geometries(texts), shapely.box(0, 0, *shape[::-1]).boundary
    edges = {tile: outline(tile.window).boundary.difference(rim) for tile, _ in parts}
    reach = CUT * np.array([text.height for text in texts])
    is_cut = shapely.dwithin(boxes, np.array([edges[tile] for tile in tiles], object), reach)
    outside = _outside(tiles, boxes)
    # A short piece and a long one may share only the overlap.
    windows = {tile: outline(tile.window) for tile, _ in parts}
    a, b = shapely.STRtree(boxes).query(boxes, "intersects")
    groups, same = defaultdict(list), np.zeros(len(a), bool)
    for k, (i, j) in enumerate(zip(a, b, strict=True)):
        if i < j and tiles[i] != tiles[j]:
            seen = boxes[i].intersection(windows[tiles[j]]), boxes[j].intersection(windows[tiles[i]])
            same[k] = boxes[i].intersection(boxes[j]).area > SAME * min(part.area for part in seen)
    for index, leader in enumerate(unite(a[same], b[same], len(texts))):
        groups[leader].append(index)

    kept, cut = [], []
    for group in groups.values():
        if len(group) == 1:
            kept += [texts[group[0]]] if outside[group[0]] == 0 else []
            continue
        views = [[k for k in group if tiles[k] == tile] for tile in dict.fromkeys(tiles[k] for k in group)]
        whole = [view for view in views if not is_cut[view].any()]
        best = min(whole, key=lambda view: outside[view].min(), default=None)
        area = shapely.union_all(boxes[group]).area
        if best and (not is_cut[group].any() or shapely.area(boxes[best]).sum() > WHOLE * area):
            kept += [texts[k] for k in best]
        else:
            cut.append(CutText([texts[k] for k in group]))
    return kept, cut
