"""Plans drawn by hand, with one stroke for a wall.

In: the `Ink` without its text, and a classifier. Out: a `FloorPlan` with walls and openings but no rooms.
Entry point: `read.read_sketch`. It follows the strokes, parses them by the rules in `grammar`, and joins the
walls at their corners.

primitive
    A straight segment or a closed polygon of the drawing, which no rule has consumed yet.
sequence
    Strokes that may together be one opening, such as a door's leaf and arc.
"""
