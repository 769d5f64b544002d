"""The middles of the strokes, before any shape is fitted to them.

In: an ink mask and its darkness. Out: `Paths` of sub-pixel points with their widths, one from each junction
or end to the next. Entry point: `graph.centre_lines`. `junctions.run_through` pairs the paths that continue
each other.

skeleton
    The mask thinned to one pixel.
spur
    A short branch that thinning grows at a corner or a bump.
"""
