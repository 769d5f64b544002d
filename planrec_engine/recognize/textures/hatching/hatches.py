"""Hatching: lines that repeat at one distance."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import members, weighted_median
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.textures.hatching.families import Ruling, axes_of, ruled, waved
from planrec_engine.recognize.textures.hatching.hatch_lines import SKEW, HatchLines
from planrec_engine.recognize.textures.hatching.parallel_neighbours import parallel_neighbours
from planrec_engine.recognize.textures.patch import HEAVIER, Patch, Pen, Rule
from planrec_engine.recognize.textures.stroke_graph import SAME_INK, Network, sample, spans

WIDEST_SPACING = 20.0  # stroke widths
WIDE_SPACING = 10.0  # stroke widths; lines further apart might be roads or strips of land, so it takes more
FEWEST_LINES, FEWEST_WIDE_LINES = 6, 9
FEWEST_LIKE_LINES = 4  # of a hatch that the sheet has elsewhere
MANY_LINES = 12  # fewer must be very evenly spaced, as the lanes and rails of a street are not
RAY_STEP = 2.0  # stroke widths between the rays from a line
UNEVEN = 0.1  # of the spacing, plus half a pixel, between one gap and the next
RULED = 0.008  # of the spacing; lines this even, and cut off at a slant, are no strips of land
TREAD = 10.0  # spacings; square-ended lines up to this long are stairs, sleepers or a ladder
TICK = 3.5  # spacings; square-ended lines up to this long mark a railway or a bank, however many
LONGEST_FLIGHT = 30  # treads


@dataclass(kw_only=True, eq=False)
class Hatch(Patch):
    rulings: list[Ruling]  # one for each family
    is_sure: bool  # otherwise it counts only if a sure hatch is like it

    def is_like(self, other: Patch) -> bool:
        return (
            isinstance(other, Hatch)
            and super().is_like(other)
            and abs(np.sin(self.rulings[0].heading - other.rulings[0].heading)) < 2 * SKEW
            and bool(np.linalg.norm(self.pen.hue - other.pen.hue) < SAME_INK)
        )

    def rule(self, area: shapely.Polygon) -> Rule | None:
        families = [family for ruling in self.rulings if (family := ruling.measured(area))]
        waves = self.rulings[0].waves
        waves = waves[shapely.contains(area, shapely.centroid(waves))]
        if not families:
            return None
        return waved(families[0], waves) if len(waves) > 2 and len(families) == 1 else ruled(families)


@dataclass(frozen=True, eq=False)
class _Links:
    """Pairs of neighbouring parallel lines."""

    pairs: NDArray
    gaps: NDArray
    weights: NDArray  # how many rays saw the pair

    def __getitem__(self, rows: NDArray) -> "_Links":
        return _Links(self.pairs[rows], self.gaps[rows], self.weights[rows])


def find_hatches(network: Network, words: shapely.STRtree, has_stairs: bool) -> list[Patch]:
    """Families of lines, joined where they overlay one another. Their edges in `network` are claimed.

    Rays across each line find its parallel neighbours, and chains of neighbours at one distance make a
    family. `words` holds the centres of the text. With `has_stairs`, what looks like a flight of steps is
    left alone.
    """
    lines = HatchLines(network)
    if len(lines.length) < FEWEST_LINES:
        return []
    widest = WIDEST_SPACING * network.pen
    points, line = sample(lines.starts, lines.ends, RAY_STEP * network.pen)
    hits, gaps = parallel_neighbours(
        lines.starts, lines.ends, lines.slack, points, line, 0.7 * network.pen, widest
    )
    hue = network.hue[lines.stroke]
    hatches, free = list[Hatch](), np.r_[np.ones(len(hue), bool), False]
    for nth in range(2):  # in a hatch of double lines, each line repeats at the next but one
        one, other, gap = np.repeat(line, 2), hits[:, :, nth].ravel(), gaps[:, :, nth].ravel()
        rays = np.flatnonzero(free[one] & free[other] & (gap < widest))
        codes = np.minimum(one, other)[rays] * len(hue) + np.maximum(one, other)[rays]
        codes, pair, weights = np.unique(codes, return_inverse=True, return_counts=True)
        links = _Links(
            np.stack(np.divmod(codes, len(hue)), 1), np.bincount(pair, gap[rays]) / weights, weights
        )
        links = links[np.linalg.norm(hue[links.pairs[:, 0]] - hue[links.pairs[:, 1]], axis=1) < SAME_INK]
        for family in _families(lines, links, FEWEST_LINES - 1 if nth else FEWEST_LIKE_LINES - 1):
            if len(family.pairs) < FEWEST_LINES - 1 and not _is_known(lines, family, hatches):
                continue
            if hatch := _hatch(network, lines, family, words, has_stairs):
                hatches.append(hatch)
            free[family.pairs] &= len(family.pairs) < FEWEST_LINES - 1
    sure = [hatch for hatch in hatches if hatch.is_sure]
    hatches = [hatch for hatch in hatches if hatch.is_sure or any(map(hatch.is_like, sure))]
    for hatch in hatches:
        network.claimed[hatch.edges] = True
    return _overlaid(_continued(hatches))


def _is_known(lines: HatchLines, links: _Links, hatches: list[Hatch]) -> bool:
    """A quick test that spares most chance runs of a few parallel lines a closer look."""
    gap, heading = links.gaps.mean(), np.angle(lines.turn[links.pairs].sum()) / 2
    rulings = (hatch.rulings[0] for hatch in hatches[:50] if hatch.is_sure)
    return any(
        abs(gap / r.spacing - 1) < UNEVEN and abs(np.sin(heading - r.heading)) < 3 * SKEW for r in rulings
    )


def _families(lines: HatchLines, links: _Links, fewest: int) -> list[_Links]:
    """Chains of at least `fewest` links of one gap and direction, the longest first."""
    line, gap = links.pairs.ravel(), np.repeat(links.gaps, 2)
    order = np.lexsort((gap, line))
    even = (np.diff(line[order]) == 0) & (np.diff(gap[order]) < UNEVEN * gap[order][1:] + 0.5)
    chains = unite(order[:-1][even] // 2, order[1:][even] // 2, len(links.pairs))
    found, waiting = [], [links[rows] for rows in members(chains, fewest)]
    while waiting:
        # A chain can drift from one hatch into the next, so each is peeled off around its own median.
        chain = waiting.pop()
        turns = lines.turn[chain.pairs]
        mean = chain.weights @ turns.sum(1)
        turn = mean * np.exp(1j * weighted_median(np.angle(turns[:, 0] * mean.conj()), chain.weights))
        straight = (np.abs(np.angle(turns * turn.conj())) / 2 < SKEW + lines.slack[chain.pairs]).all(1)
        spacing = weighted_median(chain.gaps, chain.weights * straight + 1e-9)
        fits = straight & (np.abs(chain.gaps - spacing) < UNEVEN * spacing + 0.5)
        if fits.all():
            found.append(chain)
        elif fits.any():
            for part in (chain[fits], chain[~fits]):
                own, ends = np.unique(part.pairs.ravel(), return_inverse=True)
                waiting += [
                    part[r] for r in members(unite(ends[::2], ends[1::2], len(own))[ends[::2]], fewest)
                ]
    return sorted(found, key=lambda chain: -len(chain.pairs))


def _hatch(
    network: Network, lines: HatchLines, links: _Links, words: shapely.STRtree, has_stairs: bool
) -> Hatch | None:
    """The hatch that a family makes, unless it is contours, a table or the like."""
    spacing, own = weighted_median(links.gaps, links.weights), np.unique(links.pairs)
    heading = float(np.angle(lines.turn[own] @ lines.length[own] ** 2)) / 2
    if (
        np.average(lines.is_odd[own], weights=lines.length[own]) > 0.4
        or lines.length[own].mean() < 1.2 * spacing
    ):
        return None
    axes, pairs = axes_of(heading), _without_strays(lines, links, spacing, heading).pairs
    if len(pairs) < 2:
        return None
    own = np.unique(pairs)
    ends = np.stack([lines.starts[pairs], lines.ends[pairs]], 2) @ axes.T  # pair, line, end, along or across
    low, high, offsets = ends[..., 0].min(2), ends[..., 0].max(2), ends[..., 1].mean(2)
    count = round(np.ptp(offsets) / spacing) + 1
    strips = shapely.transform(_strips(low, high, offsets, spacing), lambda xy: xy @ axes)
    if len(np.unique(words.query(strips, "contains")[0])) > 0.4 * len(strips) and spacing > 5 * network.pen:
        return None
    core = shapely.union_all(strips).buffer(spacing, join_style="mitre", mitre_limit=1.5)
    core = core.buffer(-spacing, join_style="mitre", mitre_limit=1.5).simplify(0.1 * spacing)
    edges = lines.edges(own)
    pen = Pen.of(network, edges)
    waves = (
        shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(network.edges[lines.edges(own[lines.is_wavy[own]])]))
        )
        if lines.is_wavy[own].mean() > 0.5
        else np.empty(0, object)
    )
    edges = _own_edges(network, edges, core, spacing, axes[1], pen)
    if core.is_empty or not len(edges):
        return None

    uneven = weighted_median(np.abs(links.gaps - spacing), links.weights) * 1.3  # the mean, but for strays
    level = np.mean(np.maximum(np.ptp(low, axis=1), np.ptp(high, axis=1)) < 0.1 * spacing + 0.5)
    is_ruled = uneven < RULED * spacing and level < 0.3
    fewest = FEWEST_WIDE_LINES if spacing > WIDE_SPACING * network.pen and not is_ruled else FEWEST_LINES
    length = float(np.median(lines.length[own]))
    is_sure = count >= fewest and (count >= MANY_LINES or uneven < 0.025 * spacing + 0.05)
    is_sure &= count >= MANY_LINES or length < 8 * count * spacing
    # In a building, a flight may be cut by a slanting line, or turn at one end.
    flush = max(np.mean(np.ptp(end, axis=1) < 0.1 * spacing + 0.5) for end in (low, high))
    if (level > 0.7 or (has_stairs and flush > 0.5)) and not len(waves):
        is_sure &= length > TREAD * spacing or (count > LONGEST_FLIGHT and length > TICK * spacing)
        is_sure &= not _has_columns(network, core, count, length, spacing, axes[0])
    return Hatch(
        kind="hatch",
        core=core,
        edges=edges,
        echoes=lines.edges(own),
        spacing=spacing,
        crumb=2.5 * spacing,
        pen=pen,
        score=float((1 - 2 * uneven / spacing) * (min(1.0, count / (1.6 * fewest)) if is_sure else 0.8)),
        rulings=[Ruling(lines.starts[own], lines.ends[own], heading, spacing, waves)],
        is_sure=bool(is_sure),
    )


def _without_strays(lines: HatchLines, links: _Links, spacing: float, heading: float) -> _Links:
    """Less the outermost lines that keep rank worse than the rest do: boundaries that happen to lie there."""
    skews = np.abs(np.angle(lines.turn[links.pairs] / np.exp(2j * heading))) / 2
    drifts = np.abs(links.gaps - spacing) + 0.25 * (skews * lines.length[links.pairs]).max(1)
    stray = drifts > 4 * np.median(drifts) + 0.4
    across = (lines.starts + lines.ends)[links.pairs] @ axes_of(heading)[1]
    lower, upper = np.take_along_axis(links.pairs, across.argsort(1), 1).T
    outermost = ~np.isin(lower, upper) | ~np.isin(upper, lower)
    return links[~(stray & outermost)]


def _strips(low: NDArray, high: NDArray, offsets: NDArray, spacing: float) -> NDArray:
    """The ground between each two neighbouring lines, in coordinates along and across them."""
    start, stop = low.max(1, keepdims=True), high.min(1, keepdims=True)
    low, high = np.maximum(low, start - 2 * spacing), np.minimum(high, stop + 2 * spacing)
    offsets = offsets + 0.6 * np.sign(offsets - offsets[:, ::-1])  # so that strips overlap
    x, y = np.c_[low, np.maximum(high, low + 1)[:, ::-1]], np.c_[offsets, offsets[:, ::-1]]
    return shapely.polygons(np.stack([x, y], 2))


def _has_columns(
    network: Network, core: shapely.Geometry, count: int, length: float, spacing: float, along: NDArray
) -> bool:
    """Whether a few lines cross all the rows squarely, as in a table."""
    starts, ends, _ = spans(network.edges[network.edges_in(core.buffer(-spacing / 2))])
    lengths = np.hypot(*(ends - starts).T)
    columns = lengths[np.abs((ends - starts) @ along) < 0.05 * lengths].sum() / (max(count - 2, 1) * spacing)
    return bool(0.8 < columns < length / (2 * spacing) and spacing > 5 * network.pen)


def _own_edges(
    network: Network, edges: NDArray, core: shapely.Geometry, spacing: float, across: NDArray, pen: Pen
) -> NDArray:
    """A family's edges and the parallel scraps among them, less a boundary that stands in its rank."""
    inner = network.edges_in(core.buffer(-0.25 * spacing))
    chords = np.diff(network.vertices[network.ends[inner]], axis=1)[:, 0]
    parallel = np.abs(chords @ across) < 0.06 * network.length[inner] + 0.3 * network.pen
    short = network.stroke_length[network.stroke[inner]] < 6 * spacing
    edges = np.union1d(edges, inner[parallel & short & network.of_ink(inner, pen.hue)])
    is_heavy = network.width[edges] > HEAVIER * pen.width + 0.2
    edges = edges[~(is_heavy & (network.stroke_length[network.stroke[edges]] > 4 * spacing))]

    # Open ground beside a line makes it a boundary, unless lines of the family end freely there.
    sides = network.sides[edges]
    faces, place = np.unique(sides.ravel(), return_inverse=True)
    place, is_loose = place.reshape(-1, 2), (network.degree[network.ends[edges]] == 1).any(1)
    is_frayed = np.bincount(place[is_loose, 0], minlength=len(faces)) >= 3
    rim = ((network.breadth[faces] > 1.25 * spacing) & ~is_frayed)[place].any(1) & ~is_loose
    rim[rim] = ~shapely.contains(core.buffer(-0.4 * spacing), network.middles[edges[rim]])
    return edges[~rim]


def _continued(hatches: list[Hatch]) -> list[Hatch]:
    """Parts of one family that something on top has kept apart, joined again."""
    cores, spacings = np.array([h.core for h in hatches], object), np.array([h.spacing for h in hatches])
    links = [
        (i, j)
        for i, j in shapely.STRtree(cores).query(cores, "dwithin", 2.5 * spacings).T
        if i < j
        and hatches[i].is_like(hatches[j])
        and hatches[i].rulings[0].is_in_phase(hatches[j].rulings[0])
    ]
    joined = []
    one, other = np.array(links, int).reshape(-1, 2).T
    for rows in members(unite(one, other, len(hatches))):
        first, parts = hatches[rows[0]], [hatches[row].rulings[0] for row in rows]
        if len(rows) > 1:
            reach = 1.25 * first.spacing
            core = shapely.union_all(shapely.buffer(cores[rows], reach, join_style="mitre", mitre_limit=1.5))
            first.core = core.buffer(-reach, join_style="mitre", mitre_limit=1.5)
            first.edges = np.unique(np.concatenate([hatches[row].edges for row in rows]))
            starts, ends, waves = (
                np.concatenate(each)
                for each in zip(*((p.starts, p.ends, p.waves) for p in parts), strict=True)
            )
            first.rulings = [Ruling(starts, ends, parts[0].heading, first.spacing, waves)]
        joined.append(first)
    return joined


def _overlaid(hatches: list[Hatch]) -> list[Patch]:
    """Families that cover the same ground are one pattern."""
    cores = np.array([hatch.core for hatch in hatches], object)
    one, other = shapely.STRtree(cores).query(cores, "intersects")
    one, other, areas = one[one < other], other[one < other], shapely.area(cores)
    shared = shapely.area(shapely.intersection(cores[one], cores[other]))
    same = shared > 0.55 * np.maximum(areas[one], areas[other])
    patches = list[Patch]()
    for rows in members(unite(one[same], other[same], len(hatches))):
        first, *rest = (hatches[row] for row in rows[np.argsort(-areas[rows], kind="stable")])
        for hatch in rest:
            first.core, first.edges = first.core.union(hatch.core), np.union1d(first.edges, hatch.edges)
            first.rulings += hatch.rulings
        patches.append(first)
    return patches
