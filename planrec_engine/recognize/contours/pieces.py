"""Which stretches of the evidence's crests are contours. That is decided for the sheet as a whole."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import cross, norm
from planrec_engine.recognize.contours import dashes
from planrec_engine.recognize.contours.colour import ContourInk
from planrec_engine.recognize.contours.crests import find_crests
from planrec_engine.recognize.contours.labels import Number, beside_labels
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.perception.evidence import Evidence

# Lengths are in px of the network.
SHORTEST = 10
RUN = 12  # each way, over which the evidence for a solid contour is averaged
LIKELY, SURE = 0.3, 0.7  # that mean, from which it is one, and from which its ink is measured
SAME_INK = 0.6  # the mean likeness of a line's ink from which it is a contour
DASHED = 0.3  # the share of the likely contours that must keep one rhythm, for the sheet's to be dashed
LEAST_SEEN = 60  # of contour, from which a sheet is looked at
FROM_LABEL = 50  # along which a line that bears a number is taken for a sample of the contours
RHYTHM, SURE_DASHES = 0.75, 0.4  # the rhythm's weight beside the evidence's, and the sum that makes a contour
RULED = 0.04  # the sine within which a pattern's rows run with the sheet's edges
STRAIGHT = 50  # each way; no contour is straight for so long
TOUCHING = 2.0


def find_pieces(
    evidence: Evidence,
    pixels: NDArray[np.uint8],
    darkness: NDArray[np.uint8],
    strokes: Sequence[Stroke],
    numbers: Sequence[Number],
) -> tuple[NDArray, bool]:
    """Pieces that do not cross, and whether the sheet's contours are dashed.

    The network sees too little to tell a lone contour from a boundary. So if its own contours share a
    colour, every line in that colour is taken. If they and the lines that bear numbers keep one rhythm of
    dashes, every line in that rhythm is.
    """
    unit = 1 / evidence.scale
    own = Stations.on(find_crests(evidence, ["contour"]), unit)
    chance = own.running_mean(evidence.across("contour", own.xy, own.heading), RUN)
    if (chance > LIKELY).sum() < LEAST_SEEN and len(numbers) < 2:
        return np.empty(0, object), False
    every = Stations.on(find_crests(evidence, ["contour", "boundary"]), unit)
    if not every.count:
        return np.empty(0, object), False
    told = evidence.across("contour", every.xy, every.heading)
    is_clear = evidence.at("lettering", every.xy) < 0.5
    labelled = every.running_mean(beside_labels(every, numbers), FROM_LABEL) > 0
    period = dashes.periods(every, dashes.inked(every, darkness, unit))
    usual, share = dashes.usual_period(period, np.maximum(told**2, labelled) * is_clear)
    ink = ContourInk(own, chance > SURE, pixels, unit)
    if ink.is_coloured and (chance > SURE).sum() > LEAST_SEEN:
        # Its own crests run on under other inks, where those of the sum turn off along them.
        likeness = own.running_mean(ink.likeness(own), RUN)
        firm = own.pieces((chance > LIKELY) & (chance + likeness > SURE) & ~_is_ruled(own, unit), SHORTEST)
        rest = every.running_mean(ink.likeness(every) + told / 2, RUN) > SAME_INK
        rest &= is_clear & ~_is_ruled(every, unit)
        rest &= np.isinf(Stations.on(firm, unit).tree.query(every.xy, distance_upper_bound=2 * unit)[0])
        return _apart(np.r_[firm, every.pieces(rest, 2 * SHORTEST)], unit), share > 2 * DASHED
    if share > DASHED:
        belief = every.running_mean(RHYTHM * dashes.fits(period, usual) + told / 2, round(1.2 * usual))
        pieces = every.pieces((belief > SURE_DASHES) & is_clear, SHORTEST)
        return _apart(np.r_[pieces, _traced(strokes, darkness, usual, unit)], unit), True
    return _apart(own.pieces(chance > LIKELY, SHORTEST), unit), False


def _is_ruled(stations: Stations, unit: float) -> NDArray[np.bool_]:
    """Where a line is as straight as a graticule, which may be printed in much the same ink."""
    before, after = (stations.xy[stations.shifted(by)] for by in (-STRAIGHT, STRAIGHT))
    chord = norm(after - before)
    is_on = np.abs(cross(after - before, stations.xy - before)) < 0.6 * unit * chord
    return stations.running_mean(is_on & (chord > 1.2 * STRAIGHT * unit), STRAIGHT // 2) > 0.9


def _traced(strokes: Sequence[Stroke], darkness: NDArray[np.uint8], usual: float, unit: float) -> NDArray:
    """The dashed strokes in that rhythm, which the network may have taken for part of a pattern."""
    dashed = [s.geometry for s in strokes if s.linetype == "dashed" and not s.part_of]
    if not dashed:
        return np.empty(0, object)
    stations = Stations.on(np.array(dashed, object), unit)
    fits = dashes.fits(dashes.periods(stations, dashes.inked(stations, darkness, unit)), usual)
    is_ruled = stations.mean(np.abs(stations.heading).min(1) < RULED) > 0.8
    kept = (stations.running_mean(fits, round(1.2 * usual)) > SURE_DASHES) & ~is_ruled[stations.line]
    return stations.pieces(kept, round(2 * usual))


def _apart(pieces: NDArray, unit: float) -> NDArray:
    """Contours neither cross nor branch, so where two pieces meet the shorter gives way."""
    stations = Stations.on(pieces, unit)
    pairs = stations.tree.query_pairs(TOUCHING * unit, output_type="ndarray")
    pairs = pairs[stations.line[pairs[:, 0]] != stations.line[pairs[:, 1]]]
    shorter = np.diff(stations.starts)[stations.line[pairs]].argmin(1)
    meets = np.zeros(len(stations.xy))
    meets[pairs[np.arange(len(pairs)), shorter]] = 1
    return stations.pieces(stations.running_mean(meets, 1) == 0, SHORTEST)
