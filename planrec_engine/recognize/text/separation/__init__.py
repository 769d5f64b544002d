"""Text/graphics separation by shape alone, after Z. Lu (1998).

In: the mask of one ink. Out: a `Separation`, with candidate rows and the known graphics. Entry points:
`separate.separate`, then `lift_letters.lift_letters` for a box, or `shape_filter.judge_by_shape` if nothing
is read.

glyph
    A connected component that may be a character. It is *free* if it touches no line.
row
    Glyphs side by side. A *single* is a row of one.
seed
    The centre of a glyph with a letter's shape.
pattern
    Dashes and repeated marks, which stay graphics even inside a string's box.
"""
