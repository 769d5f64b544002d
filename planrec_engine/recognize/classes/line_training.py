"""Training the line network on crops round the user's examples."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize
from scipy.special import expit

from planrec_engine.recognize.classes import line_network
from planrec_engine.recognize.classes.examples import NONE, Examples
from planrec_engine.recognize.classes.model import LineClasses
from planrec_engine.recognize.classes.views import View, Views

# Lengths are in px of a view.
CROP, CROPS = 144, 4  # the side of a crop, and how many make a step
RIM = 2  # cells along a crop's edge that do not count
SPREAD = 2.6  # of the bell across a line that the network is to give
BESIDE = 16.0  # on each side of an example, within which there is no other line of its class
WEAK = 0.12  # what a place that nobody looked at counts as a counter-example
TRUSTED = 0.7  # the chance from which it counts nothing
MISSED = 2.5  # how much more a line that is missed costs than a false one
ZOOM, GAMMA, CAST = 0.12, 0.2, 0.025  # spreads of a crop's random changes, as logarithms
FADED = (-0.1, 1.7)  # the range from which a plane's gain is drawn, and then cut to 0 and 1
STEPS_PER_ROOT = 12.0  # for each square root of the examples' length
FEWEST_STEPS, MOST_STEPS = 250, 1400
MOST_VIEWS, MOST_OTHERS = 24, 4  # blocks of a large sheet: with examples, and without


@dataclass(frozen=True, eq=False)
class Taught:
    """A view with what is known of it, at the size of its planes."""

    view: View
    truth: NDArray[np.uint8]  # for each class its bell, and then for each how much the place counts


def _painted(shapes: NDArray, view: View) -> NDArray[np.uint8]:
    shapes = view.inside(shapes[~shapely.is_empty(shapes)], 2)
    size = view.planes.shape[:2]
    return rasterize(shapes, size, dtype=np.uint8) if len(shapes) else np.zeros(size, np.uint8)


def _distance(lines: NDArray, view: View) -> NDArray[np.float32]:
    return 2 * cv2.distanceTransform(1 - _painted(lines, view), cv2.DIST_L2, 5).clip(0, 1e4)


def _taught(view: View, examples: Examples, names: list[str], scale: float) -> Taught:
    refused = shapely.buffer(examples.of(NONE, 1), BESIDE / scale / 2)
    lines = [examples.of(name, 1) for name in names]
    beside = [shapely.buffer(own, BESIDE / scale, cap_style="flat") for own in lines]
    known = _painted(np.r_[examples.checked, refused], view)
    bells = [np.exp(-0.5 * np.minimum(_distance(own, view) / SPREAD, 6) ** 2) for own in lines]
    # Where one class runs no other does, but beside it one may.
    known |= np.max(bells, 0) > 0.3
    counts = [
        np.where(known | _painted(band, view), 1, WEAK * (not len(examples.checked))) for band in beside
    ]
    return Taught(view, (np.dstack([*bells, *counts]) * 255).round().astype(np.uint8))


def _places(taught: list[Taught], chosen: Callable[[NDArray], NDArray]) -> NDArray[np.int64]:
    """Rows of a view's number, and a column and a row of its planes. Every other one is enough."""
    found = [np.argwhere(chosen(each.truth[::2, ::2]))[:, ::-1] * 2 for each in taught]
    return np.concatenate([np.insert(places, 0, number, 1) for number, places in enumerate(found)])


def _crop(taught: Taught, middle: NDArray, chance: np.random.Generator) -> tuple[NDArray, NDArray]:
    """The network's input and the truth, turned, mirrored, scaled and lit at random."""
    angle, zoom = chance.uniform(0, 2 * np.pi), np.exp(chance.normal(0, ZOOM))
    linear = zoom * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    linear[0] *= chance.choice((-1, 1))
    middle = 2 * middle + chance.uniform(-CROP / 3, CROP / 3, 2)

    def warped(image: NDArray, step: int, border: int) -> NDArray:
        side = CROP // step
        back = np.column_stack([linear, middle / step - 0.5 - linear @ np.full(2, side / 2 - 0.5)])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, back, (side, side), flags=flags, borderMode=border)

    levels = (np.arange(256)[:, None, None] / 255) ** np.exp(chance.normal(0, GAMMA))
    levels = (255 * levels * np.exp(chance.normal(0, CAST, 3))).clip(0, 255).astype(np.uint8)
    pixels = cv2.LUT(warped(taught.view.pixels, 1, cv2.BORDER_REPLICATE), levels)
    # The evidence may fail on other lines of the class, so the network must not lean on it alone.
    planes = warped(taught.view.planes, 2, cv2.BORDER_REPLICATE)
    faded = chance.uniform(FADED[0], FADED[1], size=planes.shape[2:]).clip(0, 1).astype(np.float32)
    given = line_network.cells(pixels, planes * faded)
    return given, line_network.folded(warped(taught.truth, 2, cv2.BORDER_CONSTANT), 2)


def learn_lines(
    views: Views, examples: Examples, names: list[str], progress: Callable[[float], None], effort: float = 1.0
) -> LineClasses:
    """A network for the line classes `names`. The same examples always give the same one.

    Inside `checked`, all else is a counter-example. Without it, the strip beside each example is one, and the
    rest of the sheet a weak one. `effort` scales the number of steps, and `progress` is told the share done.
    """
    chance, count = np.random.default_rng(0), len(names)
    lines = np.concatenate([examples.of(name, 1) for name in names])
    cores = views.touching(lines)
    cores = list(dict.fromkeys(cores + views.touching(np.r_[examples.checked, examples.of(NONE, 1)])))[
        :MOST_VIEWS
    ]
    if not len(examples.checked):
        others = [core for core in views.cores if core not in cores]
        cores += [others[k] for k in chance.permutation(len(others))[:MOST_OTHERS]]
    taught = [_taught(views.at(core), examples, names, views.scale) for core in cores]
    on_lines = [_places(taught, lambda truth, k=k: truth[..., k] > 127) for k in range(count)]  # type: ignore[misc]
    known = _places(taught, lambda truth: truth[..., count:].max(2) == 255)
    anywhere = _places(taught, lambda truth: truth[..., count:].max(2) > 0)
    on_lines = [places if len(places) else anywhere for places in on_lines]

    weights = line_network.untrained(count, chance)
    optimiser = line_network.Optimiser(weights)
    steps = STEPS_PER_ROOT * np.sqrt(shapely.length(lines).sum() * views.scale)
    steps = max(1, round(effort * np.clip(steps, FEWEST_STEPS, MOST_STEPS)))
    for step in range(steps):
        if step % 25 == 0:
            progress(step / steps)
        pools = [on_lines[step % count], on_lines[chance.integers(count)], anywhere]
        pools += [known if step % 2 and len(known) else anywhere] * (CROPS - len(pools))
        places = [pool[chance.integers(len(pool))] for pool in pools]
        crops = [_crop(taught[place[0]], place[1:], chance) for place in places]
        batch, told = (np.stack(part) for part in zip(*crops, strict=True))
        told = told.reshape(*told.shape[:3], 4, 2, count) / np.float32(255)
        truth, counts = (told[..., part, :].reshape(*told.shape[:3], -1) for part in (0, 1))
        kept: list = []
        found = expit(line_network.forward(weights, batch, kept))
        # Where nobody looked, what the network is sure of is more likely a line of the class than a mistake.
        counts = np.where(counts < 2 * WEAK, counts * (1 - found / TRUSTED).clip(0) * 2, counts)
        slope, inner = np.zeros_like(found), np.s_[:, RIM:-RIM, RIM:-RIM]
        slope[inner] = (counts * (found * (1 + (MISSED - 1) * truth) - MISSED * truth))[inner]
        rate = min((step + 1) / 10, 1, 1.5 * (1 - step / steps))
        optimiser.step(line_network.gradients(weights, kept, slope), rate)
    # As a series file stores them, so that it gives the very same lines.
    return LineClasses(tuple(names), [weight.astype(np.float16).astype(np.float32) for weight in weights])
