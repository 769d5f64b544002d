"""Deciding which strings a sheet has.

In: the scan, its lettering map and its separations. Out: the winning candidates, and from them `Lettering`.
Entry points: `read.read_sheet`, then `transcript.transcribe`.

ribbon
    A connected piece of the lettering map, which runs along the middle of one string.
candidate
    A band that may hold a string. Candidates may overlap until `overlap_suppression` has chosen.
look
    One reading of a candidate's strip. One in doubt gets more: turned, refitted, or without its lines.
choice
    One way to read a candidate, pooled over its looks.
conventions
    The scripts, directions and heights that the sheet's sure strings show.
"""
