"""Where a page lies on the map.

In: a `Page`, the files beside it and the user's options. Out: a `Placement`, with the transform, the CRS and
the scale. Entry point: `placement.place`.

sidecar
    A file beside the scan that places it, such as a world file.
GCP
    A ground control point: a pixel with its map coordinates.
residual
    How far a fit misses a control point.
"""
