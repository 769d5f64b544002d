"""Plans drawn by hand, with one stroke for a wall."""
