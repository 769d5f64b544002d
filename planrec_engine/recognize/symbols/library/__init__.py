"""Reading and writing symbol libraries.

In: folders of pictures, SVG and DXF files. Out: `Example`s, and a message for each file that is of no use.
Entry point: `folders.load_examples`.

lead
    A line that runs from the symbol out of its box. An instance need not have it.
artwork
    The lines and fills of an example that was a vector file.
"""
