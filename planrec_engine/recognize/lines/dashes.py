"""Joining the marks of a broken line, and mending small breaks in unbroken ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import mean_by, quantile_by
from planrec_engine.geometry.vectors import norm
from planrec_engine.recognize.lines.fitting.pieces import Pieces, fit, follow, join
from planrec_engine.recognize.lines.gaps import (
    BREAK,
    LINE,
    breaks,
    close_ends,
    facing_ends,
    find_dots,
    inked_gaps,
)

LINETYPES = ("continuous", "dashed", "dotted", "dashdot")
CONTINUOUS, DASHED, DOTTED, DASHDOT = range(4)
LONGEST_DASH = 14.0  # gaps; a line with rarer gaps is an unbroken one with flaws
ODD_MARK = 2.6  # times the line's long marks; a longer one is a solid line that it runs into
ODD_GAP = 1.9  # times the line's usual gap; a wider one parts two lines
UNEVEN = 0.3  # the mean deviation from the usual gap or mark, as a share of it
SHORT_MARK = 0.45  # of the long marks; a shorter one is the dot of a dash-dot line
LEAST_DOTS = 5
OVERPRINT = 110  # darkness; a gap this dark is another ink crossing the line
ATTACHED = 0.3  # the share of its marks' ends that may touch other strokes
CORNER_GAP = 1.7  # gaps; how far apart the marks may be at a broken line's corner


@dataclass(kw_only=True, eq=False)
class Patterns:
    """How each path is drawn."""

    linetype: NDArray[np.int64]  # in LINETYPES
    dash: NDArray[np.float64]
    gap: NDArray[np.float64]


class _Rows:
    """The rows of marks that the gaps `facing` link, and their measures."""

    def __init__(self, pieces: Pieces, facing: NDArray[np.int64]) -> None:
        # A dash that turns a corner is two pieces, each with a gap beyond it.
        beside = pieces.neighbours()
        bent = (beside >= 0) & (facing < 0) & (facing[pieces.ends ^ 1] >= 0)
        bent &= bent[beside] & (beside >> 1 != pieces.ends >> 1)
        entries, chains = follow(pieces, np.where(bent, beside, facing))
        self.count = count = chains[-1] + 1
        self.row = np.empty(len(pieces), np.int64)
        self.row[entries >> 1] = chains
        self.ends = np.flatnonzero(facing >= 0)
        self.sizes = norm(pieces.xy[self.ends] - pieces.xy[facing[self.ends]])
        gap_row = self.row[self.ends >> 1]
        self.gaps = np.bincount(gap_row, minlength=count) // 2
        free = (pieces.degree[pieces.vertex] == 1) | (pieces.vertex == pieces.vertex[pieces.ends ^ 1])
        self.attached = mean_by(gap_row, ~free[self.ends], count)
        self.gap = quantile_by(gap_row, self.sizes, count, 0.5)
        self.uneven = mean_by(gap_row, np.abs(self.sizes - self.gap[gap_row]), count) / (self.gap + 1e-9)
        # The first and the last mark may be cut short, or be a solid line.
        self.inner = np.flatnonzero((facing >= 0).reshape(-1, 2).all(1))
        self.dash = quantile_by(self.row[self.inner], pieces.length[self.inner], count, 0.75)


def _linetypes(pieces: Pieces, rows: _Rows, dots: NDArray[np.bool_]) -> NDArray[np.int64]:
    row, length = rows.row[rows.inner], pieces.length[rows.inner]
    short = length < SHORT_MARK * rows.dash[row]
    short_share, dot_share = mean_by(row, short, rows.count), mean_by(row, dots[rows.inner], rows.count)
    uneven = mean_by(row, np.abs(length - rows.dash[row]), rows.count, 1.0 * ~short) / (rows.dash + 1)
    longest = quantile_by(rows.row, pieces.length, rows.count, 1.0)
    shortest = quantile_by(rows.row, pieces.length, rows.count, 0.0)
    broken = (rows.gaps >= 3) | ((rows.gaps == 2) & (shortest > 0.6 * longest) & (rows.uneven < UNEVEN / 3))
    # Dashes that touch make marks of double length, so very even gaps make up for uneven marks.
    broken &= (
        (rows.uneven < UNEVEN) & (uneven + rows.uneven < 1.7 * UNEVEN) & (rows.dash < LONGEST_DASH * rows.gap)
    )
    # The strokes of letters line up too, but each has something at its end.
    broken &= rows.attached < ATTACHED
    linetype = np.where((short_share > 0.3) & (short_share < 0.8), DASHDOT, DASHED)
    linetype[dot_share > 0.8] = DOTTED
    return linetype * (broken & ((linetype != DOTTED) | (rows.gaps >= LEAST_DOTS - 1)))


def _link(partner: NDArray[np.int64], links: NDArray[np.int64]) -> None:
    """Add `links` to `partner`, undoing the links that they replace."""
    ends = np.flatnonzero(links >= 0)
    partner[partner[ends[partner[ends] >= 0]]] = -1
    partner[ends] = links[ends]


def bridge(pieces: Pieces, darkness: NDArray[np.uint8], pen: float) -> tuple[Pieces, Patterns]:
    """The pieces once lines run on across their gaps, and the dash pattern of each path.

    Ends that face each other link marks into rows. A row with regular marks and gaps is a broken line, and
    gets a linetype. Other rows are joined only across flaws: tiny gaps, or those where `darkness` shows faded
    ink. `pen` is the sheet's stroke width in px.
    """
    dots, piece = find_dots(pieces), pieces.ends >> 1
    facing = facing_ends(pieces, dots, pen)
    rows = _Rows(pieces, facing)
    dash, gap = rows.dash[rows.row], rows.gap[rows.row]
    inked = inked_gaps(pieces, facing, darkness)
    flawed = breaks(pieces, facing, np.bincount(rows.row, pieces.length)[rows.row], inked)
    odd = (pieces.length > ODD_MARK * dash + 2 * pieces.width)[piece]
    odd[rows.ends] |= rows.sizes > ODD_GAP * gap[rows.ends >> 1]
    regular = np.where(odd | odd[facing], -1, facing)
    rows = _Rows(pieces, regular)
    overprinted = mean_by(rows.row[rows.ends >> 1], inked[rows.ends] > OVERPRINT, rows.count) >= 0.5
    linetype, dash, gap = (
        (_linetypes(pieces, rows, dots) * ~overprinted)[rows.row],
        rows.dash[rows.row],
        rows.gap[rows.row],
    )
    broken = linetype[piece] > 0

    partner = pieces.neighbours()
    partner[broken != broken[partner]] = -1
    _link(partner, np.where(flawed & ~broken & ~broken[facing], facing, -1))
    _link(partner, np.where(broken, regular, -1))
    loose = (partner < 0) & ((pieces.degree[pieces.vertex] == 1) | dots[piece])
    ends = np.flatnonzero(loose & broken)
    _link(partner, close_ends(pieces, ends, CORNER_GAP * gap[ends >> 1]))
    ends = np.flatnonzero(loose & ~broken & (pieces.length > 2 * LINE * pieces.width)[piece])
    _link(partner, close_ends(pieces, ends, BREAK * pieces.width[ends >> 1]))

    paths, path = join(pieces, partner)
    mark = mean_by(path, dash + pieces.width, len(paths))
    patterns = Patterns(
        linetype=quantile_by(path, linetype, len(paths), 0.5).astype(np.int64),
        dash=mark,
        gap=np.maximum(mean_by(path, gap - pieces.width, len(paths)), 1),
    )
    return fit(paths), patterns
