"""The default matcher, which looks for an example's picture at every place and pose.

In: a sheet's edges or tones, and examples. Out: `Proposal`s. Entry points: `match.propose`, and
`small_marks.propose` for marks. `hand_drawn.Likeness` names a cut-out that is no print of any example.

probe
    One test of a pose: whether the cell at some offset holds an edge of some direction.
sweep
    Trying all probes at all places, 64 places to a machine word.
tone
    How much of a mark's own ink a pixel holds, in optical density.
"""
