"""Symbols embedded in linework, as subgraphs of its region adjacency graph (Lladós, Sánchez and Martí)."""

from planrec_engine.symbols.rag.match import propose

__all__ = ["propose"]
