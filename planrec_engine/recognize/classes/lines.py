"""From the line network's chances to centre lines that are joined at their junctions."""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from planrec_engine.common.features import FeatureLine
from planrec_engine.geometry.faces import node
from planrec_engine.geometry.gaps import extend, line_ends, loose_ends
from planrec_engine.geometry.groups import members
from planrec_engine.geometry.paths import pixel_values, points_along
from planrec_engine.geometry.ragged import match_cheapest, mean_by, unite
from planrec_engine.geometry.vectors import dot, norm, unit
from planrec_engine.recognize.classes import line_network
from planrec_engine.recognize.classes.model import LineClasses
from planrec_engine.recognize.classes.views import Views
from planrec_engine.recognize.lines.centrelines.graph import centre_lines
from planrec_engine.recognize.text.model import Text

# Lengths are in px of the chances, each of which is two of a view.
FAINT, SURE = 0.36, 0.68  # the chance from which a line may run, and that at which it is as likely as not
SPUR = 8.0  # a shorter branch is a bump
LEAST_GAIN = 1.5  # of a piece that stands alone: its length times its chance beyond `SURE`
LINK = 2.5  # of a faint line between two others: its length times the chance that it lacks, at most
GAP, UNDERSHOOT = 24.0, 10.0  # that are closed on open paper: between two ends, and from an end to a line
UNDER_NAME = 0.3  # what a stretch of a gap counts for where a name covers it
FACING = 0.8  # the cosine within which two ends point at each other
SMOOTHING, STRAIGHTENING = 1.5, 0.3
ACROSS = 9.0  # on each side of a line, within which its width is sought
NAME_ASIDE, NAME_ASKEW = 1.6, 0.94  # of a name along a line: text heights from it, and the cosine to it


def chance_maps(views: Views, classes: LineClasses, turns: int) -> NDArray[np.uint8]:
    """For each class a picture of the whole sheet, at half the views' scale; 0 where another wins."""
    size = np.maximum(np.round(np.multiply(views.scan.shape, views.scale / 2)), 1).astype(int)
    zoom, maps = (size / views.scan.shape)[::-1], np.zeros((len(classes.names), *size), np.uint8)
    for view in views:
        found = line_network.chances(classes.weights, view.pixels, view.planes, turns)
        found = (255 * found * (found >= found.max(2, keepdims=True))).astype(np.uint8)
        low, high = (view.core.corners[[0, 2]] * zoom).round().astype(int)
        own = np.divide(found.shape[1::-1], view.window[2:])
        back = np.column_stack([np.diag(own / zoom), ((low + 0.5) / zoom - view.window[:2]) * own - 0.5])
        for k, chances in enumerate(maps):
            chances[low[1] : high[1], low[0] : high[0]] = cv2.warpAffine(
                np.ascontiguousarray(found[..., k]),
                back,
                (high - low).tolist(),
                flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
                borderMode=cv2.BORDER_REPLICATE,
            )
    return maps


def _joined(lines: NDArray) -> NDArray:
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if len(lines) else lines


def _crests(chances: NDArray[np.uint8]) -> NDArray:
    """The crest of each band. A band is narrowed to its higher part, so that two that touch stay two."""
    mask = (chances > 255 * FAINT) & (chances > 0.6 * cv2.dilate(chances, np.ones((5, 5), np.uint8)))
    mask[[0, -1]] = mask[:, [0, -1]] = False
    if not mask.any():
        return np.empty(0, object)
    paths = centre_lines(mask, chances, cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 3))
    lines = []
    for xy in np.split(paths.xy, paths.starts[1:-1]):
        if len(xy) > 1:
            lines.append(shapely.LineString([xy[0], *gaussian_filter1d(xy, SMOOTHING, 0)[2:-2], xy[-1]]))
    found = np.array(lines, object)
    return found[shapely.length(found) > 0]


def _mean_chance(lines: NDArray, chances: NDArray[np.uint8]) -> NDArray[np.float64]:
    xy, _, line = points_along(lines, 1.0)
    return mean_by(line, pixel_values(chances, xy) / 255, len(lines))


def _vertices(lines: NDArray) -> NDArray[np.int64]:
    xy = line_ends(lines)[0]
    return np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)[1].reshape(-1, 2)


def _pruned(lines: NDArray, chances: NDArray[np.uint8]) -> NDArray:
    """Without the branches that lead nowhere and are short or faint. A short faint link stays."""
    for _ in range(3):
        if not len(lines):
            break
        vertex, length = _vertices(lines), shapely.length(lines)
        degree = np.bincount(vertex.ravel())[vertex]
        lack = (FAINT + SURE) / 2 - _mean_chance(lines, chances)
        is_weak = (length < SPUR) | (lack > 0)
        is_branch = (degree.min(1) == 1) & ((degree.max(1) > 1) | (length < SPUR / 2))
        is_knot = (vertex[:, 0] == vertex[:, 1]) & (length < 3 * SPUR)
        lines = _joined(lines[~(is_branch & is_weak | is_knot | (lack * length > LINK))])
    return lines


def _bridged(lines: NDArray, names: NDArray) -> NDArray:
    """With ends that face each other joined, further under `names`, and others run on to a line ahead."""
    ends = loose_ends(shapely.STRtree(lines), np.arange(len(lines)), 1.5)
    if not len(ends):
        return lines
    a, b = cKDTree(ends.xy).query_pairs(GAP / UNDER_NAME, output_type="ndarray").T
    way = ends.xy[b] - ends.xy[a]
    facing = np.minimum(dot(unit(way), ends.heading[a]), -dot(unit(way), ends.heading[b]))
    near = (facing > FACING) | ((norm(way) < SPUR) & (facing > 0))
    a, b, facing = a[near], b[near], facing[near]
    gaps = shapely.linestrings(np.stack([ends.xy[a], ends.xy[b]], 1))
    gap, name = shapely.STRtree(names).query(gaps, "intersects")
    covered = np.bincount(gap, shapely.length(shapely.intersection(gaps[gap], names[name])), len(gaps))
    cost = shapely.length(gaps) - (1 - UNDER_NAME) * np.minimum(covered, shapely.length(gaps))
    # A gap is no longer than the lines that vouch for it.
    vouched = np.minimum(*shapely.length(lines)[ends.line[[a, b]]])
    fits = cost < np.minimum(GAP, 1.5 * vouched)
    partner = match_cheapest(a[fits], b[fits], (cost * (2 - facing))[fits], len(ends))
    reach = np.zeros(2 * len(lines))
    reach[ends.end[partner < 0]] = UNDERSHOOT
    return _joined(node(np.r_[extend(lines, reach, np.empty(0, object)), gaps[partner[a] == b]]))


def trace_lines(chances: NDArray[np.uint8], names: NDArray) -> NDArray:
    """The lines along which `chances` are high, each from junction to junction. `names` are text boxes."""
    lines = _pruned(_crests(chances), chances)
    lines = _pruned(_bridged(lines, names), chances) if len(lines) else lines
    if not len(lines):
        return lines
    vertex = _vertices(lines)
    piece = unite(vertex[:, 0], vertex[:, 1], vertex.max() + 1)[vertex[:, 0]]
    gain = shapely.length(lines) * (_mean_chance(lines, chances) - SURE).clip(0)
    stands = (np.bincount(piece, gain) > LEAST_GAIN) & (np.bincount(piece, shapely.length(lines)) > 2 * SPUR)
    return shapely.simplify(lines[stands[piece]], STRAIGHTENING)


def _widths(lines: NDArray, darkness: NDArray[np.uint8], reach: float) -> NDArray[np.float64]:
    """From edge to edge of the ink that runs along each line, so that of a cased road has both casings."""
    xy, heading, line = points_along(lines, reach / 3)
    steps = np.linspace(-reach, reach, 49)
    across = xy[:, None] + steps[:, None] * (heading[:, ::-1] * (1, -1))[:, None]
    profile = mean_by(line, pixel_values(darkness, across).astype(float), len(lines))
    inked = profile >= (profile.max(1) + np.percentile(profile, 25, axis=1))[:, None] / 2
    return steps[::-1][inked[:, ::-1].argmax(1)] - steps[inked.argmax(1)] + steps[1] - steps[0]


def _labels(lines: NDArray, texts: list[Text]) -> dict[int, str]:
    """The words that run along each line, in reading order. Each belongs to the nearest line."""
    words = [text for text in texts if sum(map(str.isalpha, text.text or "")) > 1]
    if not words:
        return {}
    centres = shapely.centroid([word.geometry for word in words])
    (word, line), aside = shapely.STRtree(lines).query_nearest(
        centres, return_distance=True, all_matches=False
    )
    height, angle = np.array([(words[k].height, np.radians(words[k].angle)) for k in word]).T
    place = shapely.line_locate_point(lines[line], centres[word])
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[line], (place + side * height).clip(0)))
        for side in (-1, 1)
    )
    along = dot(unit(after - before), np.column_stack([np.cos(angle), -np.sin(angle)]))
    fits = np.flatnonzero((aside < NAME_ASIDE * height) & (np.abs(along) > NAME_ASKEW))
    labels = {}
    for group in members(line[fits]):
        own = fits[group][np.argsort((place * np.sign(along))[fits[group]])]
        labels[int(line[own[0]])] = " ".join(dict.fromkeys(words[k].text or "" for k in word[own]))
    return labels


def find_lines(views: Views, classes: LineClasses, texts: list[Text], turns: int = 4) -> list[FeatureLine]:
    """The lines of each class, in the scan's px. `turns` is how many ways the network looks at the sheet."""
    maps, found = chance_maps(views, classes, turns), list[FeatureLine]()
    zoom = np.divide(maps.shape[1:], views.scan.shape)[::-1]
    boxes = shapely.transform(np.array([text.geometry for text in texts], object), lambda xy: xy * zoom)
    for name, chances in zip(classes.names, maps, strict=True):
        if name and len(lines := trace_lines(chances, boxes)):
            scores = _mean_chance(lines, chances).round(3)
            lines = shapely.transform(lines, lambda xy: xy / zoom)
            widths, labels = _widths(lines, views.ink.darkness, ACROSS / zoom[0]), _labels(lines, texts)
            found += [
                FeatureLine(geometry=line, class_=name, label=labels.get(k), width=widths[k], score=scores[k])
                for k, line in enumerate(lines)
            ]
    return found
