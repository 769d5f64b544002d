"""A map's contours, whole and with their heights.

In: the evidence, the darkness, the text and the strokes of a whole sheet. Out: `Contour`s in pixels, with
questions and conflicts. Entry points: `find.find_contours`, and `heights.find_heights` for a review.

station
    One of the points at even steps along a line.
piece
    A stretch of a contour, as far as it could be followed.
bridge
    A curve across the gap between two pieces.
side
    0 or 1. Side 1 of a line is where the cross product with its heading is positive.
link
    Two contours that face each other with none between.
level
    A height divided by the interval.
supplementary
    A dashed contour among solid ones, at half the interval.
"""
