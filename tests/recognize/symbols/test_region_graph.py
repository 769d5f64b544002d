from itertools import combinations, product

import numpy as np
import pytest
from shapely import LineString, Point, affinity, box

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.region_graph import (
    KINDS,
    RegionGraph,
    read_xgmml,
    region_graph,
    robustness,
    similarity,
    write_xgmml,
)
from planrec_engine.recognize.symbols.region_graph.graph import INCLUDE, NEIGHBOUR, Edge, Node
from planrec_engine.recognize.symbols.region_graph.subgraph import largest_common_subgraph
from tests.recognize.symbols.drawn_symbols import SYMBOLS, example

PAPER = """<?xml version="1.0"?>
<graph directed="1">
  <node id="1" label="component"/><node id="2" label="loop"/>
  <edge label="include" source="1" target="2"/>
</graph>"""


def random_edges(random, count):
    edges = {Edge(NEIGHBOUR, a, b) for a, b in combinations(range(count), 2) if random.random() < 0.4}
    return edges | {
        Edge(INCLUDE, a, b) for a, b in product(range(count), repeat=2) if a != b and random.random() < 0.2
    }


@pytest.mark.parametrize("seed", range(40))
def test_the_common_subgraph_is_the_largest(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 6), random.integers(1, 5)
    gain = random.random((n, m)) * (random.random((n, m)) < 0.7)
    first, second = random_edges(random, n), random_edges(random, m)

    def worth(pairs):
        shared = sum(
            (label, pairs[a], pairs[b]) in second
            or (label == NEIGHBOUR and (label, pairs[b], pairs[a]) in second)
            for label, a, b in first
            if a in pairs and b in pairs
        )
        return sum(gain[pair] for pair in pairs.items()) + 0.3 * shared

    choices = product(*([None, *np.flatnonzero(row)] for row in gain))
    pairings = [{i: j for i, j in enumerate(choice) if j is not None} for choice in choices]
    best = max(worth(pairs) for pairs in pairings if len(set(pairs.values())) == len(pairs))
    found = largest_common_subgraph(gain, first, second, 0.3)
    assert worth(found.pairs) == pytest.approx(best) == found.nodes + 0.3 * found.edges


def test_a_hard_pair_of_graphs_gets_an_answer():
    random = np.random.default_rng(0)
    found = largest_common_subgraph(
        np.ones((40, 40)), random_edges(random, 40), random_edges(random, 40), 0.1
    )
    assert len(found.pairs) == 40


def test_each_kind_of_graph_has_its_relations():
    """A box of three cells in a row, with a bar beside it."""
    bars = [LineString([(x, -20), (x, 20)]) for x in (-20, 0, 40)]
    symbol = example("cells", [box(-40, -20, 20, 20), *bars])
    counts = {}
    for kind in KINDS:
        graph = region_graph(symbol, kind)
        assert sorted(node.label for node in graph.nodes) == ["component"] * 2 + ["loop"] * 3
        found = [(edge.label, graph.nodes[edge.source].label) for edge in graph.edges]
        counts[kind] = [
            found.count(key)
            for key in [(INCLUDE, "component"), (NEIGHBOUR, "component"), (NEIGHBOUR, "loop")]
        ]
    assert counts == {
        "inclusion": [3, 0, 0],
        "neighbourhood": [0, 1, 2],
        "hybrid-components": [3, 1, 0],
        "hybrid-holes": [3, 0, 2],
        "dual": [3, 1, 2],
    }
    with pytest.raises(PlanrecError, match="choose one of inclusion"):
        region_graph(symbol, "tree")


def test_shape_tells_apart_what_topology_cannot():
    ring, frame = (
        region_graph(example("", [shape])) for shape in (Point(0, 0).buffer(30), box(-40, -15, 40, 15))
    )
    bare = RegionGraph("", tuple(Node(node.label) for node in ring.nodes), ring.edges)
    assert similarity(bare, frame) == pytest.approx(1)
    assert similarity(ring, frame) < 0.5


def test_the_library_check_names_the_models_that_are_too_alike():
    turned = [
        affinity.rotate(affinity.scale(s, -0.8, 0.8, origin=(0, 0)), 30, (0, 0)) for s in SYMBOLS["bed"]
    ]
    graphs = [region_graph(one) for one in [*map(example, [*SYMBOLS, "hob"]), example("cot", turned)]]
    found = robustness(graphs)
    assert [(entry.label, entry.nearest) for entry in found if entry.too_alike] == [
        ("bed", "cot"),
        ("cot", "bed"),
    ]
    assert len(found) == 6
    assert robustness(graphs[:1]) == []


@pytest.mark.parametrize("kind", KINDS)
def test_xgmml_keeps_the_graph_and_any_label(tmp_path, kind):
    graph = region_graph(example('Küche "<&>\n</graph>', SYMBOLS["hob"]), kind)
    write_xgmml(graph, tmp_path / "hob.xgmml")
    assert read_xgmml(tmp_path / "hob.xgmml") == graph
    assert [path.name for path in tmp_path.iterdir()] == ["hob.xgmml"]


def test_a_graph_without_shapes_loads_and_matches(tmp_path):
    (tmp_path / "ring.xml").write_text(PAPER)
    graph = read_xgmml(tmp_path / "ring.xml")
    assert graph.label == "ring"
    assert similarity(graph, region_graph(example("", [Point(0, 0).buffer(30)]))) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no element"),
        ("<svg/>", "root"),
        ('<!DOCTYPE graph [<!ENTITY a "b">]><graph label="&a;"/>', "entity"),
        ('<graph><att name="planrec_format" value="2"/></graph>', "another version"),
        (PAPER.replace('target="2"', 'target="3"'), "does not join"),
        (PAPER.replace('id="2"', 'id="1"'), "repeated"),
        (PAPER.replace("loop", "blob"), "neither"),
        (PAPER.replace('"loop"/>', '"loop"><att name="size" value="nan"/></node>'), "incomplete"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, cause):
    (tmp_path / "bad.xgmml").write_text(text)
    with pytest.raises(PlanrecError, match=f"bad.xgmml is no XGMML.*{cause}"):
        read_xgmml(tmp_path / "bad.xgmml")


def test_a_missing_folder_is_one_line(tmp_path):
    with pytest.raises(PlanrecError, match="Cannot write"):
        write_xgmml(region_graph(example("bed")), tmp_path / "no" / "bed.xgmml")
    with pytest.raises(PlanrecError, match="Cannot read"):
        read_xgmml(tmp_path / "no" / "bed.xgmml")
