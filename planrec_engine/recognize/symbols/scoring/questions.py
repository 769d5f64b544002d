"""The close calls among the symbols, as questions."""

import json
import math
from collections import Counter
from typing import Any

import numpy as np
import shapely

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.symbols.model import Symbol
from planrec_engine.recognize.symbols.scoring.overlap_suppression import Site, merit
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.templates.template import similarity

SHAKY, NEAR_MISS = 0.17, 0.34  # how far from 1 the cost of a kept reading, and of a dropped one, is in doubt
AMPLE = (150, 600), (1, 2)  # px of explained edge, and how much further the doubt reaches for them
CLOSE_RIVAL = 0.06  # of the merit
CROWD = 10  # close near misses of one label
FEWEST, SHARE = 3, 0.17  # the questions allowed on any sheet, and for each symbol found


def _doubt(site: Site, crowding: float) -> tuple[float, list[SymbolReading | None]]:
    """The margin, 1 or more for none, and the readings to choose from with the kept one first."""
    best = site.best
    # A near miss with much ink is seldom chance, so a wider range of its costs is asked about.
    reach = float(np.interp(best.explained, *AMPLE))
    near_miss, shaky = NEAR_MISS * reach / crowding, SHAKY * reach * crowding
    if best.cost >= 1:
        return (best.cost - 1) / near_miss, [None, best]
    margin, other = (1 - best.cost) / shaky, None
    for rival in site.rivals:
        if rival.example.label == best.example.label or rival.cost > 1 + near_miss:
            continue
        # A near miss counts as a rival only if it would have won.
        lead = 1 - merit(rival) / max(merit(best), 1e-6)
        lead = lead / CLOSE_RIVAL if rival.cost < 1 else (rival.cost - 1) / near_miss + (lead > 0)
        if lead < min(1, margin + 0.5 * (other is None)):
            margin, other = min(margin, max(lead, 0)), rival
    return margin, [best, other, None] if other else [best, None]


def close_calls(sites: list[Site]) -> list[tuple[float, list[SymbolReading | None]]]:
    """The few sites that most deserve a question, closest first."""
    most = max(FEWEST, round(SHARE * sum(site.holds for site in sites)))
    # Many near misses of one label mean chance matches: ask less about them, more about its weak symbols.
    kept = Counter(site.best.example.label for site in sites if site.holds)
    missed = Counter(site.best.example.label for site in sites if 1 <= site.best.cost < 1 + SHAKY)
    crowding = {label: 1 + min(count / (CROWD + SHARE * kept[label]), 0.8) for label, count in missed.items()}
    doubts = [_doubt(site, crowding.get(site.best.example.label, 1)) for site in sites]
    return sorted((doubt for doubt in doubts if doubt[0] < 1), key=lambda doubt: doubt[0])[:most]


def pose_line(symbol: Symbol) -> shapely.LineString:
    """From the middle of the box's right side, through its centre, to the middle of its top side."""
    axes = similarity(math.radians(symbol.angle), 1, symbol.mirrored)
    arms = np.array([[symbol.width / 2, 0], [0, 0], [0, -symbol.height / 2]])
    return shapely.LineString(arms @ axes.T + shapely.get_coordinates(symbol.geometry))


def symbol_of(line: shapely.LineString, reading: dict[str, Any], *, y_up: bool = False) -> Symbol:
    """The symbol that one of a question's `poses` and `readings` stand for. Map coordinates are `y_up`."""
    right, centre, top = shapely.get_coordinates(line)
    (ax, ay), (bx, by) = (np.array([right, top]) - centre) * [1, 1 if y_up else -1]
    return Symbol(
        geometry=shapely.Point(centre),
        angle=math.degrees(math.atan2(-bx, by)) % 360,
        mirrored=bool(ax * by < ay * bx),
        width=2 * math.hypot(ax, ay),
        height=2 * math.hypot(bx, by),
        **reading,
    )


def wording(labels: list[str]) -> str:
    return "Is this the symbol " + " or ".join(f'"{label}"' for label in labels) + "?"


def question(margin: float, place: shapely.Geometry, choices: list[Symbol | None]) -> Ambiguity:
    """The question about a `place`. `choices` has the kept reading first, and None for "no symbol"."""
    symbols = [symbol for symbol in choices if symbol]
    stored = ("label", "scale", "score", "method", "block")
    return Ambiguity(
        geometry=place,
        kind="symbol",
        question=wording([symbol.label for symbol in symbols]),
        options=json.dumps([symbol and symbol.label for symbol in choices], ensure_ascii=False),
        margin=float(margin),
        poses=shapely.MultiLineString([pose_line(symbol) for symbol in symbols]),
        readings=json.dumps([{name: getattr(symbol, name) for name in stored} for symbol in symbols]),
    )
