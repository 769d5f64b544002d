"""What several export formats need.

In: a GeoPackage's layers. Out: the features to draw, in the drawing's coordinates. Entry points:
`visible.shown` for drawings, and `plain_tables.plain_layers` for formats that hold only features.

represented
    Said of a stroke that a drawing shows through the text, texture, symbol or wall that it is part of.
backdrop
    The scan as it is shown behind a drawing.
"""
