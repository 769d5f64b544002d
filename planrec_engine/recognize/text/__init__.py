"""From ink to strings: where the lettering is, what it says, and which ink is its own.

In: a `Scan` and its `Ink`. Out: `Lettering`, which is a `Text` for each string and the mask of the letters.
Entry point: `find.find_text`. `separation` finds rows of glyphs by their shapes, `ocr` turns a picture of
a string into characters, and `reading` decides which strings there are.

string
    One line of lettering: a name, a number, a dimension.
box
    An oriented rectangle, whose length runs along the writing.
band
    Like a box, but it may curve with a river's name.
lifting
    Taking a string's letters out of the ink, so that the lines which cross them stay whole.
word list
    A user's gazetteer or register, which settles close readings.
"""
