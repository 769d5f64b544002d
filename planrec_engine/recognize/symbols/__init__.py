"""Finding a library's symbols on a sheet, and naming cut-out ones.

In: a `Scan`, its `Ink` and `Linework`, and libraries. Out: a `Spotting`, which is symbols and questions.
Entry points: `find.find_symbols`, and the module `classify` for cut-outs. One of four matchers proposes
(`appearance`, `rag`, `region_graph`, `contour`), and `scoring` verifies and chooses.

example
    One picture of a label, from a `library`. A counter-example shows a look-alike that is not the label.
pose
    The place, angle, scale and mirroring at which an example lies on the sheet.
proposal
    A matcher's guess at an example and its pose.
mark
    A symbol too small to have clear edges, which is matched by its tones.
"""

METHODS = ("auto", "appearance", "rag", "region-graph", "contour")
