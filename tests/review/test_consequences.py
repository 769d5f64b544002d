"""What follows from a fix: in the regions, in `problems`, in the DXF, and in the next run."""

from dataclasses import replace

import ezdxf
import pytest
import shapely
from shapely import LineString, box

import planrec_engine
from planrec_engine import Review
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document import journal
from planrec_engine.document.geopackage import write_geopackage
from planrec_engine.document.store import opened
from planrec_engine.recognize.findings import Findings
from planrec_engine.recognize.regions.find import Region, build_regions
from planrec_engine.recognize.text.model import Text
from planrec_engine.review import steps
from planrec_engine.review.rerun import write_again
from tests.review import doubtful
from tests.review.doubtful import GAP, contents, kept, on_map, stroke

FRAME, WEST, EAST = box(20, 20, 580, 380), box(20, 20, 300, 380), box(300, 20, 580, 380)


def written(folder, found, **options):
    package = replace(doubtful.package_of(found, doubtful.draw(folder, found)), options=Options(**options))
    write_geopackage(package, folder / "a.gpkg")
    return folder / "a.gpkg"


def close_gap(path, start, end):
    with opened(path) as document:
        steps.close_gap(document, LineString([on_map(*start), on_map(*end)]), 8 * document.pixel)


def correct(path, layer, x, y, reading):
    with opened(path) as document:
        steps.correct(document, steps.feature_at(document, on_map(x, y), document.pixel, [layer]), reading)


def problems(path):
    return sorted(kept(path, "problems")["kind"])


@pytest.mark.parametrize(("inks", "other"), [(("heavy",), {"width": 1}), (("black",), {"ink": "red"})])
def test_closing_a_gap_follows_only_the_boundary_inks(tmp_path, inks, other):
    heavy = [FRAME.exterior, [(300, 20), (300, 200)], [(300, 230), (300, 380)]]
    thin = [[(20, 200), (300, 200)], [(304, 226), (580, 226)]]  # one meets the gap, and one ends by a click
    lines = [replace(stroke(line), width=3) for line in heavy]
    lines += [replace(stroke(line), **{"width": 3} | other) for line in thin]
    found = Findings(profile="map", lines=lines, regions=[Region(geometry=FRAME)])
    close_gap(path := written(tmp_path, found, boundary_ink=inks), (300, 201), (303, 227))
    regions, gap = kept(path, "regions"), kept(path, "lines").iloc[-1]
    assert len(regions) == 2 and regions.area.iloc[0] == pytest.approx(regions.area.iloc[1])
    assert gap.geometry.equals(LineString([on_map(*end) for end in GAP.coords])) and gap.ink == "black"


@pytest.mark.parametrize("side", [6, 13, 30])
def test_a_review_makes_the_regions_that_a_run_would(tmp_path, side):
    corner = [(20, 20 + side), (20 + side, 20 + side), (20 + side, 20)]
    found = Findings(
        profile="map", lines=[stroke(FRAME.exterior), stroke(corner[:2])], regions=[Region(geometry=FRAME)]
    )
    with opened(path := written(tmp_path, found)) as document:
        steps.close_gap(document, LineString([on_map(*end) for end in corner[1:]]), document.pixel)
    run = build_regions(shapely.get_parts([FRAME.exterior, LineString(corner)]), 2.0, True)
    assert len(kept(path, "regions")) == len(run) == 1 + (side > 6)


def test_problems_follow_each_fix_and_its_undo(path, review):
    before = contents(path)
    review.answer(review.questions("gap")[0].id, "boundary")
    assert problems(path) == ["no label"]  # the dangle is closed, and the new region has no number
    correct(path, "regions", 100, 300, "16")
    assert problems(path) == []
    correct(path, "lines", 300, 215, None)
    assert problems(path) == ["dangle", "dangle"]
    for _ in range(3):
        review.undo()
    assert contents(path) == before


def test_a_corrected_label_reaches_the_dxf(path, tmp_path):
    def labels():
        planrec_engine.export(path, tmp_path / "a.dxf", overwrite=True)
        texts = ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("TEXT")
        return {text.dxf.text: text.dxf.layer for text in texts}

    assert labels() == {"17": "TEXT"}
    correct(path, "regions", 100, 300, "17a")
    assert labels() == {"17": "TEXT", "17a": "REGION-LABELS"}


def parcels(*areas):
    text = Text(geometry=doubtful.NUMBER, text="17", angle=0, height=15, score=0.7)
    return Findings(
        profile="map",
        lines=[stroke(FRAME.exterior)],
        text=[text],
        regions=[Region(geometry=a) for a in areas],
    )


def run_again(path, found):
    write_again(doubtful.package_of(found, path.parent / "scan.tif"), path, path, report := Report())
    return report


def test_regions_that_are_carried_over_overlap_no_others(tmp_path):
    with opened(path := written(tmp_path, parcels(WEST, EAST))) as document:
        document.update("regions", document.row("regions", 1), label="mine")
        document.insert("regions", geometry=document.to_map(box(250, 100, 400, 200)), label="drawn")
    others = [[FRAME], [box(20, 20, 580, 200), box(20, 200, 580, 380)], [WEST, EAST]]
    for areas in others:
        report = run_again(path, parcels(*areas))
        regions = kept(path, "regions")
        assert regions.area.sum() == pytest.approx(regions.union_all().area)
        assert regions.area.sum() == pytest.approx(FRAME.area * abs(doubtful.UTM.determinant))
        assert {"mine", "drawn"} <= set(regions["label"])
        assert "edited features 2" in report.notes[0]  # what was pushed aside does not pass for an edit
    with opened(path) as document:
        assert journal.count_steps(document) == 0


def test_a_new_run_says_what_it_changed(tmp_path):
    correct(path := written(tmp_path, parcels(WEST, EAST)), "text", 420, 90, "11")
    assert not run_again(path, parcels(WEST, EAST)).warnings
    found = parcels(FRAME)
    found.text = []
    assert run_again(path, found).warnings == [
        "Earlier answers whose feature this run did not find: 1. They had no effect.",
        "Changed since the earlier result: regions 2 gone, 1 new; text 1 gone.",
    ]
    Review(path).undo()
