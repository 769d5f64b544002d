"""Sheets too large for memory: the pipeline on overlapping tiles, and its findings joined at the seams.

In: a `Scan` whose pixels are on disk, and `Options`. Out: the same `Findings` as from a run in one piece.
Entry point: `run.run_in_tiles`.

core
    A tile's own part of the sheet. The cores cover the sheet once.
window
    A core with the overlap round it, which is what a worker sees.
seam
    The border between two cores.
"""
