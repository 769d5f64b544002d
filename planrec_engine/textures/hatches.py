"""Hatching: straight texels that repeat at one distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.strokes.ragged import unite
from planrec_engine.textures.groups import members, weighted_median
from planrec_engine.textures.network import SAME_INK, Network, sample, spans
from planrec_engine.textures.patch import Patch, Pen, Rule
from planrec_engine.textures.rays import parallel_neighbours

WIDEST_SPACING = 20.0  # stroke widths
WIDE_SPACING = 10.0  # stroke widths; lines further apart might be roads or strips of land, so it takes more
FEWEST_LINES, FEWEST_WIDE_LINES = 6, 9
SHORTEST_LINE = 3.0  # stroke widths
RAY_STEP = 2.0  # stroke widths between the rays from a line
UNEVEN = 0.1  # of the spacing, plus half a pixel, between one gap and the next
SKEW = 0.02  # radians that a long line may be off
HEAVIER = 1.3  # times the pattern's pen; such a line is a boundary
TREAD = 10.0  # spacings; square-ended lines up to this long are stairs, sleepers or a ladder
LONGEST_FLIGHT = 30  # treads


@dataclass(frozen=True, eq=False)
class Ruling:
    """One family of parallel lines."""

    starts: NDArray
    ends: NDArray
    heading: float  # radians, with y down
    spacing: float

    def measured(self, area: shapely.Polygon) -> "tuple[NDArray, NDArray, float] | None":
        """A point on a central line, the lines' unit direction and their spacing, from those in `area`."""
        points, span = sample(self.starts, self.ends, self.spacing)
        inside = shapely.contains_xy(area, *points.T)
        points, vectors = points[inside], (self.ends - self.starts)[span[inside]]
        if len(np.unique(span[inside])) < 3:
            return None
        heading = np.angle(((vectors[:, 0] + 1j * vectors[:, 1]) ** 2).sum()) / 2
        along, across = _axes(heading)
        middle = points.mean(0)
        offsets = ((points - middle) @ across)[:: len(points) // 2000 + 1]
        # The phase must hold across the whole area, which takes a finer spacing than any one gap gives.
        count = int(np.clip(2 * np.ptp(offsets) / self.spacing, 40, 400))
        rates = np.linspace(0.94, 1.06, 2 * count + 1) / self.spacing
        waves = np.exp(2j * np.pi * rates[:, None] * offsets).sum(1)
        best = np.abs(waves).argmax()
        return middle + across * np.angle(waves[best]) / (2 * np.pi * rates[best]), along, 1 / rates[best]


@dataclass(kw_only=True, eq=False)
class Hatch(Patch):
    rulings: list[Ruling]

    def is_like(self, other: Patch) -> bool:
        return (
            isinstance(other, Hatch)
            and super().is_like(other)
            and abs(np.sin(self.rulings[0].heading - other.rulings[0].heading)) < 3 * SKEW
        )

    def holds(self, piece: shapely.Geometry) -> bool:
        if piece.area < 3 * self.spacing**2:
            return True
        lines = np.concatenate([np.stack([ruling.starts, ruling.ends], 1) for ruling in self.rulings])
        return piece.buffer(-0.15 * self.spacing, quad_segs=1).intersects(shapely.multilinestrings(lines))

    def rule(self, area: shapely.Polygon) -> Rule | None:
        families = [found for ruling in self.rulings if (found := ruling.measured(area))]
        return ruled(families) if families else None


def ruled(families: Sequence[tuple[NDArray, NDArray, float]]) -> Rule:
    """The rule of families of lines, each given as a point on a line, a unit direction and a spacing."""
    _, along, spacing = families[0]
    steps, count = spacing * np.array([along, (-along[1], along[0])]), 1
    for _, other, gap in families[1:]:
        if (sine := abs(np.linalg.det([along, other]))) > 0.1:
            steps, count = np.array([along * gap, other * spacing]) / sine, 2
            break
    choices = np.r_[steps, [steps[0] + steps[1], steps[0] - steps[1]]]
    lengths, lines = np.hypot(*choices.T), []
    for point, direction, _ in families:
        nearest = np.abs(choices @ direction / lengths).argmax()
        count = max(count, 3 if nearest > 1 else 1)
        lines.append([point, point + choices[nearest]])
    turn = complex(*along) ** (2 * count) / (0.3 * count)
    look = np.array([np.log(spacing) / 0.25, turn.real, turn.imag, len(families), 0])
    kind = ("hatch", "grid", "tiling")[count - 1]
    return Rule(kind=kind, steps=steps, texel=shapely.multilinestrings(lines), look=look)


def find_hatches(network: Network, text: Sequence[shapely.Geometry]) -> list[Patch]:
    """Families of lines, joined where they overlay one another. Their edges in `network` are claimed."""
    lines = _Lines(network)
    if len(lines.length) < FEWEST_LINES:
        return []
    points, span = sample(lines.starts, lines.ends, RAY_STEP * network.pen)
    hits, gaps = parallel_neighbours(
        lines.starts, lines.ends, lines.slack, points, span, 0.7 * network.pen, WIDEST_SPACING * network.pen
    )
    words = shapely.STRtree(shapely.centroid(np.array(text, object)))
    hatches, free = [], np.ones(len(lines.length) + 1, bool)
    free[-1] = False
    for nth in range(2):  # in a hatch of double lines, each line repeats at the next but one
        one, other, gap = np.repeat(span, 2), hits[:, :, nth].ravel(), gaps[:, :, nth].ravel()
        rays = free[one] & free[other] & (gap < WIDEST_SPACING * network.pen)
        for pairs, pair_gaps, weights in lines.families(one[rays], other[rays], gap[rays]):
            if hatch := lines.hatch(pairs, pair_gaps, weights, words):
                hatches.append(hatch)
            free[pairs] = False if hatch or len(pairs) >= FEWEST_WIDE_LINES else free[pairs]
    return _overlaid(hatches)


def _axes(heading: float) -> NDArray:
    return np.array([(np.cos(heading), np.sin(heading)), (-np.sin(heading), np.cos(heading))])


class _Lines:
    """The straight spans of the strokes that no other texture has."""

    def __init__(self, network: Network) -> None:
        self.network, pen = network, network.pen
        count = len(network.strokes)
        claimed = np.bincount(network.stroke + 1, network.length * network.claimed, count + 1)[1:]
        strokes = np.flatnonzero((claimed < 0.8 * network.stroke_length[:-1]) & ~network.is_broken[:-1])
        starts, ends, owner = spans(shapely.simplify(network.lines[strokes], 0.5 * pen))
        length = np.hypot(*(ends - starts).T)
        # A short part of a long curve belongs to a contour or the like.
        keep = (length > SHORTEST_LINE * pen) & (length > 0.25 * network.stroke_length[strokes[owner]])
        self.starts, self.ends, self.length = starts[keep], ends[keep], length[keep]
        self.stroke = strokes[owner[keep]]
        vectors = self.ends - self.starts
        self.turn = ((vectors[:, 0] + 1j * vectors[:, 1]) / self.length) ** 2
        self.slack = SKEW + 0.4 * pen / self.length
        self.is_curved = np.array([network.strokes[s].kind != "segment" for s in self.stroke], bool)

    def families(self, one: NDArray, other: NDArray, gap: NDArray) -> list[tuple[NDArray, NDArray, NDArray]]:
        """Chains of neighbouring lines at like gaps: their pairs, gaps, and how many rays saw each pair."""
        hue = self.network.hue[self.stroke]
        alike = np.linalg.norm(hue[one] - hue[other], axis=1) < SAME_INK
        codes = (np.minimum(one, other) * len(hue) + np.maximum(one, other))[alike]
        codes, pair, weights = np.unique(codes, return_inverse=True, return_counts=True)
        pairs, gaps = np.stack(np.divmod(codes, len(hue)), 1), np.bincount(pair, gap[alike]) / weights
        line, gap = pairs.ravel(), np.repeat(gaps, 2)
        order = np.lexsort((gap, line))
        even = (np.diff(line[order]) == 0) & (np.diff(gap[order]) < UNEVEN * gap[order][1:] + 0.5)
        family = unite(order[:-1][even] // 2, order[1:][even] // 2, len(pairs))
        found, waiting = [], members(family, FEWEST_LINES - 1)
        while waiting:
            # A chain can drift from one hatch into the next, so each is peeled off around its own median.
            rows = waiting.pop()
            turns = self.turn[pairs[rows]]
            mean = weights[rows] @ turns.sum(1)
            turn = mean * np.exp(1j * weighted_median(np.angle(turns[:, 0] * mean.conj()), weights[rows]))
            straight = (np.abs(np.angle(turns * turn.conj())) / 2 < SKEW + self.slack[pairs[rows]]).all(1)
            spacing = weighted_median(gaps[rows], weights[rows] * straight + 1e-9)
            fits = straight & (np.abs(gaps[rows] - spacing) < UNEVEN * spacing + 0.5)
            if fits.all():
                found.append((pairs[rows], gaps[rows], weights[rows]))
            elif fits.any():
                for part in (rows[fits], rows[~fits]):
                    lines, ends = np.unique(pairs[part].ravel(), return_inverse=True)
                    chain = unite(ends[::2], ends[1::2], len(lines))[ends[::2]]
                    waiting += [part[some] for some in members(chain, FEWEST_LINES - 1)]
        return found

    def hatch(self, pairs: NDArray, gaps: NDArray, weights: NDArray, words: shapely.STRtree) -> Hatch | None:
        network, lines, spacing = self.network, np.unique(pairs), weighted_median(gaps, weights)
        heading = float(np.angle(self.turn[lines] @ self.length[lines] ** 2)) / 2
        axes = _axes(heading)
        ends = np.stack([self.starts[pairs], self.ends[pairs]], 2) @ axes.T  # pair, line, end, along/across
        low, high = ends[..., 0].min(2), ends[..., 0].max(2)
        offsets = np.sort(ends[..., 1].mean(2), axis=1)
        count = round(np.ptp(offsets) / spacing) + 1
        fewest = FEWEST_WIDE_LINES if spacing > WIDE_SPACING * network.pen else FEWEST_LINES
        if count < fewest or np.average(self.is_curved[lines], weights=self.length[lines]) > 0.4:
            return None
        strips = shapely.box(
            low.max(1), offsets[:, 0] - 0.6, np.maximum(high.min(1), low.max(1) + 1), offsets[:, 1] + 0.6
        )
        strips = shapely.transform(strips, lambda xy: xy @ axes)
        core = shapely.union_all(strips).buffer(spacing, join_style="mitre", mitre_limit=1.5)
        core = core.buffer(-spacing, join_style="mitre", mitre_limit=1.5)
        if core.is_empty or np.median(self.length[lines]) < 1.2 * spacing:
            return None
        with_text = len(np.unique(words.query(strips, "contains")[0]))
        if with_text > 0.4 * len(strips) and spacing > 5 * network.pen:
            return None
        level = np.mean(
            (np.ptp(low, axis=1) < 0.1 * spacing + 0.5) & (np.ptp(high, axis=1) < 0.1 * spacing + 0.5)
        )
        if level > 0.7 and self._is_stairs_or_table(lines, core, count, spacing, axes[0]):
            return None

        edges = network.of_stroke.rows(np.unique(self.stroke[lines]))
        pen = Pen.of(network, edges)
        edges = self._own_edges(edges, core, spacing, heading, pen)
        if not len(edges):
            return None
        network.claimed[edges] = True
        evenness = 1 - np.average(np.abs(gaps - spacing), weights=weights) / (spacing / 2)
        return Hatch(
            kind="hatch",
            core=core,
            edges=edges,
            spacing=spacing,
            crumb=2.5 * spacing,
            pen=pen,
            score=float(evenness * min(1.0, count / (1.5 * fewest))),
            rulings=[Ruling(self.starts[lines], self.ends[lines], heading, spacing)],
        )

    def _is_stairs_or_table(
        self, lines: NDArray, core: shapely.Geometry, count: int, spacing: float, along: NDArray
    ) -> bool:
        """For square-ended lines: whether they are short and few, or rows that unequal columns cross."""
        network = self.network
        if np.median(self.length[lines]) < TREAD * spacing and count <= LONGEST_FLIGHT:
            return True
        inner = network.edges_in(core.buffer(-spacing / 2))
        starts, ends, _ = spans(network.edges[inner])
        vectors = ends - starts
        lengths = np.hypot(*vectors.T)
        columns = lengths[np.abs(vectors @ along) < 0.05 * lengths].sum() / ((count - 2) * spacing)
        return bool(
            0.8 < columns < np.median(self.length[lines]) / (2 * spacing) and spacing > 5 * network.pen
        )

    def _own_edges(
        self, edges: NDArray, core: shapely.Geometry, spacing: float, heading: float, pen: Pen
    ) -> NDArray:
        """The family's edges and the parallel scraps among them, less a boundary that stands in its rank."""
        network = self.network
        inner = network.edges_in(core.buffer(-0.25 * spacing))
        starts, ends = (shapely.get_coordinates(shapely.get_point(network.edges[inner], i)) for i in (0, -1))
        parallel = (
            np.abs((ends - starts) @ _axes(heading)[1]) < 0.06 * network.length[inner] + 0.3 * network.pen
        )
        short = network.stroke_length[network.stroke[inner]] < 6 * spacing
        edges = np.union1d(edges, inner[parallel & short & network.of_ink(inner, pen.hue)])
        is_heavy = network.width[edges] > HEAVIER * pen.width + 0.2
        edges = edges[~(is_heavy & (network.stroke_length[network.stroke[edges]] > 4 * spacing))]

        # Open ground beside a line makes it a boundary, unless other lines of the family end freely there.
        sides = network.sides[edges]
        faces, place = np.unique(sides, return_inverse=True)
        place = place.reshape(-1, 2)
        loose = sides[:, 0] == sides[:, 1]
        is_frayed = np.bincount(place[loose, 0], network.length[edges[loose]] > spacing, len(faces)) >= 2
        is_wide = 2 * network.area[faces] / shapely.length(network.faces[faces]) > 1.25 * spacing
        rim = ~loose & (is_wide & ~is_frayed)[place].any(1)
        rim[rim] = ~shapely.contains(core.buffer(-0.4 * spacing), network.middles[edges[rim]])
        return edges[~rim]


def _overlaid(hatches: list[Hatch]) -> list[Patch]:
    """Families that cover the same ground are one pattern."""
    cores = np.array([hatch.core for hatch in hatches], object)
    one, other = shapely.STRtree(cores).query(cores, "intersects")
    one, other = one[one < other], other[one < other]
    areas = shapely.area(cores)
    same = shapely.area(shapely.intersection(cores[one], cores[other])) > 0.55 * np.maximum(
        areas[one], areas[other]
    )
    patches = list[Patch]()
    for rows in members(unite(one[same], other[same], len(hatches))):
        first, *rest = (hatches[row] for row in rows[np.argsort(-areas[rows], kind="stable")])
        for hatch in rest:
            first.core, first.edges = first.core.union(hatch.core), np.union1d(first.edges, hatch.edges)
            first.rulings += hatch.rulings
        patches.append(first)
    return patches
