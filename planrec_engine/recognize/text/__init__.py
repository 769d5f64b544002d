"""Separating text from graphics, and reading it."""
