"""Joining the words of a line, so that a name or a dimension with its tolerance is one text."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.text.box import Box, enclose
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.text.separation.glyphs import Flags

WIDEST_SPACE = 1.0  # text heights between two boxes
WIDEST_GAP = 9.0  # heights between two capitals of one name
SAME_HEIGHT = 0.15  # by which they may differ
LARGE = 1.6  # times the height of the usual text, in the capitals of such a name
TURN, BEND = 6, 25  # degrees between two words of a line, and between the halves of a curved word
HEIGHT_RATIO = 1.5  # a tolerance is set smaller than its dimension


def join_phrases(texts: list[Text], graphics: Flags) -> list[Text]:
    """`texts`, with those joined that follow each other with no line between."""
    read = [text for text in texts if text.text]
    if len(read) < 2:
        return texts
    boxes = [enclose(shapely.get_coordinates(text.geometry), text.angle) for text in read]
    outlines = [text.geometry for text in read]
    pairs = shapely.STRtree(outlines).query(
        outlines, "dwithin", [WIDEST_SPACE * text.height for text in read]
    )
    follows = [a != b and _follows(read[a], read[b], boxes[a], boxes[b], graphics) for a, b in pairs.T]
    phrases: dict[int, list[Text]] = {}
    for text, number in zip(read, unite(pairs[0, follows], pairs[1, follows], len(read)), strict=True):
        phrases.setdefault(number, []).append(text)
    return [_joined(words) for words in phrases.values()] + [text for text in texts if not text.text]


def join_capitals(texts: list[Text]) -> list[Text]:
    """`texts`, with large lone capitals on one line, too far apart to be read together, joined into names."""
    words = [text.height for text in texts if len(text.text or "") > 1]
    lowest = LARGE * np.median(words) if words else np.inf
    capitals = [t for t in texts if t.text and len(t.text) == 1 and t.text.isupper() and t.height >= lowest]
    if len(capitals) < 2:
        return texts
    outlines = [text.geometry for text in capitals]
    near = shapely.STRtree(outlines).query(outlines, "dwithin", [WIDEST_GAP * t.height for t in capitals])
    one, other = near[:, [_are_spaced(capitals[a], capitals[b]) for a, b in near.T]]
    names: dict[int, list[Text]] = {}
    for text, number in zip(capitals, unite(one, other, len(capitals)), strict=True):
        names.setdefault(number, []).append(text)
    return [text for text in texts if text not in capitals] + [_joined(name, "") for name in names.values()]


def _are_spaced(one: Text, other: Text) -> bool:
    step = np.subtract(other.geometry.centroid.coords[0], one.geometry.centroid.coords[0])
    along, across = np.abs(Box(0, 0, 0, 0, (one.angle + other.angle) / 2).axes @ step)
    return abs(one.height / other.height - 1) <= SAME_HEIGHT and across <= 0.2 * one.height + 0.05 * along


def _follows(first: Text, second: Text, box: Box, other: Box, graphics: Flags) -> bool:
    low, high = sorted((first.height, second.height))
    broken = _is_broken(first, second)
    if high > HEIGHT_RATIO * low or abs((first.angle - second.angle + 180) % 360 - 180) > (
        BEND if broken else TURN
    ):
        return False
    if (first.text or "")[-1].isdigit() and (second.text or "")[0].isdigit():
        return False  # two numbers, such as those of neighbouring houses
    along, across = box.axes @ (other.x - box.x, other.y - box.y)
    end, start = box.length / 2, along - other.length / 2
    if abs(across) > (0.3 * low + broken * 0.2 * other.length) or start < end - 1.2 * low or along <= 0:
        return False
    if broken:
        return True
    gap = box.between(min(end, start) - 0.15 * low, max(end, start) + 0.15 * low).grown(0, -0.25 * box.height)
    window = gap.window(graphics.shape)
    return bool(np.count_nonzero(graphics[window] & gap.paint(window)) < 0.3 * box.height)


def _is_broken(first: Text, second: Text) -> bool:
    """Whether the two are the halves of a word that a line runs through."""
    ends = (first.text or "")[-1], (second.text or "")[0]
    return (
        ends[0].isalpha()
        and ends[1].islower()
        and first.geometry.distance(second.geometry) <= 0.1 * first.height
    )


def _joined(words: list[Text], space: str = " ") -> Text:
    if len(words) == 1:
        return words[0]
    main = max(words, key=lambda word: word.geometry.area)
    along = Box(0, 0, 0, 0, main.angle).axes[0]
    words = sorted(words, key=lambda word: along @ word.geometry.centroid.coords[0])
    spaces = ["" if _is_broken(a, b) or (b.text or "") >= "\u3000" else space for a, b in pairwise(words)]
    readings = [("", 1.0)]
    for gap, word in zip(["", *spaces], words, strict=True):
        own = word.alternatives or ((word.text or "", 1.0),)
        longer = [(start + gap + end, p * q) for start, p in readings for end, q in own]
        readings = sorted(longer, key=lambda reading: -reading[1])[: len(own) + 2]
    return replace(
        main,
        geometry=enclose(shapely.get_coordinates([w.geometry for w in words]), main.angle)
        .grown(-0.5, -0.5)
        .polygon,
        text=readings[0][0],
        score=round(math.prod(word.score for word in words), 3),
        alternatives=tuple(readings),
    )
