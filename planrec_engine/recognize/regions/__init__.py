"""How strokes enclose and adjoin: regions, their graphs and their boundary strings."""
