"""Small and hand-drawn symbols, as contours that a cyclic automaton allows."""

from planrec_engine.recognize.symbols.contour.match import propose

__all__ = ["propose"]
