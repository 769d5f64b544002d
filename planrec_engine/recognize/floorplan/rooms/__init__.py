"""Rooms, from walls and openings alone, so that a review can build them again.

In: walls, openings and text. Out: `Room`s with their names; each opening gets the rooms on its two sides.
Entry point: `enclose.build_rooms`.

parting
    A line across an open plan where no wall is drawn, but names or printed areas show that two rooms meet.
"""
