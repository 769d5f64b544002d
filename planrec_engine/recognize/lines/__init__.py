"""From ink to what a draughtsman drew: segments, arcs, circles, curves and fills.

In: a `Scan` and its `Ink`. Out: `Linework`, which is strokes and fills in pixels. Entry point: `trace.trace`.
It takes out the `fills`, finds the `centrelines` of the rest, cuts them into segments and arcs (`fitting`),
and joins the marks of broken lines (`dashes`).

stroke
    One line as it was drawn: whole through its crossings, and through its gaps if it is dashed.
undershoot
    An end that stops just short of the line that it should meet.
graticule
    The grid that is ruled across a map.
"""
