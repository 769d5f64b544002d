"""Reading a scan, and placing it on the map.

In: the path of an image or a PDF, and the options that choose a page, an area or a placement. Out: a `Scan`,
which is upright 8-bit pixels and the transform from them to the map. Entry point: `read.read_scan`.

page
    One picture of an open file, before its pixels are read.
spool
    The temporary file that holds a large sheet's pixels.
overview
    A small copy of such a sheet.
"""
