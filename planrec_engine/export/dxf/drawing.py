"""A DXF in the making, as the modules that draw each layer receive it."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely
from ezdxf import colors, const, document
from ezdxf.entities import DXFGraphic, Hatch
from shapely.geometry.base import BaseGeometry

from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package
from planrec_engine.export.dxf.coordinates import Frame
from planrec_engine.export.dxf.layer_standard import LayerStandard
from planrec_engine.export.shared.visible import shown

INK = 7  # the colour that CAD programs show as black on white and as white on black
NEUTRAL = 40  # of 255: a colour whose channels differ by less than this is grey
DARK = 110  # of 255: a darker grey is plain ink
NAME_LENGTH, R12_NAME_LENGTH = 200, 26  # leaves room, within 255 and 31, for a number that tells twins apart
RESERVED_NAMES = ("0", "DEFPOINTS")

Attributes = dict[str, Any]


class Drawing:
    """Geometries, lengths and angles are all in drawing coordinates. Areas are as stored."""

    def __init__(
        self, package: Package, frame: Frame, version: str, report: Report, standard: LayerStandard
    ) -> None:
        self.standard = standard
        self._chosen: dict[str, str] = {}  # each of its own layers' names, with the one that the user gave it
        self.r12 = version == "R12"
        self.document = document.Drawing.new(version)
        self.document.header["$INSUNITS"] = int(frame.unit.code) if frame.unit else 0
        self.modelspace = self.document.modelspace()
        self.frame, self.report, self.profile = frame, report, package.profile
        self.ink = INK  # the colour of layers that have none of their own
        self.dpi = package.source.dpi
        self.shown = shown(package, frame.move, frame.linear)
        self.layers, self.pixel = self.shown.layers, self.shown.pixel
        self._names: dict[str, dict[str, str]] = {"layer": {}, "block": {}}

    def features(self, layer: str) -> list[dict[str, Any]]:
        """A dict for each feature that is not rejected, with `fid`, `geometry` and the layer's columns.

        Any value but the geometry may be None, and the geometry may have several parts, for users edit them.
        """
        return self.layers[layer].rows()

    def layer(self, name: str, *, color: int = INK, off: bool = False, freeze: bool = True) -> str:
        """The legal name of a CAD layer, which is made at its first use. `color` is an AutoCAD index.

        LibreCAD shows a layer that is only off, so by default such a layer is frozen too.
        """
        if name in self._chosen:
            return self._chosen[name]
        choice = self.standard.choice(name)
        known = (each for each in self._names["layer"] if each.upper() == choice.name.upper())
        legal = self._legal("layer", next(known, choice.name) if choice.name else name)
        if legal not in self.document.layers:
            self.document.layers.add(legal, color=self.ink if color == INK else color)
        made, self._chosen[name] = self.document.layers.get(legal), legal
        self.standard.style(made, choice, self.pixel, self.color)
        if off and not choice.name:
            made.off()
            if freeze:
                made.freeze()
        return legal

    def has_layer(self, name: str) -> bool:
        return name in self._chosen

    def block_name(self, label: str) -> str:
        """A legal name, always the same for one label and never the same for two."""
        return self._legal("block", label)

    def literal(self, text: str) -> str:
        """`text` for a TEXT or ATTRIB: on one line, with nothing that CAD would take for a control code."""
        text = "".join(c if c.isprintable() else " " for c in text)
        if self.r12:  # its escapes have four digits
            text = "".join(c if ord(c) <= 0xFFFF else "?" for c in text)
        text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text).replace("^", "^ ")
        return re.sub("%{2,}", lambda run: "%%037" * len(run[0]), text)

    def color(self, color: str | None) -> Attributes:
        """An entity's attributes for a colour `#rrggbb`. Plain ink takes its layer's colour."""
        if not (color and re.fullmatch("#[0-9a-fA-F]{6}", color)):
            return {}
        red, green, blue = rgb = bytes.fromhex(color[1:])
        if max(rgb) - min(rgb) < NEUTRAL and max(rgb) < DARK:
            return {}
        index = {"color": _nearest_index(red, green, blue)}
        return index if self.r12 else index | {"true_color": colors.rgb2int((red, green, blue))}

    def polyline(self, points: Any, attributes: Attributes, *, closed: bool = False) -> DXFGraphic:
        """`points` are (x, y) or (x, y, bulge)."""
        if self.r12:
            return self.modelspace.add_polyline2d(points, format="xyb", close=closed, dxfattribs=attributes)
        points = np.asarray(points, float)
        vertices = np.zeros((len(points), 5))  # x, y, two widths, bulge
        vertices[:, [0, 1, 4][: points.shape[1]]] = points
        polyline = self.modelspace.add_lwpolyline([], close=closed, dxfattribs=attributes)
        polyline.lwpoints.set(vertices)  # adding them one by one is quadratic
        return polyline

    def outline(self, geometry: BaseGeometry, attributes: Attributes) -> None:
        """A closed polyline for each ring."""
        for ring in shapely.get_rings(_polygons(geometry)):
            self.polyline(shapely.get_coordinates(ring)[:-1], attributes, closed=True)

    def hatch(
        self,
        geometry: BaseGeometry,
        attributes: Attributes,
        *,
        pattern: Sequence[Any] | None = None,
        name: str = "PLANREC",
    ) -> list[Hatch]:
        """One HATCH for each polygon part: solid, or of `pattern`.

        A pattern lists [angle, base point, offset, dashes] in drawing coordinates, as a DXF stores it.
        R12 has no HATCH: there a solid area becomes SOLID triangles, and a patterned one its outline.
        """
        if self.r12:
            if pattern:
                self.outline(geometry, attributes)
            else:
                self._triangles(geometry, attributes)
            return []
        hatches = []
        for polygon in _polygons(geometry):
            color = attributes.get("color", colors.BYLAYER)
            hatch = self.modelspace.add_hatch(color=color, dxfattribs=attributes)
            if pattern:
                hatch.set_pattern_fill(name, color=color, pattern_type=2, definition=list(pattern), style=0)
            for index, ring in enumerate(shapely.get_rings(polygon)):
                flags = const.BOUNDARY_PATH_OUTERMOST if index else const.BOUNDARY_PATH_EXTERNAL
                hatch.paths.add_polyline_path(shapely.get_coordinates(ring)[:-1].tolist(), flags=flags)
            hatches.append(hatch)
        return hatches

    def _triangles(self, geometry: BaseGeometry, attributes: Attributes) -> None:
        for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(_polygons(geometry))):
            self.modelspace.add_solid(shapely.get_coordinates(triangle)[:3].tolist(), dxfattribs=attributes)

    def _legal(self, table: str, name: str) -> str:
        names = self._names[table]
        if name not in names:
            if self.r12:
                stem = re.sub(r"[^A-Z0-9_$-]", "_", name.upper())[:R12_NAME_LENGTH]
            else:
                stem = re.sub(r"[^\w $.-]", "_", name)[:NAME_LENGTH].strip()
            taken = {*RESERVED_NAMES, *(legal.upper() for legal in names.values())}  # CAD ignores case
            legal, count = stem or "_", 1
            while legal.upper() in taken:
                count += 1
                legal = f"{stem}_{count}"
            names[name] = legal
        return names[name]


def _polygons(geometry: BaseGeometry) -> Any:
    parts = shapely.get_parts(
        shapely.get_parts(geometry if geometry.is_valid else shapely.make_valid(geometry))
    )
    return parts[shapely.area(parts) > 0]


@cache
def _palette() -> Any:
    return np.array([colors.aci2rgb(index) for index in range(1, 256)])


@cache
def _nearest_index(red: int, green: int, blue: int) -> int:
    return 1 + int(np.square(_palette() - (red, green, blue)).sum(axis=1).argmin())
