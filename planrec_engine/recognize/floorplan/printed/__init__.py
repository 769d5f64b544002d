"""Plans drawn to scale, whose walls have a thickness."""
