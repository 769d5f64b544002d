"""Describing an area by its tint, pattern, outline, shape and text."""

import zlib
from itertools import pairwise

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.features import rasterize

from planrec_engine.recognize.classes.views import PLANES, View, Views, box_of
from planrec_engine.recognize.text.model import Text

# Each trait with the difference in it that a reader would notice. Colours are as `_hued` gives them.
LOOK = {
    "tint": (16.0, 1.0, 1.2),
    "mean colour": (30.0, 1.4, 1.6),  # with the pattern's ink
    "ink": (1.3,),  # log of the share that edges cover
    "grain": (0.55, 0.55, 0.6, 0.6),  # how its edges keep to one direction, and to two at right angles
    "evidence": (0.9, 1.2),  # of a texture, and of a building
}
REST = {
    "outline": (70.0, 2.5, 2.5),
    "shape": (
        2.0,
        0.8,
        0.3,
        0.3,
    ),  # log area, log width, and the shares of its box and its hull that it fills
    "text": (0.8, 0.8, 2.0, 2.0, 2.0),  # a number, a word, and which word
}
NOTICED = np.array([unit for units in (*LOOK.values(), *REST.values()) for unit in units], np.float32)
LOOKS = sum(map(len, LOOK.values()))
_STOPS = np.cumsum([0, *map(len, (LOOK | REST).values())]).tolist()
COLUMNS = {name: slice(*span) for name, span in zip(LOOK | REST, pairwise(_STOPS), strict=True)}

NEUTRAL = 6.0  # the chroma under which a colour is as good as grey
TOO_SMALL = 20.0  # px of the planes clear of the rim, at which a pattern counts half
RIM = 5  # px of the planes across the band along a boundary
HIDDEN = 0.01  # what a pixel of the rim or of lettering counts, so that an area of nothing else has a look
EDGE, FEW_EDGES = (
    45.0,
    0.012,
)  # the slope in grey levels of a full edge, and the share that is as good as none


def _pictures(view: View) -> tuple[list[NDArray], list[NDArray]]:
    """What is averaged over an area's inside, and over its rim, at the size of the planes."""

    def halved(image: NDArray) -> NDArray:
        return cv2.resize(image, view.planes.shape[1::-1], interpolation=cv2.INTER_AREA)

    def lab(image: NDArray) -> list[NDArray]:
        return list(cv2.split(cv2.cvtColor(halved(image), cv2.COLOR_RGB2Lab)))

    calm = cv2.GaussianBlur(view.pixels, (0, 0), 0.8)
    grey = cv2.cvtColor(calm, cv2.COLOR_RGB2GRAY)
    dx, dy = (cv2.Sobel(grey, cv2.CV_32F, *order, scale=0.25) for order in ((1, 0), (0, 1)))
    square = dx * dx + dy * dy + 1e-6
    edge, cosine, sine = square / (square + EDGE**2), (dx * dx - dy * dy) / square, 2 * dx * dy / square
    grain = [halved(edge * wave) for wave in (1, cosine, sine, 2 * cosine**2 - 1, 2 * cosine * sine)]
    told = [view.planes[..., PLANES.index(name)] / np.float32(255) for name in ("texture", "building")]
    tint = cv2.morphologyEx(calm, cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    return [*lab(tint), *lab(view.pixels), *grain, *told], lab(cv2.erode(view.pixels, np.ones((RIM, RIM))))


def _sums(view: View, areas: NDArray) -> tuple[NDArray, NDArray]:
    """For each area, the weighted sums on the view's core of its inside and its rim, the weight first."""
    size = view.planes.shape[:2]
    owner = rasterize(
        zip(view.inside(areas, 2), range(1, len(areas) + 1), strict=True), size, dtype=np.float32
    )
    is_rim = cv2.morphologyEx(owner, cv2.MORPH_GRADIENT, np.ones((RIM, RIM), np.uint8)) > 0
    crossing = np.maximum(*(view.planes[..., PLANES.index(name)] for name in ("letter_ink", "contour")))
    is_hidden = is_rim | (cv2.dilate(crossing, np.ones((3, 3), np.uint8)) > 100)
    left, top, right, bottom = shapely.bounds(view.inside(box_of(view.core), 2)).round().astype(int)
    core = np.s_[top:bottom, left:right]
    owners = owner[core].astype(np.intp).ravel()

    def summed(pictures: list[NDArray], weight: NDArray) -> NDArray:
        values = [weight[core], *(picture[core] * weight[core] for picture in pictures)]
        return np.column_stack([np.bincount(owners, each.ravel(), len(areas) + 1)[1:] for each in values])

    inside, rim = _pictures(view)
    return summed(inside, np.where(is_hidden, HIDDEN, 1.0)), summed(rim, np.where(is_rim, 1.0, 1e-6))


def _hued(lab: NDArray) -> NDArray[np.float64]:
    """OpenCV's CIELAB with about the root of the chroma, as a wash keeps its hue but not its strength."""
    colour = lab[:, 1:] - 128
    return np.column_stack([lab[:, 0], colour / np.sqrt(np.hypot(*colour.T) + NEUTRAL)[:, None]])


def _shapes(areas: NDArray, scale: float) -> NDArray[np.float64]:
    area = shapely.area(areas) + 1e-6
    hulls = [shapely.area(hull(areas)) + 1e-6 for hull in (shapely.oriented_envelope, shapely.convex_hull)]
    width = 2 * area / (shapely.length(areas) + 1e-6)
    return np.column_stack([np.log(area * scale**2), np.log(width * scale), area / hulls[0], area / hulls[1]])


def _lettering(areas: NDArray, texts: list[Text]) -> NDArray[np.float64]:
    found = np.zeros((len(areas), len(REST["text"])))
    texts = sorted((text for text in texts if text.text), key=lambda text: text.height)
    centres = shapely.centroid(np.array([text.geometry for text in texts], object))
    for text, area in shapely.STRtree(areas).query(centres, "within").T:
        said = (texts[text].text or "").casefold()
        if any(map(str.isdigit, said)):
            found[area, 0] = 1
        else:  # the tallest word prevails, as a few numbers that are the same for the same word
            found[area, 1:] = 1, *(np.frombuffer(zlib.crc32(said.encode()).to_bytes(4)[:3], np.int8) / 128)
    return found


def describe(views: Views, areas: NDArray, texts: list[Text]) -> NDArray[np.float32]:
    """A row of traits for each polygon, in units of `NOTICED`. Of two that overlap, the later wins."""
    inside, rim = np.zeros((len(areas), LOOKS + 1)), np.zeros((len(areas), len(REST["outline"]) + 1))
    tree = shapely.STRtree(areas)
    for core in views.touching(areas):
        near = np.sort(tree.query(box_of(core), "intersects"))
        sums = _sums(views.at(core), areas[near])
        inside[near] += sums[0]
        rim[near] += sums[1]
    shown = inside[:, :1] / (inside[:, :1] + TOO_SMALL)
    inside, rim = (each[:, 1:] / np.maximum(each[:, :1], 1e-9) for each in (inside, rim))
    # An area that is too small to show a pattern is taken for its plain tint.
    inside[:, 3:6] += (1 - shown) * (inside[:, :3] - inside[:, 3:6])
    inside[:, 6:12] *= shown
    edges = inside[:, 6:7] + FEW_EDGES
    grain = inside[:, 7:11] / (edges + FEW_EDGES)
    look = [_hued(inside[:, :3]), _hued(inside[:, 3:6]), np.log(edges), grain, inside[:, 11:]]
    return (
        np.hstack([*look, _hued(rim), _shapes(areas, views.scale), _lettering(areas, texts)]) / NOTICED
    ).astype("f4")
