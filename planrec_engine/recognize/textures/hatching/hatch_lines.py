"""The lines that a hatch may be made of: straight spans, and the axes of wavy or zigzag lines."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import Index
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.recognize.textures.stroke_graph import Network, sample, spans

SHORTEST_LINE = 3.0  # stroke widths
SKEW = 0.02  # radians that a long line may be off its family's direction
LOWEST_WAVE, HIGHEST_WAVE = 0.35, 3.5  # stroke widths, as the standard deviation about the axis
FEWEST_CROSSINGS = 3  # of its axis, by a wavy line
WINDING = 1.04  # length of a wavy line over that of its axis


class HatchLines:
    """Lines from the edges that no other texture has claimed. Each belongs to a unit: a stroke or a wave."""

    def __init__(self, network: Network) -> None:
        pen, count = network.pen, len(network.strokes)
        wave_of_edge, wave_starts, wave_ends, wave_strokes, is_bent = _waves(network)
        self._unit_edges = Index(np.where(wave_of_edge >= 0, count + wave_of_edge, network.stroke))
        strokes = np.flatnonzero(network.share(network.claimed | (wave_of_edge >= 0))[:-1] < 0.8)
        starts, ends, owner = spans(shapely.simplify(network.lines[strokes], 0.5 * pen))
        length = np.hypot(*(ends - starts).T)
        # A short part of a long curve belongs to a contour or the like.
        keep = (length > SHORTEST_LINE * pen) & (length > 0.25 * network.stroke_length[strokes[owner]])
        strokes = strokes[owner[keep]]

        self.starts, self.ends = np.r_[starts[keep], wave_starts], np.r_[ends[keep], wave_ends]
        self.stroke, self.unit = (
            np.r_[strokes, wave_strokes],
            np.r_[strokes, count + np.arange(len(wave_starts))],
        )
        self.is_wavy = self.unit >= count
        vectors = (self.ends - self.starts) @ (1, 1j)
        self.length = np.abs(vectors)
        self.turn = (vectors / self.length) ** 2  # equal for opposite directions
        self.slack = SKEW + np.where(self.is_wavy, 2.0, 0.4) * pen / self.length
        is_curved = np.array([network.strokes[stroke].kind != "segment" for stroke in self.stroke], bool)
        self.is_odd = (
            is_curved | (network.share(is_bent)[self.stroke] > 0.5) | network.is_broken[self.stroke]
        ) & ~self.is_wavy

    def edges(self, lines: NDArray) -> NDArray[np.int64]:
        return self._unit_edges.rows(np.unique(self.unit[lines]))


def _waves(network: Network) -> tuple[NDArray, ...]:
    """Each edge's wave or -1; each wave's start, end and one stroke; and which edges are part of a curve."""
    free = ~network.claimed & (network.stroke >= 0) & ~network.is_broken[network.stroke]
    count, chain = len(network.edges), network.chains(free, network.degree)
    corners = np.bincount(chain, shapely.get_num_points(network.edges) - 1, count)
    edges = np.flatnonzero(free & (corners[chain] > FEWEST_CROSSINGS))
    chains, place = np.unique(chain[edges], return_inverse=True)
    starts, ends, edge = spans(network.edges[edges])
    points, span = sample(starts, ends, network.pen)

    owner, total = place[edge[span]], len(chains)
    centre = mean_by(owner, points, total) @ (1, 1j)
    offset = points @ (1, 1j) - centre[owner]
    axis = np.exp(
        0.5j * np.arctan2(*(mean_by(owner, part, total) for part in ((offset**2).imag, (offset**2).real)))
    )
    offset /= axis[owner]
    # Part of a wavelength at either end tilts that axis, so it is fitted again with the ends faded out.
    fade = (
        np.cos(
            np.pi
            / 2
            * (offset.real / (3 * mean_by(owner, offset.real**2, total) + 1)[owner] ** 0.5).clip(-1, 1)
        )
        ** 2
    )
    x, y, xx, xy = mean_by(
        owner, np.c_[offset.real, offset.imag, offset.real**2, offset.real * offset.imag], total, fade
    ).T
    centre += (x + 1j * y) * axis
    axis *= np.exp(1j * np.arctan2(xy - x * y, xx - x * x))
    offset = (points @ (1, 1j) - centre[owner]) / axis[owner]
    low, high = np.zeros(total), np.zeros(total)
    np.minimum.at(low, owner, offset.real)
    np.maximum.at(high, owner, offset.real)
    height = mean_by(owner, offset.imag**2, total) ** 0.5 / network.pen
    above = [((tip @ (1, 1j) - centre[place[edge]]) / axis[place[edge]]).imag > 0 for tip in (starts, ends)]
    winding = np.bincount(place, network.length[edges], total) / (high - low + network.pen)
    wavy = (height > LOWEST_WAVE) & (height < HIGHEST_WAVE) & (winding > WINDING) & (winding < 2)
    wavy &= np.bincount(place[edge], above[0] != above[1], total) >= FEWEST_CROSSINGS

    wave_of_edge = np.full(count, -1)
    wave_of_edge[edges] = np.where(wavy, np.cumsum(wavy) - 1, -1)[place]
    is_bent = np.zeros(count, bool)
    is_bent[edges] = (height > HIGHEST_WAVE / 2)[place]
    first, last = ((centre + axis * reach)[wavy] for reach in (low, high))
    return (
        wave_of_edge,
        np.c_[first.real, first.imag],
        np.c_[last.real, last.imag],
        network.stroke[chains[wavy]],
        is_bent,
    )
