"""The result as an SVG in the scan's pixels, over the scan. Each layer is a group, and an Inkscape layer."""

import base64
import math
import re
from collections.abc import Collection, Iterator
from html import escape
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import shapely
from affine import Affine

from planrec_engine.common.atomic_files import replacing
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import Layer, Points, mover
from planrec_engine.export.shared.arcs import sweep_of
from planrec_engine.export.shared.dashes import dash_pattern
from planrec_engine.export.shared.ownership import represented
from planrec_engine.export.shared.typeset import typeset
from planrec_engine.export.shared.underlay import underlay_pixels
from planrec_engine.export.shared.visible import Shown, shown
from planrec_engine.scan.scan import Scan

BACKDROP_SIDE = 6000  # px, at most
BACKDROP_BYTES = 7_000_000  # libxml2 refuses an attribute of more than 10 MB, and base64 adds a third
FADED = 0.35  # the scan's opacity
DOT = 0.01  # px; some viewers skip a dash of no length
CAPITAL = 0.716  # of the font's size
FONT = "Arial, 'Liberation Sans', sans-serif"
MM_PER_INCH = 25.4

# From the bottom up: each layer's look, and the fields that a viewer shows as a feature's tooltip.
LOOKS = {
    "regions": ('fill="#ffd166" fill-opacity="0.15"', ("label",)),
    "feature_areas": ('fill="#c85a50" fill-opacity="0.35"', ("class", "label")),
    "rooms": ('fill="#82bef5" fill-opacity="0.3"', ("name",)),
    "textures": ('fill="#eb8c00" fill-opacity="0.2"', ("kind", "class")),
    "voronoi": ('stroke="#f0be6e"', ()),
    "fills": ("", ()),
    "lines": ('stroke-linecap="round" stroke-linejoin="round"', ()),
    "feature_lines": ('stroke="#e6550d" stroke-width="3"', ("class", "label")),
    "contours": ('stroke="#965514" stroke-width="1.5"', ("elevation",)),
    "walls": ('fill="#3c3c46" fill-opacity="0.85"', ()),
    "openings": ('fill="#f06e14" fill-opacity="0.7"', ("kind",)),
    "symbols": ('fill="#7832c8" fill-opacity="0.12" stroke="#7832c8"', ("label",)),
    "text": (f'fill="#007d32" font-family="{FONT}"', ()),
    "problems": ('stroke="#ff3c00"', ("kind",)),
    "ambiguities": ('fill="#ff006e" fill-opacity="0.15" stroke="#ff006e"', ("question",)),
}


def write_svg(package: Package, target: Path, layers: Collection[str], scan: Scan | None) -> None:
    """Write the named layers to `target`, with `scan` embedded behind them if it is given."""
    to_pixels = ~package.source.affine
    view = shown(package, mover(to_pixels), Affine.scale(1, -1) @ to_pixels)
    (width, height), dpi = package.source.size, package.source.dpi
    unit, factor = ("mm", MM_PER_INCH / dpi) if dpi else ("", 1)
    with replacing(target) as draft, open(draft, "w", encoding="utf-8") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n<svg xmlns="http://www.w3.org/2000/svg"'
            ' xmlns:xlink="http://www.w3.org/1999/xlink"'
            ' xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
            f' width="{width * factor:g}{unit}" height="{height * factor:g}{unit}"'
            f' viewBox="0 0 {width} {height}" fill="none" fill-rule="evenodd">\n'
        )
        if scan:
            file.write(f"{_group('scan', '')}{_image(scan)}</g>\n")
        for name, (look, _) in LOOKS.items():
            if name in layers and len(view.layers[name]):
                file.write(_group(name, look))
                file.writelines(_elements(view, name, with_text="text" in layers))
                file.write("</g>\n")
        file.write("</svg>\n")


def _group(name: str, look: str) -> str:
    return f'<g id="{name}" inkscape:groupmode="layer" inkscape:label="{name}" {look}>\n'


def _image(scan: Scan) -> str:
    whole, (width, height) = underlay_pixels(scan)
    side = min(max(whole.shape[:2]), BACKDROP_SIDE)
    while True:
        size = [max(round(length * side / max(width, height)), 1) for length in (width, height)]
        pixels = cv2.resize(whole, size, interpolation=cv2.INTER_AREA)
        jpeg = cv2.imencode(
            ".jpg", pixels[..., ::-1] if pixels.ndim == 3 else pixels, [cv2.IMWRITE_JPEG_QUALITY, 80]
        )[1]
        if len(jpeg) <= BACKDROP_BYTES:
            break
        side = side * 3 // 4
    box = f'width="{width}" height="{height}"'
    return (
        f'<rect {box} fill="#ffffff"/>\n<image {box} opacity="{FADED}" preserveAspectRatio="none"'
        f' xlink:href="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"/>\n'
    )


def _elements(view: Shown, name: str, *, with_text: bool) -> Iterator[str]:
    layer = view.layers[name]
    if name == "lines":
        yield from _lines(layer.where(~represented(view, ["text"] if with_text else [])))
    elif name in ("feature_lines", "contours"):
        for row in layer.rows():
            parts = shapely.get_parts(row["geometry"])
            path = "".join(f"M{_numbers(shapely.get_coordinates(part))}" for part in parts if part.length)
            title = _literal(" ".join(str(row[field]) for field in LOOKS[name][1] if row[field]))
            yield f'<path id="{name}-{row["fid"]}" d="{path}"><title>{title}</title></path>\n'
    elif name == "text":
        yield from (_text(row) for row in layer.rows() if (row["text"] or "").strip())
    else:
        # A fill of no ink is a tint, which lies under the others.
        for row in sorted(layer.rows(), key=lambda row: name == "fills" and row["ink"] is not None):
            shape = _box(row) if name == "symbols" else row["geometry"]
            rings = shapely.get_rings(shapely.get_parts(shape))
            path = "".join(f"M{_numbers(shapely.get_coordinates(ring)[:-1])}Z" for ring in rings)
            fill = f' fill="{_colour(row["color"])}"' if name == "fills" else ""
            title = _literal(" ".join(str(row[field]) for field in LOOKS[name][1] if row[field]))
            ending = f"><title>{title}</title></path>" if title else "/>"
            yield f'<path id="{name}-{row["fid"]}" d="{path}"{fill}{ending}\n'


def _lines(lines: Layer) -> Iterator[str]:
    for row in lines.rows():
        path = "".join(
            _curve(points, row)
            for part in shapely.get_parts(row["geometry"])
            if len(points := shapely.get_coordinates(part)) > 1
        )
        width = row["width"] if (row["width"] or 0) > 0 else 1.0
        look = f'stroke="{_colour(row["color"])}" stroke-width="{width:.3g}"'
        if marks := dash_pattern(row["linetype"], row["dash"] or 0, row["gap"] or 0, 1):
            look += f' stroke-dasharray="{_dashes(marks, width)}"'
        yield f'<path id="lines-{row["fid"]}" d="{path}" {look}/>\n'


def _dashes(marks: list[float], width: float) -> str:
    """Round caps lengthen each dash by the pen's width, at the cost of the next gap."""
    lengths = []
    for dash, gap in zip(marks[::2], marks[1::2], strict=True):
        drawn = max(dash - width, DOT)
        lengths += [drawn, max(dash - gap - drawn, DOT)]
    return " ".join(f"{length:.4g}" for length in lengths)


def _curve(points: Points, row: dict[str, Any]) -> str:
    radius, centre = row["radius"], (row["cx"], row["cy"])
    is_round = row["kind"] in ("arc", "circle") and None not in (radius, *centre)
    if not (is_round and (sweep := sweep_of(points - centre, radius, 1))):
        return f"M{_numbers(points)}"
    # In quarters at most: the ends of a half turn fix its centre too loosely.
    count = math.ceil(abs(sweep) / (math.pi / 2))
    angles = math.atan2(*(points[0] - centre)[::-1]) + sweep * np.arange(1, count) / count
    stops = [*(centre + radius * np.c_[np.cos(angles), np.sin(angles)]), points[-1]]
    arcs = "".join(f"A{radius:.2f} {radius:.2f} 0 0 {int(sweep > 0)} {_numbers(stop)}" for stop in stops)
    return f"M{_numbers(points[0])}{arcs}"


def _box(symbol: dict[str, Any]) -> shapely.Geometry:
    width, height = (max(symbol[side] or 0, 4) / 2 for side in ("width", "height"))
    place = Affine.translation(*symbol["geometry"].centroid.coords[0]) @ Affine.rotation(
        -(symbol["angle"] or 0)
    )
    return shapely.transform(shapely.box(-width, -height, width, height), mover(place))


def _text(row: dict[str, Any]) -> str:
    text, angle = row["text"].strip(), row["angle"] or 0
    corners = shapely.get_coordinates(row["geometry"]) * (1, -1)
    _, (x, y), height, squeeze = typeset(text, corners, angle, row["height"] or 0, 1)
    return (
        f'<text id="text-{row["fid"]}" font-size="{height / CAPITAL:.3g}" text-anchor="middle"'
        f' transform="translate({x:.2f} {-y:.2f}) rotate({-angle:.2f}) scale({squeeze:.2f} 1)">'
        f"{_literal(text)}</text>\n"
    )


def _numbers(points: Points) -> str:
    return " ".join(map(str, points.round(2).ravel().tolist()))


def _colour(color: str | None) -> str:
    return color if color and re.fullmatch("#[0-9a-fA-F]{6}", color) else "#000000"


def _literal(text: str) -> str:
    return escape("".join(c if c.isprintable() else " " for c in text))
