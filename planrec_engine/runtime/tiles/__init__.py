"""Sheets too large for memory: the pipeline on overlapping tiles, and its findings joined at the seams."""
