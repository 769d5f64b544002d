"""Marking the strokes, or the parts of strokes, that textures are made of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.ops import substring

from planrec_engine.geometry.faces import GRID
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.textures.outlines.areas import Area
from planrec_engine.recognize.textures.patch import HEAVIER
from planrec_engine.recognize.textures.stroke_graph import Network


def claim(linework: Linework, network: Network, areas: Sequence[Area]) -> None:
    """Set `part_of` on the areas' strokes. One that is a boundary for part of its length is split."""
    claimed = np.zeros(len(network.edges), bool)
    for area in areas:
        near = network.edges_in(area.polygon.buffer(area.patch.spacing, quad_segs=2))
        own = np.concatenate([patch.edges for patch in (area.patch, *area.companions)])
        claimed[np.intersect1d(near[network.claimed[near]], own)] = True
        claimed[area.cut_edges] = True
    share = network.share(claimed)
    for area in areas:
        claimed[_crumbs(network, area, claimed, share)] = True

    taken, left = network.share(claimed), network.share(~claimed)
    parts = dict[Stroke, list[Stroke]]()
    for index in np.flatnonzero(taken):
        stroke = network.strokes[index]
        if left[index]:
            parts[stroke] = _split(stroke, network, network.of_stroke.rows(np.array([index])), claimed)
        else:
            stroke.part_of = "texture"
    linework.strokes[:] = [part for stroke in linework.strokes for part in parts.get(stroke, [stroke])]


def _crumbs(network: Network, area: Area, claimed: NDArray, share: NDArray) -> NDArray:
    """The damaged texels in an area: scraps of its ink too small to be a line or a symbol on top."""
    patch = area.patch
    edges = network.edges_in(area.polygon.buffer(-0.05, quad_segs=1))
    echoes = edges[np.isin(edges, patch.echoes) & (network.width[edges] < HEAVIER * patch.pen.width)]
    edges = edges[~claimed[edges] & network.of_ink(edges, patch.pen.hue)]
    rest = share[network.stroke[edges]] > 0.4  # of a stroke that the pattern has in part
    is_short = network.stroke_length[network.stroke[edges]] < 2.5 * patch.crumb
    short, lines = edges[~rest & is_short], edges[~rest & ~is_short]
    vertices, ends = np.unique(network.ends[short].ravel(), return_inverse=True)
    scrap = unite(ends[::2], ends[1::2], len(vertices))[ends[::2]]
    bounds = shapely.bounds(network.edges[short])
    low, high = np.full((len(vertices), 2), np.inf), np.full((len(vertices), 2), -np.inf)
    np.minimum.at(low, scrap, bounds[:, :2])
    np.maximum.at(high, scrap, bounds[:, 2:])
    # A scrap at the end of a line is the rest of that line.
    tips, counts = np.unique(network.ends[lines], return_counts=True)
    goes_on = np.isin(scrap, scrap[np.isin(network.ends[short], tips[counts == 1]).any(1)])
    return np.r_[echoes, edges[rest], short[((high - low).max(1, initial=0)[scrap] < patch.crumb) & ~goes_on]]


def _split(stroke: Stroke, network: Network, edges: NDArray, claimed: NDArray) -> list[Stroke]:
    line = stroke.geometry
    places = shapely.line_locate_point(line, network.middles[edges])
    order = np.argsort(places)
    is_texture, stops = claimed[edges[order]], (places + network.length[edges] / 2)[order]
    changes = np.flatnonzero(is_texture[1:] != is_texture[:-1])
    # The part that stays a line reaches just past the crossing, so that rounding opens no gap there.
    cuts = [0.0, *(stops[changes] + np.where(is_texture[changes], -3, 3) * GRID), line.length]
    kind = "arc" if stroke.kind == "circle" else stroke.kind
    return [
        replace(
            stroke, geometry=substring(line, start, stop), kind=kind, part_of="texture" if texture else None
        )
        for start, stop, texture in zip(cuts[:-1], cuts[1:], is_texture[np.r_[0, changes + 1]], strict=True)
        if stop > start
    ]
