"""From patches of pattern to areas with an outline.

In: patches, and the network's edges that none has claimed. Out: `Area`s, bounded by the drawn line where
there is one and by the pattern's own edge elsewhere. Entry point: `areas.find_areas`.

face
    An area that the unclaimed edges enclose.
"""
