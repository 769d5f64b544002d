"""Sharpening an outline that was seen in the pixels, where it runs along lines that close no face."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.repair import repaired
from planrec_engine.recognize.textures.stroke_graph import Network, sample, spans

STEP = 2.0  # stroke widths between the points of an outline that are moved
MOST_CHANGE = 0.25  # of an area; lines that would change it more are not its boundary


def with_labels(core: shapely.Geometry, words: shapely.STRtree, reach: float) -> shapely.Geometry:
    """A tone with the labels that it surrounds, since paper is often left clear around them."""
    labels = shapely.buffer(words.geometries[words.query(core, "dwithin", reach)], reach, join_style="mitre")
    rims = shapely.get_exterior_ring(labels)
    toned = shapely.intersection(rims, core)
    grounds = shapely.convex_hull(toned[shapely.length(toned) > 0.4 * shapely.length(rims)])
    return shapely.union_all([core, *shapely.buffer(grounds, 0.5, quad_segs=1)]) if len(grounds) else core


class Boundaries:
    """The long lines that no pattern has claimed."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def _samples(self) -> tuple[cKDTree, NDArray]:
        """Points along the lines, and the edge of each."""
        edges = np.flatnonzero(self.network.boundaries()[0])
        starts, ends, edge = spans(self.network.edges[edges])
        points, span = sample(starts, ends, self.network.pen / 2)
        return cKDTree(points, balanced_tree=False, compact_nodes=False), edges[edge[span]]

    def snapped(self, polygon: shapely.Polygon, reach: float) -> shapely.Polygon:
        """The polygon, with its outline moved on to the lines within `reach`."""
        shell, *holes = (self._moved(ring, reach) for ring in shapely.get_rings(polygon))
        moved = repaired(shapely.Polygon(shell, holes))
        best = max(shapely.get_parts(moved), key=lambda part: part.area, default=polygon)
        is_close = abs(best.area / polygon.area - 1) < MOST_CHANGE
        return best.simplify(0.05) if is_close else polygon

    def _moved(self, ring: shapely.LinearRing, reach: float) -> NDArray:
        xy = shapely.get_coordinates(shapely.segmentize(ring, STEP * self.network.pen))
        tree, edge = self._samples
        distance, nearest = tree.query(xy, distance_upper_bound=2 * reach)
        # A notch, or a corner that was rounded off, is moved twice as far if it stays that near throughout.
        is_close = distance <= reach
        stretch = np.cumsum(is_close) % max(is_close.sum(), 1)
        near = np.flatnonzero(is_close | (np.bincount(stretch, np.isinf(distance)) == 0)[stretch])
        if len(near) < 2:
            return xy
        edges = edge[nearest[near]]
        links = shapely.shortest_line(self.network.edges[edges], shapely.points(xy[near]))
        xy[near] = shapely.get_coordinates(links)[::2]
        # From one line to the next, the outline goes by way of their corner.
        corners = shapely.get_coordinates(self.network.edges[np.unique(edges)])
        steps = near[:-1][np.diff(near) == 1]
        middles, lengths = (xy[steps] + xy[steps + 1]) / 2, np.hypot(*(xy[steps + 1] - xy[steps]).T)
        distance, corner = cKDTree(corners).query(middles)
        turns = distance < 0.6 * lengths
        return np.insert(xy, steps[turns] + 1, corners[corner[turns]], axis=0)
