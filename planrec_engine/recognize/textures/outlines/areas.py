"""From patches to areas: the drawn boundary where there is one, and the pattern's own edge elsewhere."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.containment import contained
from planrec_engine.geometry.groups import members
from planrec_engine.geometry.ragged import unite
from planrec_engine.geometry.repair import repaired
from planrec_engine.recognize.textures.outlines.faces import Faces
from planrec_engine.recognize.textures.outlines.snapping import Boundaries, with_labels
from planrec_engine.recognize.textures.patch import Patch
from planrec_engine.recognize.textures.stroke_graph import SAME_INK, Network

LEAST_COVER = 0.45  # of a face, by a pattern that fills it
MOST_BARE = 0.1  # of a face, that may have room for texels and yet hold none
SLIVER = 4.0  # square spacings; a smaller face at a pattern's edge may be a cut texel
COARSE = 20.0  # stroke widths; texels this large are traced cleanly, and slivers beside them are a wall
THINNER = 0.88  # the width of a line of a pattern, over that of a boundary drawn with a heavier pen
OVERSHOOT = 6.0  # stroke widths by which a boundary may be drawn past the line that it ends on
CROWDED = 1.25  # times the lines of a hatch; so many in a hole hide the pattern, and do not replace it
ON_TOP = 25.0  # square spacings; a smaller face in a pattern is a symbol or a letter on it
LARGEST_LABEL = 14.0  # stroke widths, as the breadth of a hole; a broader one with text in it is a courtyard
SMALLEST_AREA = 8.0  # square spacings, where no boundary is drawn
MOSTLY_DRAWN = 0.6  # of a pattern's ground lies in faces that it fills, if the lines across it are boundaries


@dataclass(kw_only=True, eq=False)
class Area:
    polygon: shapely.Polygon
    patch: Patch  # the pattern that leads
    companions: list[Patch]  # lesser ones on the same ground
    cut_edges: NDArray  # of cut texels that joined it


@dataclass(kw_only=True, eq=False)
class _Piece:
    """What one pattern takes of one face."""

    face: int
    patch: Patch
    companions: list[Patch]
    shape: shapely.Geometry
    is_whole: bool


def find_areas(
    faces: Faces, patches: Sequence[Patch], text: Sequence[shapely.Geometry], *, has_doors: bool
) -> list[Area]:
    """An outline for each patch: the `faces` that it fills, and elsewhere its own edge.

    Where patterns share their ground, the most prominent describes it. Holes that `text` or symbols leave are
    closed. With `has_doors`, a door's swing does not part an area.
    """
    words, boundaries = shapely.STRtree(text), Boundaries(faces.network)
    tree, shares = shapely.STRtree(faces.polygons), defaultdict(list)
    for patch in patches:
        if patch.blur and patch.kind == "scatter":
            patch.core = with_labels(patch.core, words, patch.blur)
        patch.core = repaired(patch.core)
        met = tree.query(patch.core, "intersects")
        for face, shape in zip(met, shapely.intersection(faces.polygons[met], patch.core), strict=True):
            if shape.area > min(0.3 * faces.area[face], patch.spacing**2) and patch.holds(
                shape := _areal(shape)
            ):
                shares[int(face)].append((patch, shape))
    pieces = []
    for face in sorted(shares):
        with contained("texture", "its ink was kept as plain lines", faces.polygons[face]):
            pieces += _pieces(face, faces.polygons[face], shares[face], words)
    pieces = _without_spills(pieces)
    cut = _join_cut_texels(faces, pieces)
    by_patch = defaultdict(list)
    for piece in pieces:
        by_patch[piece.patch].append(piece)

    areas = []
    for patch, own in by_patch.items():
        for group in _undivided(faces, patch, own, has_doors):
            is_drawn = sum(piece.shape.area * (1 if piece.is_whole else -1) for piece in group) > 0
            if patch.needs_outline and not is_drawn:
                continue
            companions = list(dict.fromkeys(other for piece in group for other in piece.companions))
            edges = np.concatenate([cut.get(piece.face, np.empty(0, np.int64)) for piece in group])
            for polygon in shapely.get_parts(_areal(shapely.union_all([piece.shape for piece in group]))):
                if is_drawn or polygon.area > SMALLEST_AREA * patch.spacing**2:
                    with contained("texture outline", "its rough outline was kept", polygon):
                        polygon = _without_blots(faces.network, polygon, patch, words)
                        if patch.blur and not all(piece.is_whole for piece in group):
                            polygon = boundaries.snapped(polygon, patch.blur)
                    areas.append(Area(polygon=polygon, patch=patch, companions=companions, cut_edges=edges))
    return areas


def _areal(shape: shapely.Geometry) -> shapely.Geometry:
    if isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def _pieces(
    face: int, polygon: shapely.Polygon, shares: list[tuple[Patch, shapely.Geometry]], words: shapely.STRtree
) -> list[_Piece]:
    """The face as one piece if a pattern fills it; otherwise each pattern's own ground."""
    shares = sorted(shares, key=lambda share: -share[1].area * share[0].score * share[0].prominence)
    tree, pieces = shapely.STRtree([shape for _, shape in shares]), dict[int, _Piece]()
    for rank, (patch, shape) in enumerate(shares):
        for leader in [pieces[k] for k in sorted(tree.query(shape)) if k in pieces]:
            if shape.intersection(leader.shape).area > 0.5 * shape.area:
                leader.companions.append(patch)
                if type(patch) is type(leader.patch) and not patch.needs_outline:
                    leader.shape = leader.shape.union(shape)
                break
            shape = _areal(shape.difference(leader.shape))
        else:
            pieces[rank] = _Piece(face=face, patch=patch, companions=[], shape=shape, is_whole=False)
    first, *rest = pieces.values()
    cover = sum(piece.shape.area for piece in pieces.values())
    rivals = sum(piece.shape.area for piece in rest if not first.patch.is_like(piece.patch))
    if cover > LEAST_COVER * polygon.area and rivals < 0.2 * cover:
        labels = shapely.buffer(words.geometries[words.query(polygon)], 0)
        bare = polygon.difference(shapely.union_all([*(piece.shape for piece in pieces.values()), *labels]))
        room = first.patch.spacing
        if bare.buffer(-room, quad_segs=2).buffer(room, quad_segs=2).area < MOST_BARE * polygon.area:
            first.companions += [other for piece in rest for other in (piece.patch, *piece.companions)]
            first.shape, first.is_whole = polygon, True
            return [first]
    return [first, *rest]


def _without_spills(pieces: list[_Piece]) -> list[_Piece]:
    """Less the fringes by which a core reaches over the lines that bound it."""
    inner = {
        p: p.core.buffer(-0.8 * p.spacing, quad_segs=2) for p in {piece.patch for piece in pieces} if p.spills
    }
    return [
        piece
        for piece in pieces
        if piece.patch not in inner
        or piece.shape.intersects(inner[piece.patch])
        or (piece.is_whole and piece.patch.needs_outline)
    ]


def _join_cut_texels(faces: Faces, pieces: list[_Piece]) -> dict[int, NDArray]:
    """Give slivers to the pattern behind their weakest wall. Returns that wall's edges, by sliver."""
    network, cut = faces.network, dict[int, NDArray]()
    whole = {piece.face: piece for piece in pieces if piece.is_whole}
    owners = {
        face: piece for face, piece in whole.items() if faces.area[face] > ON_TOP * piece.patch.spacing**2
    }
    claimed = network.share(network.claimed)
    fresh = list(owners)
    for _ in range(2):  # slivers may lie behind slivers
        near = {
            face
            for owner in fresh
            for face in faces.walls(owner)
            if face >= 0 and face not in owners and faces.breadth[face] < 1.2 * owners[owner].patch.spacing
        }
        fresh = []
        for face in sorted(near):
            walls = faces.walls(face)
            weight = {
                other: np.average(network.width[e], weights=network.length[e]) for other, e in walls.items()
            }
            options = [
                o
                for o in walls
                if o in owners
                and _is_soft(
                    faces,
                    face,
                    walls[o],
                    owners[o].patch,
                    claimed,
                    weight[o] < THINNER * max(weight.values()),
                )
            ]
            if not options:
                continue
            patch = owners[beyond := min(options, key=lambda other: weight[other])].patch
            owners[face] = _Piece(
                face=face, patch=patch, companions=[], shape=faces.polygons[face], is_whole=True
            )
            cut[face] = walls[beyond]
            fresh.append(face)
    pieces[:] = [piece for piece in pieces if piece.face not in cut] + [owners[face] for face in cut]
    return cut


def _is_soft(
    faces: Faces, sliver: int, wall: NDArray, patch: Patch, claimed: NDArray, is_thinner: bool
) -> bool:
    """Whether the wall between a pattern and a sliver is the pattern's own, and not its boundary."""
    network = faces.network
    strokes, lengths = network.stroke[wall], network.length[wall]
    size = faces.area[sliver] / patch.spacing**2
    if (strokes < 0).any() or size > SLIVER or not len(patch.edges):
        return False
    if patch.spacing > COARSE * network.pen and faces.breadth[sliver] < 0.25 * patch.spacing:
        return False
    if np.average(network.width[wall], weights=lengths) > 1.2 * patch.pen.width and size > 0.3:
        return False
    slight = np.average(
        (network.stroke_length[strokes] < patch.crumb) | (claimed[strokes] > 0.5), weights=lengths
    )
    return bool((slight > 0.6 and (is_thinner or size < 1)) or (is_thinner and size < 0.5))


def _undivided(faces: Faces, patch: Patch, pieces: list[_Piece], has_doors: bool) -> list[list[_Piece]]:
    """The pieces of one pattern, grouped across the lines that only lie on top of it."""
    network, areas = faces.network, np.array([piece.shape.area for piece in pieces])
    if np.average([piece.is_whole for piece in pieces], weights=areas + 1e-9) < MOSTLY_DRAWN:
        return [pieces]
    number = {piece.face: row for row, piece in enumerate(pieces)}
    walls = [faces.walls(piece.face) if piece.is_whole else {} for piece in pieces]
    rim = np.concatenate(
        [np.empty(0, int), *(e for wall in walls for other, e in wall.items() if other not in number)]
    )
    hue = np.median(network.hue[network.stroke[rim]], 0) if len(rim) else patch.pen.hue
    links = [(0, 0)]
    for row, wall in enumerate(walls):
        shared = {number[other]: edges for other, edges in wall.items() if other in number}
        larger = [other for other in shared if (areas[other], other) > (areas[row], row)]
        if larger and areas[row] < min(ON_TOP * patch.spacing**2, 0.4 * areas.max()):
            links.append((row, max(larger, key=lambda other: network.length[shared[other]].sum())))
        for other, edges in shared.items():
            foreign = np.linalg.norm(network.hue[network.stroke[edges]] - hue, axis=1) > SAME_INK
            lengths = network.length[edges]
            is_swing = has_doors and network.is_arc[network.stroke[edges]] @ lengths > 0.4 * lengths.sum()
            if is_swing or foreign @ lengths > 0.7 * lengths.sum() or _crosses(network, edges, rim):
                links.append((row, other))
    one, other = np.array(links).T
    return [[pieces[row] for row in rows] for rows in members(unite(one, other, len(pieces)))]


def _crosses(network: Network, wall: NDArray, rim: NDArray) -> bool:
    """Whether a wall is a line that only passes over the pattern: it runs on both ways, and ends freely."""
    places = network.vertices[np.unique(network.ends[wall])] @ (1, 1j)
    first = places[np.abs(places - places.mean()).argmax()]
    for tip in (first, places[np.abs(places - first).argmax()]):
        behind = places[np.abs(places - tip) > OVERSHOOT * network.pen]
        if not len(behind):
            return False
        way = tip - behind[np.abs(behind - tip).argmin()]
        beyond = tip + way / abs(way) * OVERSHOOT * network.pen
        strokes = network.line_tree.query(shapely.Point(beyond.real, beyond.imag), "dwithin", network.pen)
        edges = network.of_stroke.rows(np.setdiff1d(strokes, network.stroke[rim]))
        ends = network.ends[edges[~network.claimed[edges]]].ravel()
        ahead = ((network.vertices[ends] @ (1, 1j) - beyond) / way).real > 0
        if not (ahead & (network.degree[ends] == 1)).any():
            return False
    return True


def _without_blots(
    network: Network, polygon: shapely.Polygon, patch: Patch, words: shapely.STRtree
) -> shapely.Polygon:
    """Without the holes that texels, symbols and lettering leave."""
    holes = shapely.polygons(shapely.get_rings(polygon)[1:])
    if not len(holes):
        return polygon.simplify(0.01)
    hole, word = words.query(holes, "intersects")
    label, areas = np.zeros(len(holes)), shapely.area(holes)
    np.maximum.at(label, hole, shapely.area(shapely.intersection(holes[hole], words.geometries[word])))
    is_label = (label > 0.4 * areas) & (areas < (LARGEST_LABEL * network.pen) * shapely.length(holes) / 2)
    kept = (areas > min(0.4 * ON_TOP * patch.spacing**2, 0.1 * polygon.area)) & ~is_label
    hole, edge = network.tree.query(holes, "contains")
    is_crowded = np.bincount(hole, network.length[edge], len(holes)) > CROWDED * areas / patch.spacing
    kept &= ~is_crowded | (areas > 0.1 * polygon.area)
    return shapely.Polygon(polygon.exterior, list(shapely.get_exterior_ring(holes[kept]))).simplify(0.01)
