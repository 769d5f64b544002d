"""The network's answer for one scan."""

from dataclasses import dataclass, field

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.paths import pixel_values, points_along
from planrec_engine.geometry.ragged import mean_by

LIKELY = 0.5
STEP = 2.0  # px of the network between the points at which a line is looked up
ASIDE = 1.0  # px of the network by which a traced line may lie off its evidence


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """Planes that each cover the whole scan, at a resolution of their own. Places are in the scan's px."""

    shape: tuple[int, int]  # of the scan
    scale: float  # px of the network for each px of the scan
    planes: dict[str, NDArray[np.uint8]]
    profiles: dict[str, float] = field(default_factory=dict)  # the chance of each

    def map(self, name: str) -> NDArray[np.uint8]:
        """A plane at the scan's size."""
        plane = self.planes[name]
        return plane if plane.shape == self.shape else cv2.resize(plane, self.shape[::-1])

    def zoom(self, name: str) -> NDArray[np.float64]:
        """A plane's px for each px of the scan, along x and y."""
        return np.divide(self.planes[name].shape, self.shape)[::-1]

    def at(self, name: str, xy: NDArray) -> NDArray[np.float64]:
        """The chance, from 0 to 1, at points of shape (..., 2)."""
        return pixel_values(self.planes[name], xy * self.zoom(name)) / 255

    def across(self, name: str, xy: NDArray, heading: NDArray) -> NDArray[np.float64]:
        """Like `at` for points of lines, but the highest from just left to just right of each."""
        aside = heading[:, ::-1] * (ASIDE / self.scale, -ASIDE / self.scale)
        return np.maximum.reduce([self.at(name, xy + side * aside) for side in (-1, 0, 1)])

    def along(self, name: str, lines: NDArray) -> NDArray[np.float64]:
        """The mean chance along each LineString."""
        xy, heading, line = points_along(lines, STEP / self.scale)
        return mean_by(line, self.across(name, xy, heading), len(lines))

    def within(self, name: str, areas: NDArray, samples: int = 12) -> NDArray[np.float64]:
        """The mean chance in each area, from a square of `samples` by `samples` points over its bounds."""
        bounds = np.nan_to_num(shapely.bounds(areas))
        shares = np.stack(np.meshgrid(*[(np.arange(samples) + 0.5) / samples] * 2), -1).reshape(-1, 2)
        xy = bounds[:, None, :2] + shares * (bounds[:, None, 2:] - bounds[:, None, :2])
        shapely.prepare(areas)
        inside = shapely.contains_xy(areas[:, None], xy[..., 0], xy[..., 1])
        # A thin area may hold none of them.
        middle = np.nan_to_num(shapely.bounds(shapely.point_on_surface(areas))[:, :2])
        return ((self.at(name, xy) * inside).sum(1) + self.at(name, middle)) / (inside.sum(1) + 1)
