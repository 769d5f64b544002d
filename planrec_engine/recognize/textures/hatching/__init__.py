"""Hatching and grids: lines that repeat at one distance.

In: the network of strokes. Out: `Hatch` patches. Entry point: `hatches.find_hatches`.

hatch line
    A line that a hatch may be made of: a straight span, or the axis of a wavy or zigzag line.
family
    Parallel hatch lines at one spacing. Two crossing families make a grid.
"""
