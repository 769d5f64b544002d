"""Patterns to fill areas with. The engine knows none of them."""

import numpy as np
import shapely

ROOT3 = 3**0.5


def ring(sides, radius, turn=0.0):
    angles = np.linspace(0, 2 * np.pi, sides + 1) + turn
    return radius * np.c_[np.cos(angles), np.sin(angles)]


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def wave(length, height, periods=1):
    x = np.linspace(0, 1, 12 * periods + 1)
    return np.c_[length * x, height * np.sin(2 * np.pi * periods * x)]


SQUARE, STAGGERED = [(1, 0), (0, 1)], [(1, 0), (0.5, 0.85)]
ACROSS, DOWN = [(0, 0), (1, 0)], [(0, 0), (0, 1)]

# name: kind, a fitting size in px, the two steps, and the lines of one texel, both in units of the size
PATTERNS = {
    "hatch": ("hatch", 12, SQUARE, [ACROSS]),
    "double hatch": ("hatch", 24, SQUARE, [ACROSS, [(0, 0.28), (1, 0.28)]]),
    "waves": ("hatch", 16, [(1.6, 0), (0, 1)], [wave(1.6, 0.18)]),
    "zigzag": ("hatch", 16, [(1.6, 0), (0, 1)], [[(0, 0), (0.8, 0.5), (1.6, 0)]]),
    "squares": ("grid", 18, SQUARE, [ACROSS, DOWN]),
    "lozenges": ("grid", 18, [(1, 0), (0.6, 0.8)], [ACROSS, [(0, 0), (0.6, 0.8)]]),
    "bricks": ("tiling", 17, [(2.2, 0), (1.1, 1)], [[(0, 0), (2.2, 0)], DOWN]),
    "planks": ("tiling", 13, [(4.5, 0), (1.5, 1)], [[(0, 0), (4.5, 0)], DOWN]),
    "hexagons": ("tiling", 12, [(ROOT3, 0), (ROOT3 / 2, 1.5)], [ring(6, 1, np.pi / 6)[:4]]),
    "triangles": ("tiling", 26, [(1, 0), (0.5, ROOT3 / 2)], [[(0, 0), (1, 0), (0.5, ROOT3 / 2), (0, 0)]]),
    "herringbone": ("tiling", 13, [(1, 1), (3, -3)], [box(0, 0, 3, 1), box(0, 1, 1, 4)]),
    "basket weave": (
        "tiling",
        14,
        [(2, 2), (2, -2)],
        [box(0, 0, 2, 1), box(0, 1, 2, 2), box(2, 0, 3, 2), box(3, 0, 4, 2)],
    ),
    "octagons": ("tiling", 28, SQUARE, [ring(8, 0.5 / np.cos(np.pi / 8), np.pi / 8)]),
    "scales": ("tiling", 14, [(2, 0), (1, 1)], [ring(24, 1)[:13]]),
    "dots": ("scatter", 20, STAGGERED, [[(0, 0), (0.04, 0)]]),
    "rings": ("scatter", 28, STAGGERED, [ring(16, 0.2)]),
    "vees": ("scatter", 28, STAGGERED, [[(-0.2, -0.2), (0, 0.2), (0.2, -0.2)]]),
    "crosses": ("scatter", 26, SQUARE, [[(-0.2, -0.2), (0.2, 0.2)], [(-0.2, 0.2), (0.2, -0.2)]]),
    "dashes": ("scatter", 30, [(1, 0), (0.5, 0.55)], [[(-0.25, 0), (0.25, 0)]]),
    "quotes": ("scatter", 30, STAGGERED, [[(-0.1, -0.17), (-0.1, 0.17)], [(0.1, -0.17), (0.1, 0.17)]]),
    "ripples": ("scatter", 34, [(1, 0), (0.5, 0.6)], [wave(0.55, 0.07)]),
    "trees": ("scatter", 34, STAGGERED, [ring(3, 0.2, -np.pi / 2), [(0, 0.1), (0, 0.3)]]),
}


def rubble(area, size=22, seed=0):
    """Stones of no two like shapes."""
    left, top, right, bottom = area.buffer(size).bounds
    points = np.mgrid[left:right:size, top:bottom:size].reshape(2, -1).T
    points += np.random.default_rng(seed).uniform(-0.35, 0.35, points.shape) * size
    return shapely.voronoi_polygons(shapely.multipoints(points), only_edges=True) & area


def pattern(name, area, angle=0.0, scale=1.0, jitter=0.0, seed=0):
    """The lines of a pattern in an area. Separate texels stay whole, up to `jitter` px off place."""
    kind, size, steps, texel = PATTERNS[name]
    random, turn = np.random.default_rng(seed), np.radians(angle)
    frame = size * scale * np.array([(np.cos(turn), -np.sin(turn)), (np.sin(turn), np.cos(turn))])
    steps, origin = steps @ frame, random.uniform(0, size, 2)
    places = (shapely.get_coordinates(area) - origin) @ np.linalg.inv(steps)
    (i, j), (k, h) = places.min(0).astype(int) - 5, places.max(0).astype(int) + 5
    nodes = origin + np.mgrid[i:k, j:h].reshape(2, -1).T @ steps
    near = area.buffer(size * scale * (-0.35 if kind == "scatter" else 5))
    nodes = nodes[shapely.contains_xy(near, *nodes.T)]
    nodes += random.uniform(-jitter, jitter, nodes.shape)
    lines = np.concatenate([shapely.linestrings(nodes[:, None] + line @ frame) for line in texel])
    lines = shapely.get_parts(shapely.intersection(lines, area))
    return shapely.multilinestrings(lines[shapely.length(lines) > 0])
