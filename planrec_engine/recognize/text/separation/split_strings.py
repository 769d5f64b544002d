"""Parting the strings that were lifted as one."""

from dataclasses import replace

import numpy as np

from planrec_engine.recognize.text.box import enclose, writing_direction
from planrec_engine.recognize.text.separation.glyphs import Flags
from planrec_engine.recognize.text.separation.lift_letters import Letters, pixel_centres

LEAST_PARTING = 0.25  # box heights: a gap with a line in it that ends a string


def split_at_lines(letters: Letters, ink: Flags) -> list[Letters]:
    """Part the strings that a boundary runs between, as it does between the numbers of two parcels."""
    box, window = letters.box, letters.window
    other = ink[window] & ~letters.mask & box.paint(window)
    if np.count_nonzero(other) < box.height or not letters.area:
        return [letters]
    points = pixel_centres(letters.mask, window)
    along = (points - (box.x, box.y)) @ box.axes[0]
    walls = (pixel_centres(other, window) - (box.x, box.y)) @ box.axes.T
    places = np.sort(along)
    gaps = np.diff(places) - 1
    usual = np.median(gaps[gaps > 0.5]) if (gaps > 0.5).sum() > 1 else 0
    stops = []
    for k in np.flatnonzero(gaps > max(LEAST_PARTING * box.height, 1.7 * usual)):
        wall = walls[(walls[:, 0] > places[k]) & (walls[:, 0] < places[k + 1]), 1]
        rows = len(np.unique(np.floor(wall)))
        # A line through a letter leaves a gap of just its own width.
        if rows >= 0.8 * box.height and gaps[k] >= len(wall) / rows + 1.5:
            stops.append(places[k] + 0.5)
    if not stops:
        return [letters]
    side, strings = np.searchsorted(stops, along), []
    for number in range(len(stops) + 1):
        own = points[side == number]
        part = enclose(
            own,
            writing_direction(own, box.angle) if np.ptp(along[side == number]) > box.height else box.angle,
        )
        if part.height >= 0.45 * box.height:
            mask = np.zeros_like(letters.mask)
            mask[letters.mask] = side == number
            strings.append(replace(letters, box=part, mask=mask, area=len(own)))
    return strings
