"""The one choice among readings that compete for the same ink."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.text.reading.candidates import Candidate, letters_gained

LETTERED = 0.5  # the chance of being text from which a candidate is kept
SHORT, LEGIBLE = 2, 0.35  # a string of so few letters with a lower score is as likely a mark
MOST_SHARED = 0.3  # of the smaller core; names that merely cross share less
IN_LINE = 0.15  # square heights, about half a letter, that two strings on one line may share
TIGHT = 0.1  # letters, so that of two like readings the one measured on its glyphs wins
STRING_COST = 0.4  # letters, so that a whole name beats its pieces


def worth(candidate: Candidate) -> float:
    letters = letters_gained(len(candidate.key), candidate.best.probability)
    letters += TIGHT * candidate.best.look.is_tight
    return candidate.lettered * float(np.logaddexp(0, 2 * (letters - STRING_COST))) + 1e-3  # never negative


def choose_winners(candidates: list[Candidate]) -> list[Candidate]:
    """The strings that do not overlap, and are worth most together."""
    texts = [c for c in candidates if c.lettered >= LETTERED and (len(c.key) > SHORT or c.score >= LEGIBLE)]
    bands = [text.place for text in texts]
    cores, outlines = (
        np.array([b.core for b in bands], object),
        np.array([b.polygon for b in bands], object),
    )
    pairs = shapely.STRtree(outlines).query(cores, "intersects")
    one, other = pairs = pairs[:, pairs[0] != pairs[1]]
    shared = shapely.area(shapely.intersection(cores[one], outlines[other]))
    angles, heights = np.reshape([(band.angle, band.height) for band in bands], (-1, 2)).T
    in_line = np.abs((angles[one] - angles[other] + 90) % 180 - 90) < 35
    limit = MOST_SHARED * shapely.area(cores[one])
    rivals = shared > np.where(in_line, np.minimum(limit, IN_LINE * heights[one] ** 2), limit)
    kept = heaviest_independent_set(np.array([worth(text) for text in texts]), pairs[:, rivals])
    return [text for text, keep in zip(texts, kept, strict=True) if keep]


def heaviest_independent_set(weights: NDArray[np.float64], pairs: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which items to keep, for the greatest sum of their positive weights with no pair kept whole."""
    if not pairs.size:
        return np.ones(len(weights), bool)
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    count = pairs.shape[1]
    rows = csr_array(
        (np.ones(2 * count), (np.tile(np.arange(count), 2), pairs.ravel())), (count, len(weights))
    )
    solved = milp(
        -weights,
        constraints=LinearConstraint(rows, ub=1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return solved.x > 0.5
