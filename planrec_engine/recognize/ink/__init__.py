"""Telling ink from paper, and one ink from another.

In: a `Scan`. Out: an `Ink`, with a darkness for each pixel, a mask and the stroke width.
Entry point: `separate.separate_ink`.

darkness
    0 for paper and 255 for the sheet's full ink, after the light has been evened out.
plate
    The pixels of one ink on a colour sheet, as in printing.
tint
    A flat colour under the lines. It is not in the mask.
speck, pinhole
    A component of ink, or a hole in it, that is too small to have been drawn.
gauge
    The measurements by which a sheet is separated. All tiles of a large sheet share them.
"""
