"""From ink to what a draughtsman drew: segments, arcs, circles, curves and fills."""
