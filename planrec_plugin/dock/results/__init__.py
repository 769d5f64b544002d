"""The Results tab, `tab.ResultsTab`: it opens a result, names its textures, and exports it."""
