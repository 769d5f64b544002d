"""What every other part needs, and what needs no other part.

There is no entry point. `features` defines a feature and the engine's pixel coordinates, `options` all that a
user can set, `errors` and `report` how a run speaks to its caller, and `cores` how work is spread.

kernel
    A function that numba compiles. It releases the GIL, and is cached on disk.
"""
