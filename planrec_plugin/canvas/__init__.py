"""Map tools, and what they draw on the canvas.

`tools.Picker` turns the user's clicks into a geometry in the canvas's CRS. `overlay.Overlay` draws layers
that are not in the project.
"""
