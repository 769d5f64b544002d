"""Decoding image files and PDFs.

In: a path and a page number. Out: a `Page`, which reads windows of 8-bit grey or RGB and carries the file's
own georeferencing. Entry points: `images.open_image` and `pdf.open_pdf`.

collar
    The transparent or nodata margin round a sheet that has been warped.
"""
