"""Symbols of known geometry, drawn as examples and on sheets."""

import cv2
import numpy as np
import shapely
from shapely import LineString, Point, affinity, box

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.symbols.model import Example
from tests.sheets import Sheet

SIDE = 100  # px of an example's picture, with the symbol's origin in the middle

SYMBOLS = {
    "bed": [box(-40, -25, 40, 25), LineString([(-20, -25), (-20, 25)]), LineString([(5, -25), (40, 5)])],
    "hob": [box(-35, -35, 35, 35), Point(-14, -14).buffer(13), Point(17, -14).buffer(8), box(-24, 12, 4, 26)],
    "flag": [LineString([(-25, 42), (-25, -40), (38, -20), (-25, 0)]), LineString([(-25, 42), (5, 42)])],
    "zigzag": [LineString([(-44, 0), (-30, -25), (-15, 25), (0, -25), (15, 25), (25, 0), (44, 0)])],
    "cells": [LineString([(x, -h), (x, h)]) for x, h in ((-30, 35), (-10, 15), (10, 35), (30, 15))],
}


def pose(x, y, angle=0, scale=1.0, mirrored=False):
    """The matrix from an example's pixels to a sheet's."""
    cos, sin = scale * np.cos(np.radians(angle)), scale * np.sin(np.radians(angle))
    linear = np.array([[cos, sin], [-sin, cos]]) * [-1 if mirrored else 1, 1]
    return np.c_[linear, [x, y] - linear @ [SIDE / 2, SIDE / 2]]


def draw(sheet, shapes, matrix, width=3):
    for shape in shapes:
        shape = affinity.translate(shape, SIDE / 2, SIDE / 2)
        sheet.line(shapely.transform(shape, lambda xy: xy @ matrix[:, :2].T + matrix[:, 2]), width)
    return sheet


def ink_of(sheet, width=3):
    darkness = 255 - cv2.cvtColor(sheet.pixels(), cv2.COLOR_RGB2GRAY)
    return Ink(darkness=darkness, mask=darkness > 127, stroke_width=width)


def example(label, shapes=None, width=3):
    ink = ink_of(draw(Sheet(SIDE, SIDE), shapes or SYMBOLS[label], np.eye(2, 3), width))
    return Example(
        label=label, pixels=255 - ink.darkness, darkness=ink.darkness, mask=ink.mask, stroke_width=width
    )


def error(proposal, matrix):
    """How far apart, in px, the proposal and the truth put the corners of the example."""
    corners = [[10, 90, 90, 10], [10, 10, 90, 90], [1, 1, 1, 1]]
    return np.hypot(*(proposal.matrix - matrix) @ corners).max()
