"""Giving a map's textures the outlines of the regions that they fill.

A pattern that was drawn by hand, or lies under contours and names, is found only in patches. The network
sees how far it reaches, and the region has its exact outline.
"""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import members
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.perception.evidence import LIKELY, Evidence
from planrec_engine.recognize.textures.model import Texturing

FOUND = 0.15  # the share of a region in which its pattern must have been found
FILLED = 0.6  # the mean evidence of texture from which a pattern fills its region
EXACT = 0.9  # the share of a region that one texture covers if it has its outline already
LEFT = 0.5  # of a texture; if less lies outside the regions that it fills, that is only its ragged edge


def fit_to_regions(
    found: Texturing, regions: NDArray, strokes: list[Stroke], evidence: Evidence
) -> Texturing:
    """The textures, with one for each region that a pattern fills. Its `strokes` become part of it."""
    areas = np.array([texture.geometry for texture in found.textures], object)
    region, texture = shapely.STRtree(areas).query(regions, "intersects")
    shared = shapely.area(shapely.intersection(regions[region], areas[texture]))
    is_filled, taken, leaders = evidence.within("texture", regions) > FILLED, np.zeros(len(areas)), {}
    for rows in members(region):
        own, leader = region[rows[0]], rows[shared[rows].argmax()]
        if (
            is_filled[own]
            and shared[leader] < EXACT * regions[own].area
            and shared[rows].sum() > FOUND * regions[own].area
        ):
            leaders[own] = texture[leader]
            taken[texture[rows]] += shared[rows]
    if not leaders:
        return found
    filled = regions[list(leaders)]
    tree, textures = shapely.STRtree(filled), []
    for old, lost in zip(found.textures, taken / shapely.area(areas), strict=True):
        if lost < 1e-6:
            textures.append(old)
        elif lost < 1 - LEFT:
            rest = shapely.get_parts(
                old.geometry.difference(shapely.union_all(filled[tree.query(old.geometry)]))
            )
            textures.append(replace(old, geometry=max(rest, key=shapely.area)))
    textures += [replace(found.textures[leader], geometry=regions[own]) for own, leader in leaders.items()]
    _claim(strokes, tree, evidence)

    outlines = [texture.geometry for texture in textures]
    centres = shapely.point_on_surface(np.array([cell.geometry for cell in found.cells], object))
    cell, owner = shapely.STRtree(outlines).query(centres, "within")
    cell, first = np.unique(cell, return_index=True)
    gone = set(areas) - set(outlines)
    return Texturing(
        textures=textures,
        cells=[
            replace(found.cells[k], texture_id=int(j) + 1) for k, j in zip(cell, owner[first], strict=True)
        ],
        ambiguities=[asked for asked in found.ambiguities if asked.geometry not in gone],
    )


def _claim(strokes: list[Stroke], filled: shapely.STRtree, evidence: Evidence) -> None:
    free = [stroke for stroke in strokes if not stroke.part_of]
    lines = np.array([stroke.geometry for stroke in free], object)
    inside = np.unique(shapely.STRtree(lines).query(filled.geometries, "covers")[1])
    is_line = (
        np.maximum(evidence.along("boundary", lines[inside]), evidence.along("contour", lines[inside]))
        > LIKELY
    )
    for index in inside[~is_line]:
        free[index].part_of = "texture"
