"""The kind of sheet, from all that the network saw on it.

One cell shows too little: a bare line belongs on any sheet. So the cells' votes are pooled, and weighed with
how much of the drawing is walls, doors, lettering and so on, by a linear model that is fitted after training.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

INKED = 8  # of 255, the mean ink from which a cell votes
TELLING = ("wall", "door", "window", "lettering", "texture", "contour", "road", "building", "mark")


def sheet_traits(planes: dict[str, NDArray[np.uint8]], votes: NDArray[np.float32]) -> NDArray[np.float64]:
    """What the model weighs. `votes` has the log chance of each profile in each cell."""
    inked = cv2.resize(planes["ink"], votes.shape[:0:-1], interpolation=cv2.INTER_AREA) > INKED
    pooled = (np.exp(votes[:, inked]).sum(1) + 1 / len(votes)) / (inked.sum() + 1)
    drawn = max((planes["ink"][::2, ::2] > 127).sum(), 1)
    shares = np.array([(planes[name] > 127).sum() / drawn for name in TELLING])
    return np.r_[np.log(pooled + 0.02), np.log(shares.clip(0, 1) + 0.02), 1]


def chances(traits: NDArray, weights: NDArray) -> NDArray[np.float64]:
    """Of each profile, for one sheet's traits or for rows of them."""
    odds = np.exp(traits @ weights)
    return odds / odds.sum(-1, keepdims=True)
