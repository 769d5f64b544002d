"""Geometry and array operations that know nothing of scans or layers.

In and out: numpy arrays and shapely geometries, in any one unit. There is no entry point: a module is named
for its operation. Look here before writing a helper.

ragged array
    Rows of different lengths, kept end to end in one array. Row k is `offsets[k]:offsets[k + 1]`.
component
    A connected set of a mask's pixels.
face
    An area that lines enclose and no line parts.
loose end
    The end of a line that meets no other line; a dangle.
"""
