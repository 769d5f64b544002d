"""The kind of sheet, from all that the network saw on it.

One cell shows too little: a bare line belongs on any sheet. So the cells' votes are pooled, and weighed with
how much of the drawing is walls, doors, lettering and so on, by a linear model that is fitted after training.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

INKED = 8  # of 255, the mean ink from which a cell votes
FEW_OPENINGS = 0.01  # of the ink's area; so few doors and windows halve the odds of a plan
THICK = 5  # px of the plane; a single stroke is told as a narrower wall
TELLING = ("wall", "door", "window", "lettering", "texture", "contour", "road", "building", "mark")


def _share(planes: dict[str, NDArray[np.uint8]], name: str) -> float:
    """The area of a plane of half the resolution, over that of the ink."""
    return int((planes[name] > 127).sum()) / max(int((planes["ink"][::2, ::2] > 127).sum()), 1)


def sheet_traits(planes: dict[str, NDArray[np.uint8]], votes: NDArray[np.float32]) -> NDArray[np.float64]:
    """What the model weighs. `votes` has the log chance of each profile in each cell."""
    inked = cv2.resize(planes["ink"], votes.shape[:0:-1], interpolation=cv2.INTER_AREA) > INKED
    pooled = (np.exp(votes[:, inked]).sum(1) + 1 / len(votes)) / (inked.sum() + 1)
    shares = np.array([_share(planes, name) for name in TELLING])
    return np.r_[np.log(pooled + 0.02), np.log(shares.clip(0, 1) + 0.02), 1]


def chances(traits: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """Of each profile, for one sheet's traits or for rows of them."""
    odds = np.exp(traits @ weights)
    return odds / odds.sum(-1, keepdims=True)


def profile_chances(
    planes: dict[str, NDArray[np.uint8]], votes: NDArray[np.float32], weights: NDArray, profiles: list[str]
) -> dict[str, float]:
    """The model's chances. A sheet with no door or window is no plan, and one with thick walls no sketch."""
    openings = sum(_share(planes, name) for name in ("door", "window"))
    odds = chances(sheet_traits(planes, votes), weights)
    odds[np.isin(profiles, ("plan", "sketch"))] *= openings / (openings + FEW_OPENINGS)
    walls = (planes["wall"] > 127).view(np.uint8)
    thick = cv2.morphologyEx(walls, cv2.MORPH_OPEN, np.ones((THICK, THICK), np.uint8))
    odds[profiles.index("sketch")] *= (1 - thick.sum() / (walls.sum() + 1)) ** 2
    return dict(zip(profiles, (odds / odds.sum()).tolist(), strict=True))
