"""Reading the lines and fills of an SVG file. Nothing outside the file is ever opened."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np
import shapely
from fontTools.pens.basePen import BasePen
from fontTools.svgLib.path import parse_path
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.library.vector_examples import MOST_VERTICES

CURVE_STEPS = 10
MOST_ELEMENTS, DEEPEST = 20_000, 40
GROUPS = ("svg", "g", "a", "switch")
PAINT = ("fill", "stroke", "fill-rule", "display", "visibility", "opacity", "fill-opacity", "stroke-opacity")
NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
FARTHEST = 1e15  # user units; no drawing is larger, and areas would overflow
WHITE = re.compile(r"white|#(f.){3}|#f{3}|rgb\(\s*25\d\s*,\s*25\d\s*,\s*25\d\s*\)")


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    children: list["_Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def numbers(self, *names: str) -> list[float]:
        return [(_numbers(self.attributes.get(name, "")) or [0.0])[0] for name in names]


class _Flattener(BasePen):
    """Collects a path as lists of points."""

    def __init__(self) -> None:
        super().__init__(None)
        self.lines: list[list] = []

    def _moveTo(self, point: tuple) -> None:
        self.lines.append([point])

    def _lineTo(self, point: tuple) -> None:
        self.lines[-1].append(point)

    def _curveToOne(self, *controls: tuple) -> None:
        t = np.linspace(0, 1, CURVE_STEPS + 1)[1:, None]
        a, (b, c, d) = np.array(self.lines[-1][-1]), np.array(controls)
        self.lines[-1] += list(
            (1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t * t * (1 - t) * c + t**3 * d
        )

    def _closePath(self) -> None:
        self.lines[-1].append(self.lines[-1][0])


def _numbers(text: str) -> list[float]:
    return [float(number) for number in NUMBER.findall(text)]


def _parse(path: Path) -> list[_Element]:
    """Every element, the root first."""
    elements, open_elements = [], [_Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)
        elements.append(element)

    def refuse(*_: object) -> None:
        raise PlanrecError(f"{path} declares XML entities, which are not read. Save it as plain SVG.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda text: open_elements[-1].text.append(text)
    parser.Parse(path.read_bytes(), True)
    return elements


def _transform(text: str) -> NDArray:
    matrix = np.eye(3)
    for name, arguments in re.findall(r"([a-zA-Z]{5,9})\s*\(([^()]*)\)", text):
        values, step = _numbers(arguments), np.eye(3)
        if name == "matrix":
            step[:2] = np.reshape(values, (3, 2)).T
        elif name == "translate":
            step[: len(values), 2] = values
        elif name == "scale":
            step[0, 0], step[1, 1] = values[0], values[-1]
        elif name == "rotate":
            cos, sin, pivot = (
                math.cos(math.radians(values[0])),
                math.sin(math.radians(values[0])),
                values[1:] or [0, 0],
            )
            step[:2, :2] = [[cos, -sin], [sin, cos]]
            step[:2, 2] = pivot - step[:2, :2] @ pivot
        elif name in ("skewX", "skewY"):
            step[(0, 1) if name == "skewX" else (1, 0)] = math.tan(math.radians(values[0]))
        matrix = matrix @ step
    return matrix


def _path_data(element: _Element) -> str:
    """Any shape as the path that it stands for."""
    match element.tag:
        case "path":
            return element.attributes.get("d", "")
        case "line":
            return "M{} {} L{} {}".format(*element.numbers("x1", "y1", "x2", "y2"))
        case "polyline" | "polygon":
            return f"M{element.attributes.get('points', '0 0')}{'Z' * (element.tag == 'polygon')}"
        case "circle" | "ellipse":
            x, y, r, a, b = element.numbers("cx", "cy", "r", "rx", "ry")
            a, b = r or a or b, r or b or a
            return f"M{x - a} {y} a{a} {b} 0 1 0 {2 * a} 0 a{a} {b} 0 1 0 {-2 * a} 0Z" if a > 0 else ""
        case "rect":
            x, y, width, height, a, b = element.numbers("x", "y", "width", "height", "rx", "ry")
            a, b = min(a or b, width / 2), min(b or a, height / 2)
            corners = [
                f"a{a} {b} 0 0 1 {u * a} {v * b}" * (a > 0) for u, v in ((1, 1), (-1, 1), (-1, -1), (1, -1))
            ]
            sides = f"h{width - 2 * a}", f"v{height - 2 * b}", f"h{2 * a - width}", f"v{2 * b - height}"
            return f"M{x + a} {y}" + "".join(map(str.__add__, sides, corners)) + "Z"
    return ""


def _area(lines: list[NDArray], even_odd: bool) -> shapely.Geometry:
    """What a path fills. The largest ring comes first, and one that winds against it is a hole."""
    rings = sorted((shapely.Polygon(line) for line in lines if len(line) > 2), key=lambda ring: -ring.area)
    area = shapely.Polygon()
    for ring in rings:
        filled = shapely.make_valid(ring, method="structure", keep_collapsed=False)
        against = ring.exterior.is_ccw != rings[0].exterior.is_ccw
        area = area.symmetric_difference(filled) if even_odd or against else area.union(filled)
    return area


def _declarations(text: str) -> dict[str, str]:
    pairs = (declaration.partition(":") for declaration in text.split(";"))
    return {name.strip(): value for name, _, value in pairs}


class _Painter:
    def __init__(self, path: Path, elements: list[_Element]) -> None:
        self.path, self.shapes = path, np.empty(0, object)
        self.by_id = {f"#{element.attributes.get('id')}": element for element in elements}
        self.rules: dict[str, dict[str, str]] = {}
        for rule in "".join(text for e in elements if e.tag == "style" for text in e.text).split("}"):
            selectors, _, declarations = rule.partition("{")
            for selector in selectors.split(","):
                self.rules.setdefault(selector.strip(), {}).update(_declarations(declarations))
        self.visits = self.vertices = 0

    def paint(
        self, element: _Element, matrix: NDArray, inherited: dict[str, str], depth: int, used: bool = False
    ) -> None:
        self.visits += 1
        if self.visits > MOST_ELEMENTS or depth > DEEPEST or self.vertices > MOST_VERTICES:
            raise PlanrecError(f"{self.path} is too intricate for a symbol. Keep one symbol in the file.")
        own = dict(element.attributes)
        for selector in (element.tag, *(f".{name}" for name in own.get("class", "").split())):
            own |= self.rules.get(selector, {})
        own |= _declarations(own.get("style", ""))
        style = inherited | {name: own[name].strip().lower() for name in PAINT if name in own}
        if style.get("display") == "none":
            return
        matrix = matrix @ _transform(own.get("transform", ""))
        if element.tag == "use":
            if target := self.by_id.get(own.get("href") or own.get("xlink:href", "")):
                moved = matrix @ _transform("translate({} {})".format(*element.numbers("x", "y")))
                self.paint(target, moved, style, depth + 1, used=True)
        elif element.tag in GROUPS or (used and element.tag == "symbol"):
            for child in element.children:
                self.paint(child, matrix, style, depth + 1)
        elif style.get("visibility") != "hidden" and (data := _path_data(element)):
            parse_path(data, pen := _Flattener())
            lines = [np.array(line) @ matrix[:2, :2].T + matrix[:2, 2] for line in pen.lines if len(line) > 1]
            if not all((abs(line) < FARTHEST).all() for line in lines):
                raise ValueError("a coordinate is out of range")
            self.vertices += sum(map(len, lines))
            self._draw(lines, style)

    def _draw(self, lines: list[NDArray], style: dict[str, str]) -> None:
        def ink(kind: str, default: str) -> bool | None:
            """True for ink, False for paper, None for nothing."""
            paint = style.get(kind, default)
            clear = any(_numbers(style.get(name, "1"))[:1] == [0] for name in ("opacity", f"{kind}-opacity"))
            if paint in ("none", "transparent") or clear:
                return None
            return not WHITE.fullmatch(paint.split()[-1] if paint.startswith("param(") else paint)

        fill, stroke = ink("fill", "black"), ink("stroke", "none")
        if fill is not None and not (area := _area(lines, style.get("fill-rule") == "evenodd")).is_empty:
            if fill:
                self.shapes = np.append(self.shapes, area)
            else:
                self.shapes = shapely.difference(self.shapes, area)
        if stroke:
            self.shapes = np.append(self.shapes, [shapely.LineString(line) for line in lines])


def read_svg(path: Path) -> shapely.Geometry:
    """The file's lines and dark fills. Text, images, links and stroke widths are ignored."""
    try:
        elements = _parse(path)
        painter = _Painter(path, elements)
        painter.paint(elements[0], np.eye(3), {}, 0)
    except (expat.ExpatError, OSError, ValueError, LookupError, ArithmeticError, shapely.errors.ShapelyError):
        raise PlanrecError(f"{path} cannot be read as SVG. Save it again as plain SVG.") from None
    parts = shapely.get_parts(shapely.get_parts(painter.shapes))
    return shapely.GeometryCollection(list(parts[shapely.length(parts) > 0]))
