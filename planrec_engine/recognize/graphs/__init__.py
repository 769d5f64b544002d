"""Graphs and strings of regions, after Lladós, Sánchez and Martí. Textures and symbols both use them.

In: polygons. Out: their adjacency (`adjacency.region_graph`), the distances between their shapes
(`cyclic_strings.distances`), and clusters of like neighbours (`pyramid.pyramid_clusters`).

boundary string
    A polygon's sides in order, each with its length and direction. It is cyclic: no side is the first.
edit graph
    The grid whose shortest path is the cheapest way to edit one string into another.
irregular pyramid
    Levels of ever fewer nodes, in which each survivor takes in its like neighbours.
"""
