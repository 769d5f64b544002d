"""Finding a sheet's textured areas."""

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.containment import contained
from planrec_engine.common.cores import meanwhile
from planrec_engine.common.features import Ambiguity
from planrec_engine.common.options import Options
from planrec_engine.recognize.ink.quality import is_faint
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.textures.claims import claim
from planrec_engine.recognize.textures.classes import name_classes
from planrec_engine.recognize.textures.hatching.hatches import find_hatches
from planrec_engine.recognize.textures.model import TexelCell, Texture, Texturing
from planrec_engine.recognize.textures.outlines.areas import find_areas
from planrec_engine.recognize.textures.outlines.faces import Faces
from planrec_engine.recognize.textures.outlines.restore_edges import mend_boundaries
from planrec_engine.recognize.textures.patch import Patch
from planrec_engine.recognize.textures.screens.find import Screen, Screens
from planrec_engine.recognize.textures.stroke_graph import SAME_INK, Network
from planrec_engine.recognize.textures.texels.pavings import find_pavings
from planrec_engine.recognize.textures.texels.scatters import find_scatters
from planrec_engine.recognize.textures.texels.separate_texels import Marks
from planrec_engine.recognize.textures.texels.split_texels import split_texel_rows
from planrec_engine.recognize.textures.texels.texel_clusters import TexelGroups
from planrec_engine.recognize.textures.texels.tilings import find_tilings
from planrec_engine.scan.scan import Scan

DOUBTFUL = 0.65  # a texture that scores less has barely enough texels, and is asked about
# The mean evidence from which a patch or a stroke is taken for one of these.
A_PATTERN, A_ROAD, A_LINE, A_BOUNDARY = 0.3, 0.25, 0.6, 0.8
OVER_GRAIN = 0.85  # likewise of a pattern on a faint scan, whose grain the network half takes for one
LEAST_EDGES = 6  # of a pattern that the network does not see
SHORTEST_LINE = 4.0  # stroke widths; a shorter edge beside a boundary shares its evidence
MOST_QUESTIONS = 5  # on a sheet


def _without_contours(linework: Linework, evidence: Evidence) -> Linework:
    """Contours run over a pattern. They are no part of it, and do not part it."""
    lines = np.array([stroke.geometry for stroke in linework.strokes], object)
    is_ruled = np.array([(s.kind, s.linetype) == ("segment", "continuous") for s in linework.strokes], bool)
    return replace(
        linework,
        strokes=list(compress(linework.strokes, is_ruled | (evidence.along("contour", lines) < A_LINE))),
    )


def _as_perceived(patches: list[Patch], network: Network, evidence: Evidence, is_grainy: bool) -> list[Patch]:
    """Less the patches that are roads or the grain of paper, which can repeat as evenly as any pattern.

    Their edges are given back, and so are the boundaries that run through a pattern. A coarse pattern that
    the network does not know still counts, as the detectors have shown it to repeat.
    """
    is_seen = evidence.within("texture", np.array([patch.core for patch in patches], object)) > (
        OVER_GRAIN if is_grainy else A_PATTERN
    )
    kept, owned = [], np.zeros(len(network.edges), bool)
    for patch, seen in zip(patches, is_seen, strict=True):
        edges = patch.edges
        is_traced = not is_grainy and not isinstance(patch, Screen) and len(edges) >= LEAST_EDGES
        if seen or (is_traced and _mean("road", edges, network, evidence) < A_ROAD):
            kept.append(patch)
            owned[edges] = True
        if seen and _mean("boundary", edges, network, evidence) < A_PATTERN:
            long = edges[network.length[edges] > SHORTEST_LINE * network.pen]
            network.claimed[long] &= evidence.along("boundary", network.edges[long]) < A_BOUNDARY
    for patch in set(patches) - set(kept):
        network.claimed[patch.edges] &= owned[patch.edges]
    return kept


def _mean(name: str, edges: NDArray, network: Network, evidence: Evidence) -> float:
    lengths = network.length[edges]
    return float(evidence.along(name, network.edges[edges]) @ lengths / max(lengths.sum(), 1))


def find_textures(
    scan: Scan, ink: Ink, linework: Linework, options: Options, *, text: Sequence[shapely.Geometry] = ()
) -> Texturing:
    """The textured areas of a sheet, each with the rule that redraws it, in pixels.

    The detectors run from the finest pattern to the coarsest, and each finds patches. The faces of the
    strokes that are left then give the patches their outlines. A texture's strokes in `linework` get
    `part_of`, and one that is also a boundary is split. `ink` is without the text, whose boxes are `text`.
    """
    texturing = Texturing()
    if not ink.mask.any():
        return texturing
    screens = meanwhile(lambda: Screens(scan, ink))
    groups = TexelGroups(Marks(scan, ink), ink.stroke_width)
    split_texel_rows(linework, groups.marks, groups.is_texel, ink.stroke_width)
    evidence = ink.evidence if options.profile == "map" else None
    network = Network(
        _without_contours(linework, evidence) if evidence else linework, scan.shape, ink.stroke_width
    )
    # Each detector takes from the network what the later ones would misread.
    patches = screens.result().patches(network)
    patches += find_scatters(network, groups, patches)
    words = shapely.STRtree(shapely.centroid(np.array(text, object)))
    is_indoors = options.profile != "map"
    patches += find_tilings(network, words)
    patches += find_hatches(network, words, has_stairs=is_indoors)
    patches += find_pavings(network, words)
    if evidence:
        patches = _as_perceived(patches, network, evidence, is_faint(ink))
    if not patches:
        return texturing
    mend_boundaries(network)
    areas = sorted(
        find_areas(Faces(network, ink, patches), patches, text, has_doors=is_indoors),
        key=lambda area: -area.polygon.area,
    )
    ruled = []
    for area in areas:
        with contained("texture", "its ink was kept as plain lines", area.polygon):
            if rule := area.patch.rule(area.polygon):
                ruled.append((area, rule))
    claim(linework, network, [area for area, _ in ruled])

    for area, rule in ruled:
        origin = shapely.get_coordinates(rule.texel)[0]
        texturing.textures.append(
            Texture(
                geometry=area.polygon,
                kind=rule.kind,
                class_="",
                angle=rule.angle,
                spacing=rule.spacing,
                score=area.patch.score,
                texel=rule.texel,
                lattice=shapely.LineString([origin + rule.steps[0], origin, origin + rule.steps[1]]),
                width=area.patch.pen.width,
                color="#" + area.patch.pen.colour.round().astype(np.uint8).tobytes().hex(),
                look=(*rule.look, *area.patch.pen.hue / (2 * SAME_INK)),
            )
        )
        texturing.cells += [
            TexelCell(geometry=cell, texture_id=len(texturing.textures)) for cell in rule.cells
        ]
    name_classes(texturing.textures)
    doubtful = sorted(
        (t for t in texturing.textures if t.score < DOUBTFUL), key=lambda texture: texture.score
    )
    texturing.ambiguities = [
        Ambiguity(
            geometry=texture.geometry,
            kind="texture",
            question="Is this a texture, or are these separate lines and marks?",
            options=json.dumps([texture.kind, None]),
            margin=max(0.0, texture.score - 0.5),
        )
        for texture in doubtful[:MOST_QUESTIONS]
    ]
    return texturing
