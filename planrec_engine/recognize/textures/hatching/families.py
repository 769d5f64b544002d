"""Families of parallel lines, and the rule that they make together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import mean_by
from planrec_engine.recognize.textures.patch import Rule
from planrec_engine.recognize.textures.stroke_graph import sample

MOST_WAVES = 40  # lines that a wave is measured on
WAVE_POINTS = 16  # in a wavelength


@dataclass(frozen=True, eq=False)
class Family:
    """Evenly spaced lines without end."""

    point: NDArray  # on one of them
    along: NDArray  # unit vector
    spacing: float


def axes_of(heading: float) -> NDArray:
    """The unit vectors along and across a heading, which is in radians with y down."""
    return np.array([(np.cos(heading), np.sin(heading)), (-np.sin(heading), np.cos(heading))])


@dataclass(frozen=True, eq=False)
class Ruling:
    """The traced lines of one family."""

    starts: NDArray
    ends: NDArray
    heading: float
    spacing: float
    waves: NDArray  # the drawn course of those lines that are wavy or zigzag

    def measured(self, area: shapely.Polygon) -> Family | None:
        """The family that fits the lines in `area`."""
        points, span = sample(self.starts, self.ends, self.spacing)
        inside = shapely.contains_xy(area, *points.T)
        points, vectors = points[inside], (self.ends - self.starts)[span[inside]]
        if len(np.unique(span[inside])) < 3:
            return None
        along, across = axes_of(np.angle(((vectors[:, 0] + 1j * vectors[:, 1]) ** 2).sum()) / 2)
        middle = points.mean(0)
        offsets = ((points - middle) @ across)[:: len(points) // 1000 + 1]
        # The phase must hold across the whole area, which takes a finer spacing than any one gap gives.
        count = int(np.clip(2 * np.ptp(offsets) / self.spacing, 30, 300))
        rates = np.linspace(0.94, 1.06, 2 * count + 1) / self.spacing
        sums = np.exp(2j * np.pi * rates[:, None] * offsets).sum(1)
        best = np.abs(sums).argmax()
        return Family(
            middle + across * np.angle(sums[best]) / (2 * np.pi * rates[best]), along, 1 / rates[best]
        )

    def is_in_phase(self, other: "Ruling") -> bool:
        """Whether the nearest lines of two like families are a whole number of spacings apart."""
        ours, theirs = ((ruling.starts + ruling.ends) / 2 for ruling in (self, other))
        here = ours[np.hypot(*(ours - theirs.mean(0)).T).argmin()]
        there = theirs[np.hypot(*(theirs - here).T).argmin()]
        here = ours[np.hypot(*(ours - there).T).argmin()]
        offset = (there - here) @ axes_of(self.heading)[1] / self.spacing
        return bool(abs(offset - round(offset)) < 0.2)


def ruled(families: Sequence[Family]) -> Rule:
    """A hatch for one direction, a grid for two, and a tiling for more."""
    along, spacing = families[0].along, families[0].spacing
    steps, count = spacing * np.array([along, (-along[1], along[0])]), 1
    for other in families[1:]:
        if (sine := abs(np.linalg.det([along, other.along]))) > 0.1:
            steps, count = np.array([along * other.spacing, other.along * spacing]) / sine, 2
            break
    choices = np.r_[steps, [steps[0] + steps[1], steps[0] - steps[1]]]
    lengths, lines = np.hypot(*choices.T), []
    for family in families:
        nearest = np.abs(choices @ family.along / lengths).argmax()
        count = max(count, 3 if nearest > 1 else 1)
        lines.append([family.point, family.point + choices[nearest]])
    turn = complex(*along) ** (2 * count) / (0.3 * count)
    look = np.array([np.log(spacing) / 0.25, turn.real, turn.imag, len(families), 0])
    kind = ("hatch", "grid", "tiling")[count - 1]
    return Rule(kind=kind, steps=steps, texel=shapely.multilinestrings(lines), look=look)


def waved(family: Family, waves: NDArray) -> Rule:
    """The rule of a hatch of wavy lines: their mean wave, and how far each is shifted from the last."""
    rule, axes = ruled([family]), np.array([family.along, (-family.along[1], family.along[0])])
    waves = waves[np.argsort(-shapely.length(waves), kind="stable")[:MOST_WAVES]]
    points, wave = shapely.get_coordinates(shapely.segmentize(waves, 1.5), return_index=True)
    x, y = axes @ (points - family.point).T
    means = mean_by(wave, y, len(waves))
    rows, y = np.round(means / family.spacing), y - means[wave]

    def sums(rates: NDArray, which: NDArray) -> NDArray:
        return np.exp(2j * np.pi * rates[:, None] * x[which]) @ y[which]

    rates = np.geomspace(1 / np.ptp(x[wave == 0]), 0.2, 500)
    rates = rates[np.abs(sums(rates, wave == 0)).argmax()] * np.linspace(0.96, 1.04, 81)
    shifts = np.linspace(-0.5, 0.5, 720)  # wavelengths
    fits = np.stack([sums(rates, wave == k) for k in range(len(waves))], 1) @ np.exp(
        -2j * np.pi * rows[:, None] * shifts
    )
    rate, shift = np.unravel_index(np.abs(fits).argmax(), fits.shape)
    length, shift = 1 / rates[rate], shifts[shift]
    place = np.round((x / length - shift * rows[wave]) * WAVE_POINTS).astype(int) % WAVE_POINTS
    seen = np.unique(place)
    along = np.arange(WAVE_POINTS + 1)
    across = np.interp(along, seen, mean_by(place, y, WAVE_POINTS)[seen], period=WAVE_POINTS)
    course = family.point + np.c_[along * length / WAVE_POINTS, across] @ axes
    rule.texel = shapely.multilinestrings([shapely.linestrings(course).simplify(0.25)])
    rule.steps, rule.look[-1] = np.array([(length, 0), (shift * length, family.spacing)]) @ axes, 2
    return rule
