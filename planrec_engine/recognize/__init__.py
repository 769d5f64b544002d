"""Recognition: from a scan's pixels to features.

In: a `Scan` and `Options`. Out: `Findings`, a list of features for each layer, in pixels. No file is written
and no CRS is used here. Entry point: `pipeline.run`, which alone knows the order of the stages.

recogniser
    A subpackage that finds one kind of thing, such as `text` or `symbols`.
pen
    The width of the sheet's commonest stroke, in px. Most lengths are given in pens.
claim
    To set a stroke's `part_of`. The stroke stays in `lines`, so no ink is lost.
reading
    One interpretation of some ink. `judge` settles rival readings of different recognisers.
ambiguity
    A close call between readings, which becomes a question for the user.
lesson
    What a review learned, kept for other runs.
"""
