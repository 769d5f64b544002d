"""Areas of ink or colour, which have an outline and no centre line.

In: a sheet's `Ink`. Out: polygons for the layer `fills`. Entry points: `solid.solid_ink` with
`solid.outlines`, `tints.find_tints` and `blots.find_blots`.

tint
    A flat colour under the lines, such as a wood or a lake.
blot
    A small solid shape on a line, such as an arrowhead.
"""
