"""Symbols embedded in linework, as subgraphs of its region adjacency graph (Lladós, Sánchez and Martí).

In: a sheet's `Ink` and `Linework`, and examples. Out: `Proposal`s. Entry point: `propose`.

RAG
    The region adjacency graph: a node for each face of the lines, and an edge where two share a boundary.
substitution
    The cost of taking a region of the sheet for a region of the example.
shift
    The cost of that region's lying elsewhere along the match than it does in the example.
string growing
    Trying only the regions that lie where the example has its next one.
"""

from planrec_engine.recognize.symbols.rag.match import propose

__all__ = ["propose"]
