"""Patterns too fine to trace, which are found in the pixels: fine hatching, stipple and halftone.

In: a `Scan` and its `Ink`. Out: `Screen` patches. Entry point: `find.Screens`.

screen
    Such a pattern, as printers call it.
carrier
    The wave whose direction and frequency are those of a fine hatch.
"""
