"""Merging, splitting and rejecting a stretch; questions on classes; tracing that keeps to an ink."""

from dataclasses import replace

import pytest
import shapely
from shapely import LineString, Point, box

from planrec_engine import PlanrecError, Review
from planrec_engine.common.features import FeatureArea, FeatureLine
from planrec_engine.common.report import Report
from planrec_engine.document.store import opened
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.regions.find import Region
from planrec_engine.review import steps
from planrec_engine.review.rerun import write_again
from planrec_engine.service import review as service
from tests.review import doubtful
from tests.review.doubtful import contents, kept, on_map, stroke

PLOTS = [box(50 + 100 * k, 50, 150 + 100 * k, 150) for k in range(3)]
BEND = [(50, 300), (150, 220), (250, 300)]


def findings():
    found = Findings(
        profile="map", regions=[Region(geometry=plot, label=f"1{k}") for k, plot in enumerate(PLOTS)]
    )
    found.feature_areas = [FeatureArea(geometry=plot, class_="field", score=0.5) for plot in PLOTS]
    found.feature_areas[2].status = "rejected"
    found.ambiguities = [doubtful.asked("area", PLOTS[2], [None, "field"], 0.2)]
    found.lines = [stroke(box(50, 50, 350, 150).exterior), stroke([(150, 50), (150, 150)])]
    found.lines += [replace(stroke(BEND), ink="brown"), replace(stroke(BEND[::2]), ink="blue")]
    road = LineString([(50, 301), (150, 380), (250, 301)])
    found.feature_lines = [FeatureLine(geometry=road, class_="road", width=8, score=1)]
    return found


@pytest.fixture
def path(tmp_path):
    return doubtful.result(tmp_path, findings())


def mend(path, kind, points, layer):
    with opened(path) as document:
        steps.mend(document, kind, LineString([on_map(*point) for point in points]), 1.0, [layer])


@pytest.mark.parametrize("layer", ["regions", "feature_areas"])
@pytest.mark.parametrize(
    ("kind", "points", "more"),
    [("merge", [(100, 100), (200, 100)], -1), ("split", [(30, 90), (160, 113)], 1)],
)
def test_areas_keep_their_shared_boundaries_and_one_undo_restores_them(path, layer, kind, points, more):
    before, areas = contents(path), kept(path, layer)
    mend(path, kind, points, layer)
    after = kept(path, layer)
    assert len(after) == len(areas) + more and after.area.sum() == pytest.approx(areas.area.sum())
    assert shapely.coverage_is_valid(after.geometry.values)
    Review(path).undo()
    assert contents(path) == before


def test_a_rejected_stretch_opens_the_boundary_also_in_a_new_run(path):
    mend(path, "stretch", [(151, 70), (150, 130)], "lines")
    for _ in range(2):
        assert sorted(kept(path, "lines").length)[:2] == pytest.approx([5, 5])
        assert len(kept(path, "regions")) == 2
        write_again(doubtful.package_of(findings(), path.with_name("scan.tif")), path, path, Report())


@pytest.mark.parametrize("kind", ["merge", "split", "stretch"])
def test_a_line_that_mends_nothing_is_no_step(path, kind):
    with pytest.raises(PlanrecError):
        mend(path, kind, [(90, 90), (110, 100)], "lines" if kind == "stretch" else "regions")
    with pytest.raises(PlanrecError, match="no answer to undo"):
        Review(path).undo()


def test_an_answer_brings_back_a_near_miss(path):
    (question,) = Review(path).questions("area")
    Review(path).answer(question.id, "field")
    assert len(kept(path, "feature_areas")) == 3


@pytest.mark.parametrize(("layers", "through"), [([], (150, 220)), (["feature_lines"], (150, 380))])
def test_a_trace_keeps_to_its_first_ink_or_class_although_another_way_is_shorter(path, layers, through):
    first = service.follow(Report(), str(path), None, on_map(55, 296).wkt, 2.0, layers=layers)
    reply = service.follow(Report(), str(path), first["way"], on_map(250, 300).wkt, 2.0, first["along"])
    assert shapely.from_wkt(reply["way"]).distance(Point(on_map(*through))) < 0.1


def test_a_region_is_taken_with_its_label(path):
    assert service.area(Report(), str(path), on_map(200, 100).wkt)["label"] == "11"
