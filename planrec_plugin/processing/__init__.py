"""The Processing provider, `provider.Provider`, with `planrec:recognize` and `planrec:exportdxf`.

Each run has an engine process of its own.
"""
