"""Finding the inks that a sheet was printed in.

Ink thinned by paper, at a line's edge or on a hairline, keeps the proportions of the light that it takes. So
an ink is a *tone*: what it takes from each channel over what it takes from all, which is (0, 0) for black.
"""

import colorsys
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

BINS = 72  # of hue
NEUTRAL = 0.2  # a tone nearer to black than this is black ink on tinted paper
VIVID = 0.27  # a tone this far from black has a hue that can be trusted
SAME_HUE = 0.22  # radians either side of an ink's hue
LEAST_SHARE = 0.004  # of the sheet's line length, for an ink
LEAST_SAMPLES = 40
LEAST_CHROMA = 45  # grey levels between an ink's channels; less is a blend or a stain
PROMINENCE = 0.55  # the histogram must fall to this share of a peak on the way to a higher one
MOST_INKS = 7
# The hue in degrees at which each name ends.
HUES = (
    (12, "red"),
    (45, "orange"),
    (68, "yellow"),
    (175, "green"),
    (255, "blue"),
    (305, "violet"),
    (360, "red"),
)

Rgb = tuple[int, int, int]


@dataclass(frozen=True, kw_only=True)
class InkColour:
    name: str
    rgb: Rgb  # as it would look on white paper
    tone: tuple[float, float]
    used: bool = True

    @property
    def code(self) -> str:
        return "#{:02x}{:02x}{:02x}".format(*self.rgb)


BLACK = InkColour(name="black", rgb=(0, 0, 0), tone=(0.0, 0.0))


def tones(taken: NDArray) -> NDArray[np.float32]:
    """The tone of each row of light taken from red, green and blue."""
    red, green, blue = taken.astype(np.float32).T
    total = np.maximum((red + green + blue) / 3, 12)
    return np.column_stack([(red - green) / (2**0.5 * total), (red + green - 2 * blue) / (6**0.5 * total)])


def colour_name(rgb: Rgb) -> str:
    if np.hypot(*tones(255 - np.array([rgb]))[0]) < NEUTRAL or max(rgb) - min(rgb) < 20:
        return "black"
    hue, saturation, value = colorsys.rgb_to_hsv(*(channel / 255 for channel in rgb))
    if (12 if saturation > 0.55 else 4) < hue * 360 < 45 and value < 0.9:
        return "brown"
    return next(name for limit, name in HUES if hue * 360 <= limit)


def nearest_ink(tone: NDArray, inks: list[InkColour]) -> NDArray[np.uint8]:
    """Which ink each tone is. Hue counts for more than strength, which overprinting and JPEG wash out."""
    costs = []
    for ink in inks:
        own = np.array(ink.tone, np.float32)
        strength = float(np.hypot(*own))
        if strength < NEUTRAL:
            costs.append(((tone - own) ** 2).sum(1) * 1.5)
        else:
            along = tone @ own / strength
            across = tone @ (own[::-1] * (-1, 1)).astype(np.float32) / strength
            costs.append(
                np.maximum(strength - along, 0) ** 2 + 1.5 * across**2 + 0.05 * (along - strength) ** 2
            )
    return np.argmin(costs, 0).astype(np.uint8)


def _hue_peaks(hue: NDArray) -> list[float]:
    """The hues at which the histogram has a peak of its own, the highest first."""
    counts = np.histogram(hue, BINS, (-np.pi, np.pi))[0].astype(float)
    density = sum(
        weight * np.roll(counts, shift) for shift, weight in zip(range(-2, 3), (1, 4, 6, 4, 1), strict=True)
    )
    density, peaks = np.asarray(density), []
    for top in np.argsort(-density, kind="stable"):
        onward = np.roll(density, -top)[1:]
        # Each way round, the histogram must dip before it rises above this bin.
        dips = [
            np.append(side, np.inf)[: np.argmax(np.append(side, np.inf) > density[top] - tie)]
            for side, tie in ((onward, 0), (onward[::-1], 1e-9))
        ]
        if density[top] and all(len(dip) and dip.min() < PROMINENCE * density[top] for dip in dips):
            peaks.append((top + 0.5) / BINS * 2 * np.pi - np.pi)
    return peaks


def _ink_of(taken: NDArray, tone: NDArray) -> InkColour:
    # Only the darkest lines show the ink unthinned.
    full = taken[taken.sum(1) >= np.percentile(taken.sum(1), 70)].mean(0)
    red, green, blue = (255 - full).round().astype(int).tolist()
    x, y = np.median(tone, 0).tolist()
    return InkColour(name=colour_name((red, green, blue)), rgb=(red, green, blue), tone=(x, y))


def find_inks(taken: NDArray) -> list[InkColour]:
    """The inks among samples of the light taken on the middles of lines: black, then the commonest first."""
    tone = tones(taken)
    strength, hue = np.hypot(*tone.T), np.arctan2(tone[:, 1], tone[:, 0])
    vivid, enough = strength > VIVID, max(LEAST_SHARE * len(tone), min(LEAST_SAMPLES, len(tone) / 2))
    inks: list[InkColour] = []
    for peak in _hue_peaks(hue[vivid])[:MOST_INKS]:
        own = vivid & (np.cos(hue - peak) > np.cos(SAME_HUE))
        if own.sum() >= enough and np.median(strength[own]) > 1.15 * VIVID:
            ink = _ink_of(taken[own], tone[own])
            twins = sum(other.name.split()[0] == ink.name for other in inks)
            if ink.name != BLACK.name and max(ink.rgb) - min(ink.rgb) >= LEAST_CHROMA:
                inks.append(replace(ink, name=f"{ink.name} {twins + 1}") if twins else ink)
    # The darkest part of a coloured line is nearly neutral too, so black must be well represented.
    neutral = np.count_nonzero(strength < NEUTRAL / 2)
    return [BLACK, *inks] if neutral >= 3 * enough or not inks else inks
