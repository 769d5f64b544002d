"""The dock: one folder for each tab, and the parts that the tabs share.

The entry point is `dock.Dock`. A tab is a widget that takes the `context.Context` (the chosen scan, the
engine's session, the status strip and the map tools), and joins by `Dock.add_tab`.
"""
