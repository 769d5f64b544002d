"""The faces that are left when the patterns' edges are taken away."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.faces import enclosed, node
from planrec_engine.geometry.gaps import loose_ends
from planrec_engine.geometry.groups import Index, members
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.regions.closures import close_gaps
from planrec_engine.recognize.textures.patch import Patch
from planrec_engine.recognize.textures.stroke_graph import Network, sides

SMALL_GAP = 2.5  # stroke widths; an edge may be short, and yet be the end of a long boundary


class Faces:
    """The faces of the unclaimed edges, with the gaps near patterns closed."""

    def __init__(self, network: Network, ink: Ink, patches: Sequence[Patch]) -> None:
        self.network = network
        self._edges = np.flatnonzero(~network.claimed)
        lines = network.edges[self._edges]
        tree = shapely.STRtree(lines)
        if len(closures := self._closures(tree, ink, patches)):
            touched = np.unique(tree.query(closures, "dwithin", 0.01)[1])
            parts = node(np.r_[lines[touched], closures])
            parent = tree.nearest(shapely.line_interpolate_point(parts, 0.5, normalized=True))
            lines = np.r_[np.delete(lines, touched), parts]
            self._edges = np.r_[np.delete(self._edges, touched), self._edges[parent]]
        self.polygons = enclosed(lines)
        self.area = shapely.area(self.polygons)
        self.breadth = 2 * self.area / shapely.length(self.polygons)
        self._sides = sides(lines, self.polygons)
        self._of_face, self._walls = Index(self._sides.ravel()), dict[int, dict[int, NDArray]]()

    def _closures(self, tree: shapely.STRtree, ink: Ink, patches: Sequence[Patch]) -> NDArray:
        network, edges = self.network, self._edges
        is_long, degree = network.boundaries()
        loose = (degree[network.ends[edges]] == 1).any(1) & is_long[edges] & (network.stroke[edges] >= 0)
        loose = np.flatnonzero(loose)
        cores, reach = np.array([p.core for p in patches], object), [3 * p.spacing for p in patches]
        loose = loose[np.unique(shapely.STRtree(tree.geometries[loose]).query(cores, "dwithin", reach)[1])]
        ends = loose_ends(tree, loose, network.pen)
        gaps = np.array([network.strokes[stroke].gap for stroke in network.stroke[edges[ends.line]]])
        return close_gaps(tree, ends, np.fmax(gaps, SMALL_GAP * network.pen), ink)

    def walls(self, face: int) -> dict[int, NDArray]:
        """For each neighbour, the network's edges between it and the face."""
        if face not in self._walls:
            row, side = np.divmod(self._of_face.rows_of(face), 2)
            beyond, edges = self._sides[row, 1 - side], self._edges[row]
            self._walls[face] = {int(beyond[r[0]]): edges[r] for r in members(beyond) if beyond[r[0]] != face}
        return self._walls[face]
