"""Walls, openings and rooms.

In: the `Ink` without its text, the traced `Linework` and the text. Out: a `FloorPlan`.
Entry point: `find.find_floorplan`. It gets walls and openings from `printed` or `sketch`, and then closes the
`rooms`.

door width
    The width of the sheet's usual door, in px. Most lengths here are given in it.
opening
    A door or a window: the gap in a wall, with what is drawn in it.
jamb
    The end of a wall at an opening. The opening's axis runs from jamb to jamb.
leaf, swing
    The part of a door that moves; its line and arc on the plan.
traits
    The numbers by which the classifier tells the kinds of opening apart.
"""
