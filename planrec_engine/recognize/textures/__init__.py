"""Areas of repeated texels, and the rule that places them.

In: a `Scan`, its `Ink` and its `Linework`. Out: a `Texturing`, which is textures, Voronoi cells and
questions. Entry point: `find.find_textures`. The detectors in `screens`, `texels` and `hatching` find
patches, and `outlines` makes areas of them.

texel
    What a pattern repeats: a line, a tile or a separate mark.
lattice
    The two steps that lead from a texel to its neighbours.
network
    The strokes as a planar graph. A detector claims its edges, so that later ones do not misread them.
patch
    Some pattern that has no outline yet.
"""
