"""Region graphs as XGMML files, one graph a file."""

import re
from contextlib import suppress
from html import escape
from pathlib import Path
from xml.parsers import expat

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.region_graph.graph import (
    COMPONENT,
    INCLUDE,
    LOOP,
    MOST_NODES,
    NEIGHBOUR,
    Edge,
    Node,
    RegionGraph,
    Shape,
)
from planrec_engine.recognize.symbols.structural.blobs import HARMONICS

FORMAT_VERSION = "1"
MOST_BYTES = 4_000_000  # many times the largest graph
MEASURES = ("size", "offset", "solidity", *(f"harmonic{k}" for k in range(HARMONICS.start, HARMONICS.stop)))
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def write_xgmml(graph: RegionGraph, path: Path) -> None:
    """Write the whole file or nothing."""
    label = re.sub(
        "[\t\n\r]", lambda space: f"&#{ord(space[0])};", escape(NOT_XML.sub("\ufffd", graph.label))
    )
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<graph xmlns="http://www.cs.rpi.edu/XGMML" label="{label}" directed="1">',
        f'  <att name="planrec_format" type="integer" value="{FORMAT_VERSION}"/>',
    ]
    for number, node in enumerate(graph.nodes, 1):
        lines.append(f'  <node id="{number}" label="{escape(node.label)}">')
        if node.shape:
            for name, value in zip(MEASURES, (*node.shape[:3], *node.shape.harmonics), strict=True):
                lines.append(f'    <att name="{name}" type="real" value="{value}"/>')
        lines.append("  </node>")
    for relation, source, target in sorted(graph.edges):
        lines.append(f'  <edge label="{escape(relation)}" source="{source + 1}" target="{target + 1}"/>')
    partial = path.with_name(path.name + ".partial")
    try:
        partial.write_text("\n".join([*lines, "</graph>\n"]), encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise PlanrecError(f"Cannot write {path} ({error.strerror}): choose another place.") from error


def read_xgmml(path: Path) -> RegionGraph:
    """A graph without a label takes the file's name. Entities are refused, and nothing is fetched."""
    reader = _Reader()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.EntityDeclHandler = reader.refuse_entity
    try:
        with path.open("rb") as file:
            text = file.read(MOST_BYTES + 1)
        if len(text) > MOST_BYTES:
            raise ValueError("it is too large for one symbol")
        parser.Parse(text, True)
        return reader.graph(path.stem)
    except OSError as error:
        raise PlanrecError(f"Cannot read {path} ({error.strerror}): check the path.") from error
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise PlanrecError(
            f"{path} is no XGMML region graph ({error}): mend it or export it again."
        ) from error


class _Reader:
    def __init__(self) -> None:
        self.open: list[str] = []
        self.label = ""
        self.nodes: list[tuple[dict[str, str], dict[str, str]]] = []  # XML attributes, and <att> values
        self.edges: list[dict[str, str]] = []

    def refuse_entity(self, *_: object) -> None:
        raise ValueError("it declares an entity")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.open.append(name.rpartition(" ")[2])
        match self.open:
            case ["graph"]:
                self.label = attributes.get("label", "")
            case [_]:
                raise ValueError("its root is not <graph>")
            case [_, "att"] if attributes.get("name") == "planrec_format":
                if attributes.get("value") != FORMAT_VERSION:
                    raise ValueError("another version of planrec wrote it")
            case [_, "node"]:
                self.nodes.append((attributes, {}))
            case [_, "node", "att"]:
                self.nodes[-1][1][attributes.get("name", "")] = attributes.get("value", "")
            case [_, "edge"]:
                self.edges.append(attributes)

    def end(self, _: str) -> None:
        self.open.pop()

    def graph(self, fallback_label: str) -> RegionGraph:
        number = {attributes.get("id"): i for i, (attributes, _) in enumerate(self.nodes)}
        if None in number or len(number) != len(self.nodes):
            raise ValueError("a node's id is missing or repeated")
        if len(number) > MOST_NODES:
            raise ValueError(f"it has over {MOST_NODES} nodes")
        edges = set()
        for edge in self.edges:
            label, source, target = (
                edge.get("label"),
                number.get(edge.get("source")),
                number.get(edge.get("target")),
            )
            if source is None or target is None or source == target:
                raise ValueError("an edge does not join two of its nodes")
            if label == INCLUDE:
                edges.add(Edge(INCLUDE, source, target))
            elif label == NEIGHBOUR:
                edges.add(Edge(NEIGHBOUR, *sorted((source, target))))
            else:
                raise ValueError(f"an edge is neither {INCLUDE!r} nor {NEIGHBOUR!r}")
        nodes = tuple(_node(attributes.get("label", ""), values) for attributes, values in self.nodes)
        return RegionGraph(self.label or fallback_label, nodes, frozenset(edges))


def _node(label: str, values: dict[str, str]) -> Node:
    if label not in (COMPONENT, LOOP):
        raise ValueError(f"a node is neither {COMPONENT!r} nor {LOOP!r}")
    numbers = [float(values[name]) for name in MEASURES if name in values]
    if not numbers:
        return Node(label)
    if len(numbers) < len(MEASURES) or numbers[0] < 1e-6 or not all(0 <= number < 1e6 for number in numbers):
        raise ValueError("a node's shape is incomplete or out of range")
    return Node(label, Shape(numbers[0], numbers[1], numbers[2], tuple(numbers[3:])))
