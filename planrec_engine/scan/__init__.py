"""Reading a scan, placing it on the map, and telling its ink from its paper."""
