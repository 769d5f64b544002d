"""The CAD drawing.

In: a GeoPackage's layers and `DxfOptions`. Out: one DXF file. Entry point: `write.write_dxf`, which hands a
`Drawing` to the `draw` function of each subject's module.

frame
    The drawing's coordinates and unit, which are not the GeoPackage's if those are degrees.
pen
    Here a stroke's colour, linetype and lineweight together.
"""
