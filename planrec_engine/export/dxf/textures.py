"""Textures as HATCH entities, each with a pattern that redraws its texel at its place on the sheet."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.export.dxf.drawing import Drawing
from planrec_engine.recognize.textures.lattice import directions, reduced

STRAY = 0.3  # px by which the end of a dash may miss the end of its stroke
HIGHEST_ORDER = 12  # lattice steps in the period of a dash; more would make CAD programs draw very many lines
DOT = 0.6  # px; a shorter stroke is a dot
FINEST = 1.0  # px between lines; CAD programs refuse a denser pattern


def draw(drawing: Drawing) -> None:
    for texture in drawing.features("textures"):
        name = texture["class"] or texture["kind"] or "other"
        attributes = {"layer": drawing.layer(f"TEXTURE-{name}"), **drawing.color(texture.get("color"))}
        if pattern := _traced_pattern(texture, drawing.pixel) or _plain_pattern(texture, drawing.pixel):
            drawing.hatch(texture["geometry"], attributes, pattern=pattern)
        else:
            drawing.outline(texture["geometry"], attributes)


def _traced_pattern(texture: dict[str, Any], pixel: float) -> list[Any]:
    """One family of dashed lines for each straight part of the texel."""
    corners = shapely.get_coordinates(texture.get("lattice"))
    if len(corners) != 3 or not np.isfinite(corners).all():
        return []
    steps = corners[[0, 2]] - corners[1]
    if abs(np.linalg.det(steps)) <= FINEST * pixel * np.hypot(*steps.T).max():
        return []
    # A pattern line must run through the lattice's nodes, for only then do its dashes repeat.
    choices = np.array(list(directions(reduced(steps), HIGHEST_ORDER)))
    choices = choices[np.argsort(np.hypot(*choices[:, 0].T), kind="stable")]
    points, line = shapely.get_coordinates(shapely.get_parts(texture.get("texel")), return_index=True)
    spans = np.stack([points[:-1], points[1:]], 1)[line[1:] == line[:-1]]
    return [_dashes(start, end, choices, pixel) for start, end in spans[np.isfinite(spans).all((1, 2))]]


def _dashes(start: NDArray, end: NDArray, choices: NDArray, pixel: float) -> list[Any]:
    """The pattern line that repeats one stroke, along the shortest lattice step that it nearly follows."""
    periods = np.hypot(*choices[:, 0].T)
    units, (x, y) = choices[:, 0] / periods[:, None], end - start
    strays = np.abs(units @ (-y, x)) / 2
    best = np.maximum(strays, STRAY * pixel).argmin()
    unit, period, length = units[best], float(periods[best]), math.hypot(x, y)
    offset = choices[best, 1] - round(choices[best, 1] @ unit / period) * choices[best, 0]
    length = 0.0 if length < DOT * pixel else length
    dashes = [] if length > period - pixel else [length, length - period]
    base = (start + end - length * unit) / 2
    return [math.degrees(math.atan2(unit[1], unit[0])), tuple(base.tolist()), tuple(offset.tolist()), dashes]


def _plain_pattern(texture: dict[str, Any], pixel: float) -> list[Any]:
    """Lines or dots from the angle and spacing alone, for a texture that a user has drawn."""
    angle, spacing = texture["angle"] or 0.0, texture["spacing"] or 0.0
    if not (FINEST * pixel <= spacing < math.inf and math.isfinite(angle)):
        return []
    base = tuple(shapely.get_coordinates(texture["geometry"])[0].tolist())
    dashes = [0.0, -spacing] if texture["kind"] == "scatter" else []
    angles = [angle, angle + 90] if texture["kind"] in ("grid", "tiling") else [angle]
    return [
        [
            turn,
            base,
            (-spacing * math.sin(math.radians(turn)), spacing * math.cos(math.radians(turn))),
            dashes,
        ]
        for turn in angles
    ]
