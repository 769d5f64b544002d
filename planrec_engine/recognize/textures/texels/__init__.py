"""Patterns of small shapes, which either stand apart or adjoin.

In: the ink's components and the network of strokes. Out: patches. Entry points: `scatters.find_scatters`,
`tilings.find_tilings` and `pavings.find_pavings`.

scatter
    Separate marks, such as the tufts of a marsh. It comes from a group of like marks.
tiling
    Adjacent faces on a lattice, such as bricks.
paving
    Adjacent faces without one, such as rubble.
"""
