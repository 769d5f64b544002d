"""Seeded drawings with exact truth. The entry point is `generate.generate`.

A *plate* is all that one ink prints. A *wash* is colour laid on with a brush, or a flat tint. *Truth* is one
picture for each thing that the network is to tell.
"""
