"""Squaring a sheet's strokes."""

import numpy as np
import shapely

from planrec_engine.geometry.gaps import line_ends
from planrec_engine.geometry.squaring import square_up, turns_to_square
from planrec_engine.recognize.lines.model import Stroke

MOST_SHIFT = 1.5  # stroke widths that an end may move


def square_strokes(strokes: list[Stroke], pen: float) -> None:
    """Square the outlines that segments make. An end on an arc or a curve stays where it is."""
    if segments := [stroke for stroke in strokes if stroke.kind == "segment" and not stroke.part_of]:
        xy = line_ends(np.array([stroke.geometry for stroke in segments], object))[0].reshape(-1, 2, 2)
        curves = [stroke.geometry for stroke in strokes if stroke.kind != "segment"]
        squared = square_up(xy, turns_to_square(xy, MOST_SHIFT * pen), curves)
        for stroke, geometry in zip(segments, shapely.linestrings(squared), strict=True):
            stroke.geometry = geometry
