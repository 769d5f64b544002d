"""Text/graphics separation after Z. Lu, "Detection of text regions from digital engineering drawings" (1998).

Graphics are erased step by step, once for each height of text, until strings are left. Lu measures in upright
boxes; here the boxes are oriented, so that a slanted letter fares as an upright one does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import side_by_side
from planrec_engine.geometry.components import LabelImage
from planrec_engine.recognize.text.separation.component_shapes import BEARINGS
from planrec_engine.recognize.text.separation.glyphs import Flags, Glyphs, Indices
from planrec_engine.recognize.text.separation.graphics import Graphics
from planrec_engine.recognize.text.separation.heights import has_height, text_heights
from planrec_engine.recognize.text.separation.rows import SMALLEST, Row, bridge, describe, line_up
from planrec_engine.recognize.text.separation.straight_runs import longest_runs

# Lu's thresholds; lengths are in text heights.
LINE_LENGTH = 2.0  # T1
LEAST_DENSITY = 0.1  # T2. Lu's 0.3 would erase the thin lettering of CAD plots.
MOST_ELONGATION = 14.0  # T3. Lu's 4.5 would erase 1, l, I and joined-up words.
SPECK = 0.4  # T4
BRUSH = 0.8  # T5
LEAST_STRING_DENSITY = 0.15  # T6, low enough for a string with graphics brushed on to it
SHORTEST_STRING = 0.7  # T7
THINNEST_STRING = 0.25  # T8
THIN_ELONGATION = 5.0  # T9

TALLEST_GLYPH = 1.9  # text heights, from ascender to descender
UNDERLINE = 3.5  # a run of so many thicknesses of its component is a line, whatever stands on it
LARGEST_GLYPH = 400  # px
PENS_HIGH = 8  # stroke widths: the height to try where no text stands free


@dataclass(kw_only=True, eq=False)
class Separation:
    heights: list[float]  # px, the commonest first; empty if the sheet shows no plain text
    rows: list[Row]  # several glyphs each. Those found at different heights may overlap.
    singles: list[Row]  # free glyphs on their own: a character, a joined-up word or a symbol
    seeds: NDArray[np.float64]  # the centres of all glyphs with a letter's shape
    height: float  # the greatest, or a guess
    graphics: Graphics


def separate(
    ink: Flags, pen: float, text_height: float | None = None, known: Sequence[float] = ()
) -> Separation:
    """The candidate strings in one ink. `known` lists the text heights of the sheet's other inks."""
    whole = LabelImage.of(ink)
    free = Glyphs(whole, whole.sized(3, max(LARGEST_GLYPH, 4 * (text_height or 0))), np.zeros_like(ink))
    usable = (
        (free.size >= SMALLEST) & ~free.dash & (free.area >= 0.5 * LEAST_DENSITY * free.size * free.thickness)
    )
    for index in np.flatnonzero(usable & ~free.bar & (free.size >= UNDERLINE * free.thickness)):
        usable[index] = not longest_runs(
            whole.cut_out(free.label[index]), UNDERLINE * free.thickness[index]
        ).any()
    free_rows, alone = line_up(free, usable)
    heights = (
        [text_height]
        if text_height
        else text_heights([row for row in free_rows if row.even and row.shaped >= 2 and row.is_tidy(ink)])
    )
    patterns = whole.paint(free.label[free.dash | (free.texel & (free.twins >= 3))])

    rows, seeds = [], [free.centre[usable & ~free.plain & ~free.texel & (free.winding < 12)]]
    # Joined-up words have long runs of their own, along their feet.
    words = free.label[
        usable & (free.thickness < TALLEST_GLYPH * max(heights, default=0)) & (free.winding > 2.2)
    ]
    tried = heights or list(known) or [max(PENS_HIGH * pen, 2.0 * SMALLEST)]
    runs, rest = longest_runs(ink & ~whole.paint(words), LINE_LENGTH * min(tried)), ink & ~patterns
    # Most other inks have no text, or no line to cut it from.
    entangled = not known or (heights and (rest & (runs > 0)).any())
    for found, centres in side_by_side(
        lambda height: _strings_of_height(rest, runs >= ceil(LINE_LENGTH * height), height, pen),
        tried if entangled else (),
    ):
        rows += found
        seeds.append(centres)
    lone = np.flatnonzero(
        alone & ~free.texel & ~free.stray & (free.twins < 3) & (free.size >= 1.5 * SMALLEST)
    )
    singles = describe(free, [(np.array([index]), _lone_bearing(free, index)) for index in lone.tolist()])
    return Separation(
        heights=[*known, *(height for height in heights if not has_height(height, known))],
        rows=free_rows + rows + bridge(free_rows + rows),
        singles=singles,
        seeds=np.vstack(seeds),
        height=max(tried),
        graphics=Graphics(
            ink=ink,
            patterns=patterns,
            lines=(runs >= ceil(LINE_LENGTH * max(tried)))
            & ~whole.paint(free.label[usable & ~free.bar & ~alone]),
        ),
    )


def _lone_bearing(glyphs: Glyphs, index: int) -> int:
    is_word = glyphs.winding[index] > 1.9 and glyphs.size[index] > 1.8 * glyphs.thickness[index]
    lying = glyphs.extent[index, 0] > 1.15 * glyphs.extent[index, BEARINGS // 2]  # most characters are narrow
    return int(glyphs.bearing[index] if is_word else lying * BEARINGS // 2)


def _strings_of_height(
    ink: Flags, lines: Flags, height: float, pen: float
) -> tuple[list[Row], NDArray[np.float64]]:
    # A letter that a line was erased from is still one glyph.
    reach = int(min(pen + 3, 0.4 * height)) | 1
    healed = cv2.morphologyEx(
        (ink & ~lines).view(np.uint8), cv2.MORPH_CLOSE, np.ones((reach, reach), np.uint8)
    )
    pieces = LabelImage.of(ink & healed.view(np.bool_))
    glyphs = Glyphs(pieces, pieces.sized(SPECK * height, MOST_ELONGATION * height), lines)
    kept = analyse_components(glyphs, height)
    clusters = _clusters(pieces, glyphs, kept, height)
    rows, _ = line_up(glyphs, kept & (clusters > 0), clusters)
    rows = [row for row in rows if row.letter_height >= 0.6 * height]
    return rows, glyphs.centre[kept & ~glyphs.plain & ~glyphs.texel]


def analyse_components(glyphs: Glyphs, height: float) -> Flags:
    """Section 3.2: which components are dense and squat enough for characters."""
    dense = glyphs.area >= LEAST_DENSITY * glyphs.size * glyphs.thickness
    squat = (glyphs.size < MOST_ELONGATION * glyphs.thickness) & (glyphs.thickness <= TALLEST_GLYPH * height)
    stroke = glyphs.plain & (glyphs.size > TALLEST_GLYPH * height)
    rim = ~glyphs.free & (glyphs.pen < 1.3) & glyphs.bar  # left over from the edge of an erased line
    return dense & squat & ~stroke & ~rim


def brush(ink: NDArray[np.uint8], gap: int) -> NDArray[np.uint8]:
    """Section 3.3: fill the gaps shorter than `gap` along the rows, and then down the columns."""
    for shape in ((1, gap | 1), (gap | 1, 1)):
        ink = np.asarray(cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones(shape, np.uint8)), np.uint8)
    return ink


def analyse_strings(strings: Glyphs, height: float) -> Flags:
    """Section 3.5: which brushed components are dense and large enough for strings."""
    length = strings.extent[np.arange(len(strings)), strings.bearing % BEARINGS]
    thin = (strings.thickness <= SHORTEST_STRING * height * 0.6) & (
        length > THIN_ELONGATION * strings.thickness
    )
    return (
        (strings.area >= LEAST_STRING_DENSITY * length * strings.thickness)
        & (length > SHORTEST_STRING * height)
        & (strings.thickness >= THINNEST_STRING * height)
        & ~thin
    )


def _clusters(pieces: LabelImage, glyphs: Glyphs, kept: Flags, height: float) -> Indices:
    """For each glyph, the number of the brushed string that holds it, or 0."""
    cell = max(1, int(height / 7))  # px; brushing needs no finer grid
    painted = pieces.paint(glyphs.label[kept]).view(np.uint8)
    coarse = cv2.dilate(painted, np.ones((cell + 1, cell + 1), np.uint8))[::cell, ::cell]
    brushed = brush(np.ascontiguousarray(coarse), round(BRUSH * height / cell))
    # Section 3.4: an erosion and a dilation cut the threads by which the brush tied strings to graphics.
    opened = cv2.morphologyEx(brushed, cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)).view(np.bool_)
    blobs = LabelImage.of(opened)
    strings = Glyphs(blobs, blobs.sized(1, np.inf), np.zeros_like(opened))
    number = np.r_[0, strings.label * analyse_strings(strings, height / cell)]
    columns, rows = (glyphs.centre / cell).astype(int).T
    around = [
        number[
            blobs.labels[
                np.clip(rows + dy, 0, len(opened) - 1), np.clip(columns + dx, 0, opened.shape[1] - 1)
            ]
        ]
        for dy, dx in ((0, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
    ]
    return np.where(around[0] > 0, around[0], np.max(around, axis=0))
