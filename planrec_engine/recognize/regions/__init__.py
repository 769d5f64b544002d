"""Closed regions, with their labels and the faults in their topology.

In: `Linework`, the sheet's `Ink` with its evidence, and its text. Out: a `Partition`, whose regions share
their boundaries vertex for vertex. Entry points: `find.find_regions` for a drawing, whose lines are all
boundaries, and `map_regions.find_map_regions` for a map, where the network says which are.

ridge
    A line along the crest of the boundary evidence.
bridge
    A stretch of a ridge along which no stroke was traced: under a name, across a gap or between two tints.
face
    What strokes and bridges enclose, before any are merged.
border
    All that two faces share.
firmness
    How surely a border is a boundary, from 0 to 1.
cadastre
    A map on which most regions hold one number.
"""
