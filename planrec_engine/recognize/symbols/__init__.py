"""Symbol libraries, the matchers, and the verifier that scores their proposals."""

METHODS = ("auto", "appearance", "rag", "region-graph", "contour")
