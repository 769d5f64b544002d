"""Small and hand-drawn symbols, as contours that a cyclic automaton allows.

In: a sheet's `Ink`, and examples. Out: `Proposal`s. Entry point: `propose`.

element
    A pixel's side between ink and paper; a crack. A contour is cycles of them.
state
    A short stretch of one side of the example's skeleton. It allows the elements in a band beside it.
trellis
    For each element of a contour, the few states that allow it, with their costs.
run
    A state for each element of a contour.
semiring
    The sum and product by which the costs of all runs make one value, such as the least cost.
"""

from planrec_engine.recognize.symbols.contour.match import propose

__all__ = ["propose"]
