import doctest
from pathlib import Path

import pytest
from shapely import LineString, Point

from planrec_engine.recognize.floorplan.parsing.analyser import Branch, analyse
from planrec_engine.recognize.floorplan.parsing.classifier import shipped
from planrec_engine.recognize.floorplan.parsing.productions import Element, Production, rule
from planrec_engine.recognize.floorplan.sketch.grammar import floor_plan_rules
from tests.sheets import arc


def test_the_grammar_in_the_manual_runs():
    page = Path(__file__).parents[3] / "docs" / "floorplans.md"
    example = doctest.DocTestParser().get_doctest(
        page.read_text("utf-8").replace("```", ""), {}, "manual", None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 3 and not failed


def test_scores_follow_the_papers_equations():
    first, second = Production([], [], [0.9, 0.4], [0.5]), Production([], [], constraints=[0.64])
    assert first.score == pytest.approx((0.6 * 0.5) ** 0.5)
    assert Branch((first, second), None).score == pytest.approx((first.score * 0.8) ** 0.5)


def dots(count, step):
    return [Element("dot", Point(step * k, 0)) for k in range(count)]


def reading(kind, degree, of="dot", complete=True):
    @rule(of)
    def apply(element, context):
        yield Production([element], [Element(kind, element.geometry, complete)], [degree], [degree])

    return apply


def kinds(elements):
    return sorted(element.kind for element in elements)


@pytest.mark.parametrize(("rival", "asked"), [(0.88, 1), (0.6, 0)])
def test_only_a_close_rival_is_recorded(rival, asked):
    analysis = analyse(dots(1, 0), [reading("comma", rival), reading("stop", 0.9)], unit=1, reach=5)
    assert kinds(analysis.scores) == ["stop"]
    assert [(kinds(d.kept), kinds(d.rival)) for d in analysis.dilemmas] == [(["stop"], ["comma"])] * asked


def test_a_whole_branch_decides_and_not_its_root():
    rules = [reading("stop", 0.8), reading("start", 1.0, complete=False)]
    assert kinds(analyse(dots(1, 0), rules, unit=1, reach=5).scores) == ["stop"]
    for degree, winner in ((0.5, "stop"), (0.9, "word")):
        analysis = analyse(dots(1, 0), [*rules, reading("word", degree, of="start")], unit=1, reach=5)
        assert kinds(analysis.scores) == [winner]


def test_the_trees_grow_with_the_sheet_and_no_faster():
    rules = [reading("stop", 0.9), reading("comma", 0.6)]
    small, large = (analyse(dots(count, 2), rules, unit=1, reach=5) for count in (10, 40))
    assert len(large.scores) == 40 and large.nodes <= 4 * small.nodes


@pytest.mark.parametrize(("sill", "kind"), [(True, "window"), (False, "door")])
def test_two_leaves_are_a_window_on_a_sill_and_a_double_door_without(sill, kind):
    walls = [[(-400, 0), (560, 0)]] if sill else [[(-400, 0), (0, 0)], [(160, 0), (560, 0)]]
    segments = [Element("segment", LineString(s)) for s in [*walls, [(0, 0), (0, 80)], [(160, 0), (160, 80)]]]
    arcs = [Element("polygon", curve) for curve in (arc(0, 0, 80, 270, 360), arc(160, 0, 80, 180, 270))]
    analysis = analyse(
        segments + arcs, floor_plan_rules(shipped("sketch")), unit=100, reach=150, confidence=0.3
    )
    assert [k for k in kinds(analysis.scores) if k != "wall"] == [kind]
    if sill:
        assert any(kinds(dilemma.rival).count("door") == 2 for dilemma in analysis.dilemmas)
