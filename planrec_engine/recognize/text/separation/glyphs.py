"""Connected components that may be characters, and the graphics that resemble them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planrec_engine.geometry.components import LabelImage
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.text.separation.component_shapes import BEARINGS, STEP, measure

Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]
NEIGHBOURS = 8  # enough to reach past the lines above and below, and around a texel
TWIN_DISTANCE = 0.24  # of the ink, summed over zones, that two prints of one shape may differ by


class Glyphs:
    """The measures of some components, an array for each."""

    def __init__(self, components: LabelImage, chosen: Indices, lines: Flags) -> None:
        """`lines` is the ink that was erased, which a glyph may have touched."""
        self.label = chosen
        stats = components.stats[chosen]
        self.low, self.high, outline, contact, self.spread, self.zones = measure(
            components.labels, chosen, components.stats, lines
        )
        self.centre = stats[:, :2] + stats[:, 2:4] / 2
        self.area = stats[:, 4]
        self.extent = self.high - self.low
        self.size, self.thickness = self.extent.max(1), self.extent.min(1)
        self.bearing = (self.extent.argmin(1) + BEARINGS // 2) % BEARINGS  # of the long axis
        self.free = contact == 0
        # A stroke of length l and width w has the area l w and the outline 2 (l + w).
        half = np.maximum(outline, 4) / 4
        self.pen = np.minimum(half - np.sqrt(np.maximum(half**2 - self.area, 0)), self.thickness)
        self.winding = self.area / self.pen / self.size  # 1 for a dash, 2 for a cross, 3 for an 8

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def bar(self) -> Flags:
        """A straight stroke or a dot."""
        return self.thickness <= 1.35 * self.pen + 1.2

    @cached_property
    def ring(self) -> Flags:
        return (self.size <= 1.1 * self.thickness + 0.7) & (self.spread <= 0.33 * self.pen + 0.02 * self.size)

    @cached_property
    def plain(self) -> Flags:
        """A bar, an arc, a ring or a blot: a letter in company, and most likely graphics alone."""
        return self.bar | self.ring | (self.winding < 1.3)

    @cached_property
    def neighbours(self) -> Indices:
        """Each glyph's nearest others. Where there are too few, the glyph itself fills in."""
        own = np.arange(len(self))[:, None]
        if not len(self):
            return np.zeros((0, NEIGHBOURS), np.int64)
        nearest = KDTree(self.centre).query(self.centre, NEIGHBOURS + 1)[1][:, 1:]
        return np.where(nearest < len(self), nearest, own)

    def alike(self, a: Indices, b: Indices) -> Flags:
        """Whether two different glyphs are prints of one shape."""
        return (
            (a != b)
            & (np.abs(self.extent[a] - self.extent[b]).max(-1) <= 1.5 + 0.06 * self.size[a])
            & (np.abs(self.area[a] - self.area[b]) <= 0.25 * self.area[a] + 3)
            & (np.abs(self.zones[a] - self.zones[b]).sum(-1) <= TWIN_DISTANCE + 1.0 / self.thickness[a])
        )

    @cached_property
    def twins(self) -> Indices:
        """How many of its neighbours within a few sizes repeat each glyph."""
        own = np.arange(len(self))[:, None]
        near = np.linalg.norm(self.centre[self.neighbours] - self.centre[own], axis=2) < 7 * self.size[own]
        return (self.alike(own, self.neighbours) & near).sum(1)

    @cached_property
    def texel(self) -> Flags:
        """Among its own kind, or like some that are. A digit has twins too, but its neighbours have few."""
        core = (self.twins >= 4) & (self.twins[self.neighbours].mean(1) >= 3.5)
        own = np.arange(len(self))[:, None]
        return core | ((self.alike(own, self.neighbours) & core[self.neighbours]).sum(1) >= 2)

    @cached_property
    def stray(self) -> Flags:
        """A bar near other bars, which makes it a dash or a tick sooner than an I."""
        distance = np.linalg.norm(self.centre[self.neighbours] - self.centre[:, None], axis=2)
        long = self.bar[self.neighbours] & (self.size[self.neighbours] > 0.4 * self.size[:, None])
        return self.bar & (long & (distance > 0) & (distance < 6 * self.size[:, None])).any(1)

    @cached_property
    def dash(self) -> Flags:
        """One of three or more bars that follow each other end to end."""
        bars = np.flatnonzero(self.bar & (self.size >= 2 * self.thickness))
        dash = np.zeros(len(self), bool)
        if len(bars) < 3:
            return dash
        nearest = KDTree(self.centre[bars]).query(self.centre[bars], min(7, len(bars)))[1][:, 1:]
        a, b = np.repeat(bars, nearest.shape[1]), bars[nearest.ravel()]
        dx, dy = (self.centre[b] - self.centre[a]).T
        heading = np.degrees(np.arctan2(-dy, dx))
        follows = np.hypot(dx, dy) <= 2.0 * np.maximum(self.size[a], self.size[b])
        for end in (a, b):
            follows &= np.abs((self.bearing[end] * STEP - heading + 90) % 180 - 90) <= 12
        chain = unite(a[follows], b[follows], len(self))
        # The l's of lines of text can stand above each other too, but each of them has letters beside it.
        distance = np.linalg.norm(self.centre[self.neighbours] - self.centre[:, None], axis=2)
        size, own = self.size[self.neighbours], self.size[:, None]
        spelt = (
            ~self.plain[self.neighbours] & (distance < 1.05 * own) & (size > 0.6 * own) & (size < 1.6 * own)
        ).any(1)
        return (np.bincount(chain)[chain] >= 3) & (np.bincount(chain, ~spelt)[chain] >= 2)
