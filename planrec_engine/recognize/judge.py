"""The one judge: it settles conflicts between recognisers, and chooses what to ask."""

import json
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.floorplan.model import Opening
from planrec_engine.recognize.floorplan.openings import ask
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.symbols.scoring.questions import pose_line, question
from planrec_engine.recognize.text.model import Text
from planrec_engine.recognize.textures.model import Texture

# What a wrong guess spoils, in features: an opening also shapes rooms, and a gap two regions.
STAKES = {"symbol": 1.0, "text": 0.7, "opening": 1.3, "texture": 1.3, "gap": 1.5, "height": 2.0}
TEACHING = 0.15  # what an answer gains for each e-fold of questions with the same readings
INSIDE = 0.7  # the share of a reading that another must cover for the two to claim the same ink
FILLING = 0.3  # of a symbol's box; smaller lettering is the symbol's own, as in an instrument's bubble
SHORT = 2  # characters; so short a string is as easily a mark
SURE_WORD, WEAK_SYMBOL = 0.9, 0.7  # scores at which a symbol inside a word is one of its letters
CLEAR_LEAD = 0.2  # of the score; a rival that loses by less is asked about


def worth(kind: str, margin: float, alike: int = 1) -> float:
    """The errors that an answer is expected to mend. At a tie the kept reading is wrong half the time."""
    wrong = (1 - min(max(margin, 0.0), 1.0)) / 2
    return round(wrong * STAKES.get(kind, 1.0) * (1 + TEACHING * math.log(alike)), 4)


def box_of(pose: shapely.LineString) -> shapely.Polygon:
    """The box of the symbol that a pose line stands for."""
    right, centre, top = shapely.get_coordinates(pose)
    return shapely.Polygon(centre + np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) @ ([right, top] - centre))


def same_ink(box: shapely.Polygon, rival: shapely.Geometry, *, is_text: bool) -> bool:
    """Whether a text or a texture is another reading of the symbol in `box`."""
    shared = box.buffer(0.1 * math.sqrt(box.area)).intersection(shapely.make_valid(rival)).area
    return shared > INSIDE * rival.area and (not is_text or shared > FILLING * box.area)


def settle(found: Findings, pen: float) -> None:
    """Where two recognisers claim the same ink, keep one reading. The loser stays, as `rejected`."""
    losers: list[tuple[Text | Texture, str]] = []  # each with the kind of feature that beat it
    asked: list[Ambiguity] = []
    if found.symbols:
        _words_against_symbols(found, pen)
        boxes = _boxes(found.symbols)
        rivals: list[Text | Texture] = [
            *(t for t in found.text if len(t.text or "") <= SHORT),
            *found.textures,
        ]
        beaten, asked = _symbols_against(found.symbols, boxes, rivals)
        losers += [(rival, "symbol") for rival in beaten]
    if found.walls:
        walls = shapely.STRtree(shapely.buffer([wall.geometry for wall in found.walls], 2 * pen))
        for texture in found.textures:  # a wall's hatching is the wall
            area = shapely.make_valid(texture.geometry)
            if area.intersection(shapely.union_all(walls.geometries[walls.query(area)])).area > (
                INSIDE * area.area
            ):
                texture.status = "rejected"
                losers.append((texture, "wall"))
    settled = {id(loser.geometry) for loser, _ in losers}
    found.ambiguities = [a for a in found.ambiguities if id(a.geometry) not in settled] + asked
    _pass_strokes(found.lines, losers, pen)
    for cell in found.voronoi:
        cell.status = found.textures[cell.texture_id - 1].status


def _boxes(symbols: Sequence[Symbol]) -> NDArray[np.object_]:
    return np.array([box_of(pose_line(symbol)) for symbol in symbols], object)


def _words_against_symbols(found: Findings, pen: float) -> None:
    """A weak symbol in the middle of a well-read word is a letter."""
    words = [t.geometry for t in found.text if len(t.text or "") > SHORT + 1 and t.score >= SURE_WORD]
    weak = [symbol for symbol in found.symbols if symbol.score < WEAK_SYMBOL]
    if not words or not weak:
        return
    boxes = _boxes(weak)
    inside = np.unique(shapely.STRtree(boxes).query(shapely.buffer(words, pen), "contains")[1])
    letters = {weak[k]: boxes[k] for k in inside}
    centres = shapely.STRtree([symbol.geometry for symbol in letters])
    found.symbols = [symbol for symbol in found.symbols if symbol not in letters]
    found.ambiguities = [
        a for a in found.ambiguities if a.kind != "symbol" or not len(centres.query(a.geometry, "contains"))
    ]
    found.ambiguities += [question(1 - symbol.score, box, [None, symbol]) for symbol, box in letters.items()]


def _symbols_against(
    symbols: list[Symbol], boxes: NDArray[np.object_], rivals: Sequence[Text | Texture]
) -> tuple[list[Text | Texture], list[Ambiguity]]:
    """The marks read as letters and the textures of a symbol's own parts, and the close calls among them."""
    shapes, losers, asked = np.array([rival.geometry for rival in rivals], object), [], []
    for k, j in shapely.STRtree(shapes).query(boxes, "intersects").T:
        symbol, rival = symbols[k], rivals[j]
        if rival.status == "rejected" or not same_ink(boxes[k], shapes[j], is_text=isinstance(rival, Text)):
            continue
        rival.status = "rejected"
        losers.append(rival)
        kind, reading = ("text", rival.text) if isinstance(rival, Text) else ("texture", rival.kind)
        if reading and symbol.score < WEAK_SYMBOL and (lead := symbol.score - rival.score) < CLEAR_LEAD:
            asked.append(
                Ambiguity(
                    geometry=rival.geometry,
                    kind=kind,
                    question=f"Is this part of the symbol {symbol.label}, or the {kind} {reading}?",
                    options=json.dumps([None, reading], ensure_ascii=False),
                    margin=round(0.5 + max(lead, -CLEAR_LEAD) / CLEAR_LEAD / 2, 3),
                )
            )
    return losers, asked


def _pass_strokes(strokes: list[Stroke], losers: list[tuple[Text | Texture, str]], pen: float) -> None:
    """Each loser's strokes become the winner's."""
    if not losers:
        return
    areas = shapely.buffer([loser.geometry for loser, _ in losers], pen)
    for k, j in shapely.STRtree([stroke.geometry for stroke in strokes]).query(areas, "contains").T:
        loser, winner = losers[k]
        if strokes[j].part_of == ("text" if isinstance(loser, Text) else "texture"):
            strokes[j].part_of = winner


def choose_questions(found: Findings, count: int | None) -> None:
    """Order the questions by worth. With a `count`, cut them to it, or add the weakest readings up to it."""
    alike = Counter((asked.kind, asked.options) for asked in found.ambiguities)
    for asked in found.ambiguities:
        asked.worth = worth(asked.kind, asked.margin, alike[asked.kind, asked.options])
    found.ambiguities.sort(key=lambda asked: -asked.worth)
    if count is not None:
        found.ambiguities = (found.ambiguities + _spot_checks(found, count - len(found.ambiguities)))[:count]


def _spot_checks(found: Findings, count: int) -> list[Ambiguity]:
    if count <= 0:
        return []
    read = [text for text in found.text if text.text]
    kept: list[Symbol | Opening | Text] = [*found.symbols, *found.openings, *read]
    asked = shapely.STRtree([ambiguity.geometry for ambiguity in found.ambiguities])
    kept = [f for f in kept if f.status == "auto" and not len(asked.query(f.geometry.centroid, "within"))]
    least = min((ambiguity.worth for ambiguity in found.ambiguities), default=1.0)
    checks = [_spot_check(feature) for feature in sorted(kept, key=lambda feature: feature.score)[:count]]
    for check in checks:
        check.worth = least = min(least, worth(check.kind, check.margin))
    return checks


def _spot_check(feature: Symbol | Opening | Text) -> Ambiguity:
    if isinstance(feature, Symbol):
        return question(feature.score, box_of(pose_line(feature)), [feature, None])
    if isinstance(feature, Opening):
        other = "window" if feature.kind == "door" else "door"
        return ask(feature.geometry, [feature.kind, other, None], feature.score)
    return Ambiguity(
        geometry=feature.geometry,
        kind="text",
        question="Is this read right?",
        options=json.dumps([feature.text, None], ensure_ascii=False),
        margin=feature.score,
    )
