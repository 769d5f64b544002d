"""A picture of the result over the faded scan."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import shapely
from affine import Affine
from PIL import Image, ImageDraw, ImageFont

from planrec_engine.common.atomic_files import replacing
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, moved, mover
from planrec_engine.scan.overview import overview
from planrec_engine.scan.scan import Scan
from planrec_engine.scan.spool import is_large

SIDES = (1400, 4000)  # px; the picture's longer side lies between them
FADED = 0.28  # of the scan's contrast
SHIFT = 4  # fractional bits in OpenCV's drawing coordinates
LEGEND_ROWS = 70  # the picture's longer side, in legend rows
SMALLEST_TEXT = 7  # px

Colour = tuple[int, int, int]
TINTS = [(255, 209, 102), (126, 217, 160), (130, 190, 245), (245, 160, 170), (195, 165, 235), (150, 220, 220)]
TEXT = (0, 125, 50)


class Mark(NamedTuple):
    """One entry of the legend, and what it stands for."""

    name: str
    shapes: Any
    colour: Colour
    opacity: float = 0.0  # of an area's fill
    weight: int = 1  # px, of its outline; 0 for none
    varied: bool = False  # neighbours get different tints


def write_preview(package: Package, scan: Scan, target: Path) -> None:
    """Draw `package` over `scan`, which it was found on, with a legend, as the PNG `target`."""
    scan = overview(scan) if is_large(scan.shape) else scan
    zoom = float(np.clip(max(scan.shape), *SIDES)) / max(scan.shape)
    size = max(round(scan.shape[1] * zoom), 1), max(round(scan.shape[0] * zoom), 1)
    to_picture = Affine.scale(size[0] / scan.shape[1], size[1] / scan.shape[0]) @ ~scan.transform
    seen = Affine.scale(1, -1) @ to_picture
    layers = {name: moved(layer, mover(to_picture), seen) for name, layer in package.layers.items()}

    canvas = _faded(scan, size)
    marks = [mark for mark in _marks(layers) if len(mark.shapes)]
    for mark in marks:
        _paint(canvas, mark)
    picture = Image.fromarray(canvas)
    _write_labels(picture, layers)
    with replacing(target) as draft:
        _with_legend(picture, marks).save(draft, compress_level=2)


def _faded(scan: Scan, size: tuple[int, int]) -> Any:
    grey = scan.pixels if scan.pixels.ndim == 2 else cv2.cvtColor(scan.pixels, cv2.COLOR_RGB2GRAY)
    grey = cv2.resize(
        grey, size, interpolation=cv2.INTER_AREA if size[0] < scan.shape[1] else cv2.INTER_CUBIC
    )
    from_paper = cv2.absdiff(
        grey, np.full_like(grey, np.median(grey[::4, ::4]))
    )  # a blueprint turns white too
    return cv2.cvtColor(255 - cv2.convertScaleAbs(from_paper, alpha=FADED), cv2.COLOR_GRAY2RGB)


def _marks(layers: dict[str, Layer]) -> Iterator[Mark]:
    """From the bottom up."""
    yield Mark("regions", layers["regions"].geometry, TINTS[0], 0.3, 0, varied=True)
    yield Mark("classified areas", layers["feature_areas"].geometry, (200, 90, 80), 0.4)
    yield Mark("rooms", layers["rooms"].geometry, TINTS[2], 0.45, 0, varied=True)
    yield Mark("textures", layers["textures"].geometry, (235, 140, 0), 0.3)
    yield Mark("texel cells", layers["voronoi"].geometry, (240, 190, 110))
    fills = layers["fills"]
    is_ink = fills.values("ink", None).astype(bool)
    yield Mark("tints", fills.geometry[~is_ink], (150, 150, 175), 0.3)
    yield Mark("fills", fills.geometry[is_ink], (110, 110, 135), 0.7, 0)
    lines = layers["lines"]
    kind, free = lines.values("kind", ""), ~lines.values("part_of", None).astype(bool)
    broken = lines.values("linetype", "continuous") != "continuous"
    is_round = (kind == "arc") | (kind == "circle")
    yield Mark("parts of other things", lines.geometry[~free], (165, 150, 135))
    yield Mark("contours", layers["contours"].geometry, (150, 85, 20), 0, 2)
    yield Mark("walls", layers["walls"].geometry, (60, 60, 70), 0.8)
    yield Mark("classified lines", layers["feature_lines"].geometry, (230, 85, 13))
    yield Mark("segments", lines.geometry[free & ~broken & (kind == "segment")], (20, 70, 190))
    yield Mark("arcs and circles", lines.geometry[free & ~broken & is_round], (215, 30, 40))
    yield Mark("free curves", lines.geometry[free & ~broken & (kind == "polyline")], (0, 145, 150))
    yield Mark("dashed and dotted", lines.geometry[free & broken], (190, 30, 200), weight=2)
    openings = layers["openings"]
    is_door = openings.values("kind", "") == "door"
    yield Mark("doors", openings.geometry[is_door], (240, 110, 20), 0.8)
    yield Mark("windows", openings.geometry[~is_door], (0, 170, 235), 0.8)
    yield Mark("text", layers["text"].geometry, TEXT, 0.08)
    yield Mark("symbols", _boxes(layers["symbols"]), (120, 50, 200), 0.15, 2)
    yield Mark("topology problems", layers["problems"].geometry, (255, 60, 0))
    yield Mark("questions", layers["ambiguities"].geometry, (255, 0, 110), 0.15, 2)


def _boxes(symbols: Layer) -> Any:
    turn = np.exp(-1j * np.radians(symbols.values("angle", 0.0)))[:, None]
    width, height = (symbols.values(side, 0.0)[:, None] / 2 for side in ("width", "height"))
    corners = turn * (width * (-1, 1, 1, -1) + 1j * height * (-1, -1, 1, 1))
    centres = shapely.get_coordinates(symbols.geometry)[:, None]
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1) + centres)


def _paths(lines: Any) -> list[Any]:
    points = ((shapely.get_coordinates(lines) - 0.5) * 2**SHIFT).round().astype(np.int32)
    return np.split(points, np.cumsum(shapely.get_num_coordinates(lines)))[:-1]


def _paint(canvas: Any, mark: Mark) -> None:
    parts = shapely.get_parts(mark.shapes)
    if mark.opacity:
        filled = canvas.copy()
        for index, polygon in enumerate(parts):
            colour = TINTS[index % len(TINTS)] if mark.varied else mark.colour
            cv2.fillPoly(filled, _paths(shapely.get_rings(polygon)), colour, shift=SHIFT)
        cv2.addWeighted(filled, mark.opacity, canvas, 1 - mark.opacity, 0, canvas)
    if mark.weight:
        lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
        cv2.polylines(canvas, _paths(lines), False, mark.colour, mark.weight, cv2.LINE_AA, SHIFT)


def _write_labels(picture: Image.Image, layers: dict[str, Layer]) -> None:
    """What was read goes just above the scan's own text, so that the two can be compared."""
    size = max(picture.size) / LEGEND_ROWS * 0.6
    pen, font = ImageDraw.Draw(picture), ImageFont.load_default(size)
    for text in layers["text"].rows():
        if text["text"] and (text["height"] or 0) >= SMALLEST_TEXT:
            corners = shapely.get_coordinates(text["geometry"])
            middle, top = text["geometry"].centroid.x, corners[:, 1].min()
            own = font if text["height"] > size else ImageFont.load_default(round(text["height"]))
            pen.text((middle, top - 2), " ".join(text["text"].split()), TEXT, own, anchor="md")
    for symbol, box in zip(layers["symbols"].rows(), _boxes(layers["symbols"]), strict=True):
        label = " ".join((symbol["label"] or "").split())
        pen.text((symbol["geometry"].x, box.bounds[3] + 2), label, (120, 50, 200), font, anchor="ma")


def _with_legend(picture: Image.Image, marks: list[Mark]) -> Image.Image:
    """The legend stands beside the picture, and hides none of it."""
    row = round(max(picture.size) / LEGEND_ROWS * 1.3)
    page = Image.new("RGB", (picture.width + 10 * row, max(picture.height, (len(marks) + 2) * row)), "white")
    page.paste(picture)
    pen, font = ImageDraw.Draw(page, "RGBA"), ImageFont.load_default(0.6 * row)
    pen.line([(picture.width, 0), (picture.width, page.height)], "lightgrey")
    left = picture.width + row / 2
    if not marks:
        pen.text((left, row), "Nothing was found", "black", font, anchor="lm")
    for index, mark in enumerate(reversed(marks), 1):
        y = index * row
        if mark.opacity:
            fill = (*mark.colour, round(255 * mark.opacity))
            pen.rectangle((left, y - row / 4, left + row, y + row / 4), fill, mark.colour)
        else:
            pen.line([(left, y), (left + row, y)], mark.colour, max(row // 10, 2))
        pen.text((left + 1.4 * row, y), f"{mark.name}: {len(mark.shapes):,}", "black", font, anchor="lm")
    return page
