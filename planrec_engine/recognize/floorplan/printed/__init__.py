"""Plans drawn to scale, whose walls have a thickness.

In: the `Ink` without its text, and a classifier. Out: a `FloorPlan` with walls and openings but no rooms.
Entry point: `read.read_printed`. It finds the wall pixels, outlines them, casts rays from the walls' ends to
find gaps, and classifies what is drawn in each gap.

style
    How the sheet draws a wall: solid, grey, hatched or double-line.
cell
    A patch of paper that ink encloses, as between two hatch lines.
face
    Here the long side of a wall.
glazing
    The lines that run from jamb to jamb in a window.
"""
