"""Learning which regions are wanted. Their boundaries stay as they are."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from planrec_engine.common.features import Ambiguity, FeatureArea
from planrec_engine.geometry.groups import members
from planrec_engine.geometry.paths import points_along
from planrec_engine.recognize.classes.area_traits import COLUMNS, describe
from planrec_engine.recognize.classes.examples import NONE, Examples
from planrec_engine.recognize.classes.model import AreaClass
from planrec_engine.recognize.classes.views import Views
from planrec_engine.recognize.regions.find import Region
from planrec_engine.recognize.regions.labels import label_regions
from planrec_engine.recognize.text.model import Text

INSIDE = 0.5  # of a region; an example that covers this much of it means it
# What likeness goes by while there are few examples: all traits, the look, colour, text, form, and nothing.
MIX = (0.2, 0.8, 0.0, 0.0, 0.0, 0.0)
TELLING, MIX_SPREAD = 5, 1.5  # examples and counter-examples from which it is learned; how freely, as a log
SPREAD = 2.0  # standard deviations among a class's examples, by which a trait's scale is widened
NOISE = 0.15  # the variance of an example's truth; some are out of date
WEAK = 0.4  # what all the regions that nobody looked at count against a class, beside its examples
WANTED, DOUBT = 0.45, 0.13  # the score from which a region is of a class, and within which that is asked
ROUNDS = 4
MOST_SUPPORT = 400  # regions of each kind that a class learns from
MOST_QUESTIONS = 40
ISLANDS = 0.45  # of a class's outlines; if less runs between two of its areas, these are parts of one
MOST_SHIFT, SHIFT_GAIN = (
    16,
    1.5,
)  # px of the network that a layer may lie off; how much better a shift must fit


@dataclass(frozen=True, eq=False)
class Units:
    """Polygons that share their boundaries, from which the areas are chosen."""

    polygons: NDArray[np.object_]
    views: Views
    texts: list[Text]

    @cached_property
    def traits(self) -> NDArray[np.float32]:
        return describe(self.views, self.polygons, self.texts)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def overlaps(self, shapes: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Pairs of a shape and a unit, with the area that they share."""
        shape, unit = self.tree.query(shapes, "intersects")
        return shape, unit, shapely.area(shapely.intersection(shapes[shape], self.polygons[unit]))

    def covered(self, shapes: NDArray, sizes: NDArray | None = None) -> NDArray[np.int64]:
        """For each unit, the polygon that covers most of it, if they cover half its size; else -1."""
        shape, unit, shared = self.overlaps(shapes)
        owner, order = np.full(len(self.polygons), -1), np.argsort(shared)
        owner[unit[order]] = shape[order]
        sizes = shapely.area(self.polygons) if sizes is None else sizes
        return np.where(np.bincount(unit, shared, len(owner)) > INSIDE * sizes, owner, -1)

    def seen(self, checked: NDArray) -> NDArray[np.float64]:
        """How much of each unit lies in `checked`, if that is enough to judge it by; else 0.

        A street runs far beyond any patch, so as much as a usual unit's half is enough.
        """
        _, unit, shared = self.overlaps(checked)
        seen, sizes = np.bincount(unit, shared, len(self.polygons)), shapely.area(self.polygons)
        return seen * (seen > INSIDE * np.minimum(sizes, np.median(sizes) if len(sizes) else 0))

    def clicked(self, points: NDArray) -> NDArray[np.int64]:
        return np.unique(self.tree.query(points, "intersects")[1])

    def fit(self, shapes: NDArray) -> float:
        """The sum of the intersections over unions of those units that match a polygon."""
        shape, unit, shared = self.overlaps(shapes)
        ratio = shared / (shapely.area(shapes)[shape] + shapely.area(self.polygons)[unit] - shared)
        return float(ratio[ratio > 0.5].sum())

    def borders(self, chosen: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Pairs of neighbours among the `chosen`, as places in it, with their borders, longest first."""
        outlines = shapely.boundary(self.polygons[chosen])
        a, b = shapely.STRtree(outlines).query(outlines, "intersects")
        a, b = a[a < b], b[a < b]
        length = shapely.length(shapely.intersection(outlines[a], outlines[b]))
        order = np.argsort(-length)[: np.count_nonzero(length)]
        return a[order], b[order], length[order]


def _likenesses(a: NDArray, b: NDArray) -> NDArray[np.float64]:
    """A kernel for each entry of `MIX`. Their long tails let a class reach up to its counter-examples."""
    apart = {name: cdist(a[:, part], b[:, part], "sqeuclidean") for name, part in COLUMNS.items()}
    colour, form = apart["tint"] + apart["mean colour"], apart["outline"] + apart["shape"]
    look = colour + apart["ink"] + apart["grain"] + apart["evidence"]
    by_look, by_colour, by_text, by_form = (
        1 / (1 + each / 6) ** 2 for each in (look, colour, 3 * apart["text"], form)
    )
    by_all = by_look * np.exp(-(form + apart["text"]) / 4)
    return np.stack([by_all, by_look, by_colour, by_text, by_form, np.ones_like(look)], -1)


def scores(taught: AreaClass, traits: NDArray) -> NDArray[np.float64]:
    support = taught.support / taught.scales
    parts = np.array_split(traits / taught.scales, len(traits) // 512 + 1)
    found = [_likenesses(part, support) @ taught.mix @ taught.weights for part in parts]
    return np.concatenate(found).clip(0, 1)


def _some(rows: NDArray, most: int = MOST_SUPPORT) -> NDArray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]


def _mix(wanted: NDArray, refused: NDArray) -> NDArray[np.float64]:
    """What tells this class apart: the kernels' weights under which its examples are likeliest."""
    if min(len(wanted), len(refused)) < TELLING:
        return np.array(MIX)
    wanted, refused = _some(wanted, 50), _some(refused, 50)
    both = np.vstack([wanted, refused])
    kernels, truth = _likenesses(both, both), (np.arange(len(both)) < len(wanted)).astype(float)
    usual = np.log(np.add(MIX, 0.15) / 2)

    def surprise(logs: NDArray) -> float:
        covariance = kernels @ np.exp(logs) + NOISE / 3 * np.eye(len(both))
        misfit = truth @ np.linalg.solve(covariance, truth) + np.linalg.slogdet(covariance)[1]
        return misfit + np.square((logs - usual) / MIX_SPREAD).sum()

    mix = np.exp(minimize(surprise, usual, method="L-BFGS-B", bounds=[(-8, 2)] * len(MIX)).x)
    return mix / mix.sum()


def _regress(taught: AreaClass, wanted: NDArray, refused: NDArray, unseen: NDArray, weak: bool) -> AreaClass:
    """Fit 1 to the traits `wanted` and 0 to those `refused`.

    With `weak`, the `unseen` begin as slightly refused. In each further round they count as what they were
    found to be, and the doubtful as nothing, so a class spreads over a wash that fades across the sheet.
    """
    wanted, refused, unseen = map(_some, (wanted, refused, unseen))
    scales = np.sqrt(1 + SPREAD**2 * wanted.var(0))
    mix = _mix(wanted / scales, refused / scales).astype(np.float32)
    support, counts = np.vstack([wanted, refused, unseen]), [len(wanted), len(refused), len(unseen)]
    kernel = _likenesses(support / scales, support / scales) @ mix
    is_unseen, truth = np.repeat([False, False, True], counts), np.repeat([1.0, 0.0, 0.0], counts)
    noise = np.where(is_unseen, NOISE * max(len(unseen) / len(wanted), 1) / WEAK, NOISE)
    used = ~is_unseen | weak
    for _ in range(ROUNDS):
        kept = np.flatnonzero(used)
        weights = np.linalg.solve(kernel[np.ix_(kept, kept)] + np.diag(noise[kept]), truth[kept])
        found = kernel[:, kept] @ weights
        truth[is_unseen] = found[is_unseen] > WANTED
        used = ~is_unseen | (np.abs(found - WANTED) > DOUBT)
    return replace(taught, scales=scales, mix=mix, support=support[kept], weights=weights.astype(np.float32))


def _aligned(shapes: NDArray, units: Units) -> NDArray:
    """A layer that was placed roughly, shifted as a whole to where its outlines lie on those of the units."""
    step = 2 / units.views.scale
    xy = _some(points_along(shapely.get_rings(shapes), step)[0])
    near = units.tree.query(shapely.points(xy), "dwithin", MOST_SHIFT * step)[1]
    if len(shapes) < 3 or not len(near):
        return shapes
    drawn = cKDTree(points_along(shapely.get_rings(units.polygons[np.unique(near)]), step / 2)[0])
    reach = np.arange(-MOST_SHIFT // 2, MOST_SHIFT // 2 + 1) * step
    shifts = np.stack(np.meshgrid(reach, reach), -1).reshape(-1, 2)
    fits = np.isfinite(drawn.query(xy + shifts[:, None], distance_upper_bound=step)[0]).mean(1)
    is_off = fits.max() > SHIFT_GAIN * fits[len(fits) // 2]
    return shapely.transform(shapes, lambda points: points + shifts[fits.argmax()]) if is_off else shapes


def _meant(units: Units, examples: Examples, name: str) -> tuple[NDArray, NDArray, NDArray]:
    """The units that a class's examples mean, the polygon over each or -1, and the polygons that mean none.

    Those are swatches, or boxes inside a large area, and stand for their own look.
    """
    shapes = examples.of(name, 2)
    seen = units.seen(examples.checked)
    owner = units.covered(shapes, np.where(seen > 0, seen, shapely.area(units.polygons)))
    meant = np.union1d(np.flatnonzero(owner >= 0), units.clicked(examples.of(name, 0)))
    alone = np.setdiff1d(np.arange(len(shapes)), owner)
    # In a layer whose polygons mostly match, the others are out of date.
    return meant, owner[meant], shapes[alone] if 2 * len(alone) >= len(shapes) else shapes[:0]


def _is_dissolved(taught: AreaClass, units: Units, meant: NDArray, owner: NDArray) -> bool:
    """As the polygons among the examples show. Clicks do not, and then only a class of islands is."""
    a, b, _ = units.borders(meant)
    told = (owner[a] >= 0) & (owner[b] >= 0)
    if told.any():
        return bool((owner[a] == owner[b])[told].mean() > 0.5)
    chosen = np.flatnonzero(scores(taught, units.traits) > WANTED)
    return bool(2 * units.borders(chosen)[2].sum() < ISLANDS * shapely.length(units.polygons[chosen]).sum())


def aligned(examples: Examples, units: Units) -> Examples:
    shapes = examples.shapes.copy()
    own = np.isin(examples.classes, examples.names(2)) & (shapely.get_dimensions(shapes) == 2)
    if own.any():
        shapes[own] = _aligned(shapes[own], units)
    return replace(examples, shapes=shapes)


def learn_area(name: str, parts: Units, wholes: Units, examples: Examples) -> AreaClass | None:
    """The class `name`, or None if no example of it lies in a region.

    On a cadastre, `wholes` are the parcels and `parts` what their buildings cut them into.
    """
    shapes = examples.of(name, 2)
    whole = wholes is not parts and wholes.fit(shapes) > parts.fit(shapes)
    units = wholes if whole else parts
    meant, owner, samples = _meant(units, examples, name)
    clicked_away = units.clicked(examples.of(NONE, 0))
    kept = ~np.isin(meant, clicked_away)
    meant, owner = meant[kept], owner[kept]
    wanted = np.vstack([units.traits[meant], describe(units.views, samples, units.texts)])
    if not len(wanted):
        return None
    is_seen = units.seen(examples.checked) > 0
    is_seen |= units.covered(examples.of(NONE, 2)) >= 0
    is_seen[clicked_away] = True
    for other in examples.names(0, 2):
        # A parcel is no counter-example of the building on it, nor the reverse.
        if other != name and (not len(shapes) or not len(examples.of(other, 2)) or wholes is parts):
            is_seen[_meant(units, examples, other)[0]] = True
    is_other = ~np.isin(np.arange(len(is_seen)), [*meant, *units.clicked(shapely.point_on_surface(samples))])
    unseen = units.traits[is_other & ~is_seen]
    blank = AreaClass(name, whole, False, *[np.empty(0, np.float32)] * 4)
    taught = _regress(blank, wanted, units.traits[is_other & is_seen], unseen, not len(examples.checked))
    return replace(taught, dissolved=_is_dissolved(taught, units, meant, owner))


def _groups(units: Units, chosen: NDArray) -> list[NDArray]:
    """The `chosen` in groups of neighbours, but with no two numbers in one."""
    regions = [Region(geometry=polygon) for polygon in units.polygons[chosen]]
    label_regions(regions, units.texts)
    numbered = [any(len(word) > 1 and word.isdecimal() for word in (r.label or "").split()) for r in regions]
    leader = list(range(len(chosen)))

    def root(k: int) -> int:
        while leader[k] != k:
            k, leader[k] = leader[k], leader[leader[k]]
        return k

    for a, b in zip(*units.borders(chosen)[:2], strict=True):
        a, b = root(a), root(b)
        if not (numbered[a] and numbered[b]):
            leader[b], numbered[a] = a, numbered[a] or numbered[b]
    return [chosen[rows] for rows in members(np.array([root(k) for k in range(len(chosen))], int))]


def _question(area: FeatureArea, rival: str | None, margin: float) -> Ambiguity:
    options = [None, area.class_] if area.status == "rejected" else [area.class_, rival, None]
    return Ambiguity(
        geometry=area.geometry,
        kind="area",
        question=f"Is this of the class {area.class_}?",
        options=json.dumps(list(dict.fromkeys(options)), ensure_ascii=False),
        margin=round(margin, 3),
    )


def find_areas(
    classes: list[AreaClass], units: Units, examples: Examples | None
) -> tuple[list[FeatureArea], list[Ambiguity]]:
    """Each unit goes to its likeliest class, and a clicked one as the user said.

    The least sure are asked about. A near miss is written too, as rejected, for an answer to bring back.
    """
    if not classes or not len(units.polygons):
        return [], []
    table = np.column_stack(
        [*(scores(each, units.traits) for each in classes), np.zeros(len(units.polygons))]
    )
    if examples:
        for k, each in enumerate(classes):
            table[units.clicked(examples.of(each.name, 0))] = np.arange(table.shape[1]) == k
        table[units.clicked(examples.of(NONE, 0))] = 0
    best, second = np.argsort(-table, 1, kind="stable")[:, :2].T
    score, rival = np.sort(table, 1)[:, :-3:-1].T
    margin = np.minimum(np.abs(score - WANTED), score - rival) / DOUBT
    found, doubts = list[FeatureArea](), []
    for k, each in enumerate(classes):
        chosen = np.flatnonzero((best == k) & (score >= WANTED))
        missed = np.flatnonzero((best == k) & (score < WANTED) & (score > WANTED - DOUBT))
        for group in [*(_groups(units, chosen) if each.dissolved else chosen[:, None]), *missed[:, None]]:
            main = group[shapely.area(units.polygons[group]).argmax()]
            shape = shapely.union_all(units.polygons[group]) if len(group) > 1 else units.polygons[main]
            area = FeatureArea(geometry=shape, class_=each.name, score=round(score[main], 3))
            area.status = "auto" if score[main] >= WANTED else "rejected"
            found.append(area)
            if margin[main] < 1:
                other = classes[second[main]].name if rival[main] > WANTED - DOUBT else None
                doubts.append((area, _question(area, other, margin[main])))
    doubts = sorted(doubts, key=lambda doubt: doubt[1].margin)[:MOST_QUESTIONS]
    asked = {area for area, _ in doubts}
    return [area for area in found if area.status == "auto" or area in asked], [doubt for _, doubt in doubts]
