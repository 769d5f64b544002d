"""New candidates from read strings: longer where letters go on, and parted where they are two."""

from itertools import pairwise

import numpy as np
import shapely

from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.box import Points
from planrec_engine.recognize.text.reading.candidates import SPACED, Candidate
from planrec_engine.recognize.text.separation.glyphs import Flags

# Lengths are in capital heights.
WIDEST_GAP = 0.6  # in a word that is set close
LONE_GAP = 2.5  # beside a lone capital, which may be part of a spaced name
PITCHES = 1.6  # of a spaced string's own pitch, for a gap with a lost letter in it
ASIDE = 0.35  # by which the next letter may lie off the line
BENDING = 0.15  # and more for each unit ahead, as names curve
HEIGHT_RATIO = 1.4
SPACE = 1.9  # between the middles of the letters on either side of a wide space
NUMBER_SIGNS = set(".,·-/±⌀°=()")
SYMBOL_GAP = 1.6  # times their pitch between two digits that belong to two numbers


def _reach(string: Candidate) -> float:
    """The px beyond its ends within which it may go on."""
    capital, places = string.best.layout.capital, string.best.places
    if len(places) == 1:
        return (LONE_GAP if string.best.text.isupper() else WIDEST_GAP) * capital
    pitch = float(np.median(np.diff(places)))
    return PITCHES * pitch if pitch > SPACED * capital else WIDEST_GAP * capital


def _beyond(band: Band, reach: float) -> shapely.Polygon:
    """The wedge ahead of a band's end."""
    near, far = ASIDE * band.height, ASIDE * band.height + BENDING * reach
    start, end = band.length - min(band.height, band.length / 2), band.length + reach
    return shapely.Polygon(band.at([start, end, end, start], np.array([near, far, -far, -near])))


def joined(strings: list[Candidate]) -> list[Candidate]:
    """One candidate for each chain of strings that follow each other like the pieces of a word."""
    bands = [string.place for string in strings]
    wedges = [
        _beyond(band, _reach(string) + 0.3 * band.height) for band, string in zip(bands, strings, strict=True)
    ]
    wedges += [_beyond(b.turned(2), _reach(s) + 0.3 * b.height) for b, s in zip(bands, strings, strict=True)]
    spines = [shapely.LineString(band.spine) for band in bands]
    one, other = shapely.STRtree(spines).query(np.array(wedges, object), "intersects")
    one %= max(len(strings), 1)
    follows = [a != b and _are_pieces(strings[a], strings[b]) for a, b in zip(one, other, strict=True)]
    chains: dict[int, list[Candidate]] = {}
    for string, chain in zip(strings, unite(one[follows], other[follows], len(strings)), strict=True):
        chains.setdefault(chain, []).append(string)
    return [_through(pieces) for pieces in chains.values() if len(pieces) > 1]


def _are_pieces(one: Candidate, other: Candidate) -> bool:
    low, high = sorted(string.best.layout.capital for string in (one, other))
    turn = abs((one.place.angle - other.place.angle + 180) % 360 - 180)
    if high > HEIGHT_RATIO * low or (turn > 25 and min(len(one.key), len(other.key)) > 1):
        return False
    return not (one.key.isdigit() and other.key.isdigit() and min(len(one.key), len(other.key)) > 2)


def _through(pieces: list[Candidate]) -> Candidate:
    main = max((piece.place for piece in pieces), key=lambda band: band.length)
    points = np.vstack([p.place.at(np.linspace(0, p.place.length, len(p.key) + 1)) for p in pieces])
    capital = float(np.median([piece.best.layout.capital for piece in pieces]))
    return Candidate(
        band=Band.through(points[np.argsort(points @ main.box.axes[0])], max(main.height, capital))
    )


def lengthened(strings: list[Candidate], glyphs: Points) -> list[Candidate]:
    """Each string that loose glyphs follow or precede, with them."""
    tree, longer = shapely.STRtree(shapely.points(glyphs)), []
    for string in strings:
        band, capital = string.place, string.best.layout.capital
        reach = max(_reach(string) + 0.5 * capital, SPACE * capital * string.best.text.isupper())
        overhangs = []
        for way in (band.turned(2), band):
            end, ahead = way.at([way.length, way.length + 1])
            found = (glyphs[tree.query(_beyond(way, 6 * reach), "contains")] - end) @ (ahead - end)
            steps = np.r_[0, np.sort(found[found > 0.15 * band.height])]
            last = steps[np.argmax(np.diff(steps, append=np.inf) > reach + 0.5 * band.height * (steps > 0))]
            overhangs.append(last + 0.5 * band.height * (last > 0))
        if any(overhangs):
            whole = band.between(-overhangs[0], band.length + overhangs[1])
            longer.append(Candidate(band=Band(whole.spine, max(band.height, string.best.layout.capital))))
    return longer


def parted(string: Candidate, ink: Flags) -> list[Candidate]:
    """The numbers that were read as one, though a symbol or a wide space stands between them."""
    best, places = string.best, string.best.places
    digits = [a.isdigit() + b.isdigit() for a, b in pairwise(string.key)]
    if not any(digits):
        return []
    capital, steps, gaps = best.layout.capital, np.diff(places), best.spelling.gaps[1:-1]
    pitch = min(float(np.median(steps)), capital)

    def holds_a_symbol(k: int) -> bool:
        box = best.look.band.between(places[k] + 0.7 * capital, places[k + 1] - 0.7 * capital).box
        window = box.window(ink.shape)
        return bool((ink[window] & box.paint(window)).any())

    least = [
        max(SYMBOL_GAP * pitch, capital * (SPACE if count < 2 else 1 if gap else 1.5))
        for gap, count in zip(gaps, digits, strict=True)
    ]
    stops = [
        k + 1
        for k, gap in enumerate(gaps)
        if digits[k]
        and NUMBER_SIGNS.isdisjoint(gap)
        and steps[k] > least[k]
        and (digits[k] == 2 or holds_a_symbol(k))
    ]
    spans = [(part[0] - 0.6 * pitch, part[-1] + 0.6 * pitch) for part in np.split(places, stops)]
    return [Candidate(band=best.look.band.between(*span)) for span in spans] if stops else []
