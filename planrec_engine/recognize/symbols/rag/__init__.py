"""Symbols embedded in linework, as subgraphs of its region adjacency graph (Lladós, Sánchez and Martí)."""

from planrec_engine.recognize.symbols.rag.match import propose

__all__ = ["propose"]
