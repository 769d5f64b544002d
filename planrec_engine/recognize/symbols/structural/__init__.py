"""What the matchers `rag`, `region_graph` and `contour` share: where to try an example.

In: the ink of a sheet and of an example. Out: `Placements`, ranked by a quick look at the ink under each.
Entry points: `blobs.find_blobs`, `placements.seed` and `screening.Screen`.

blob
    A component of ink, or a hole in one.
anchor
    A blob of the example, such as its largest hole, that is laid on each like blob of the sheet.
seed
    A placement that results from it.
"""
