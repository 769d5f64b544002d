"""Exact segments, arcs and curves from centre lines.

In: `Paths`. Out: `Shapes`, the geometry of the strokes. Entry points, in their order: `pieces.fit`,
`joints.place_joints` and `shapes.make_shapes`.

piece
    A part of a path that one segment or one arc fits.
joint
    The point that the ends of several pieces share: a corner, a T or a point of tangency.
fillet
    A small arc that rounds a corner.
"""
