"""Drawings and plain GIS files, made from a GeoPackage.

In: the GeoPackage as it is now, with the user's edits. Out: a DXF, an SVG, GeoJSON, Shapefiles or a preview
picture. Entry points: `dxf.write.write_dxf`, and the `write_...` function in each other format's module.
`runtime.job.export_to_file` chooses among them by the file's ending.
"""
