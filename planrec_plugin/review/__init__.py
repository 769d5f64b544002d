"""The review in the dock: its queue, corrections on the map, and assisted tracing."""
