"""Walls, openings and rooms."""
