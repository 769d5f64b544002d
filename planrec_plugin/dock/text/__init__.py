"""The Text tab, `tab.TextTab`: every string of a result beside its crop, corrected from the keyboard.

A string is a dict from the engine, with `id`, `text`, `score` and `status`. The table holds them all, and
fetches the crops of the rows in view only.
"""
