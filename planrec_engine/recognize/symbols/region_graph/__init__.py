"""Separate and multi-part symbols, as graphs of their components and holes (Delalandre, Trupin and Ogier).

In: a sheet's `Ink`, and examples. Out: `Proposal`s. Entry point: `propose`. The other names here build,
compare and store the graphs of a library.

inclusion, neighbourhood
    The two kinds of edge: one node lies in another, or their contours meet when both are extended.
robustness
    A label's distance to the nearest example of another label.
"""

from planrec_engine.recognize.symbols.region_graph.graph import KINDS, RegionGraph, region_graph
from planrec_engine.recognize.symbols.region_graph.match import propose
from planrec_engine.recognize.symbols.region_graph.similarity import Robustness, robustness, similarity
from planrec_engine.recognize.symbols.region_graph.xgmml import read_xgmml, write_xgmml

__all__ = [
    "KINDS",
    "RegionGraph",
    "Robustness",
    "propose",
    "read_xgmml",
    "region_graph",
    "robustness",
    "similarity",
    "write_xgmml",
]
