"""A step that fails costs its own findings at most. The rest is written, and the user is told where."""

import pkgutil
from functools import cache

import cv2
import numpy as np
import pytest
import shapely
from shapely import box

from planrec_engine.common.containment import STRICT
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import read_geopackage
from planrec_engine.geometry.repair import repaired
from planrec_engine.recognize import pipeline
from planrec_engine.runtime.job import recognize_to_files
from planrec_engine.scan.scan import Scan
from tests.recognize.textures.patterns import pattern
from tests.sheets import Sheet

HATCHED = box(60, 60, 260, 220)
PLAIN = {"profile": "map", "only": ("lines", "regions")}
TEXTURES = {"only": ("lines", "regions", "textures")}
# The step, a function of `planrec_engine.recognize` that it calls, and the options under which it runs.
STEPS = [
    ("network", "ink.false_ink.perceive", {}),
    ("text", "text.find.find_text", {"only": ("lines", "regions", "text")}),
    ("lines", "lines.trace.centre_lines", {}),
    ("fill colours", "lines.trace._colour_fills", {}),
    ("grid", "pipeline.ruled_lines", {}),
    ("textures", "textures.find.name_classes", TEXTURES),
    ("texture", "textures.hatching.hatches.Hatch.rule", TEXTURES),
    ("texture outline", "textures.outlines.areas._without_blots", TEXTURES),
    ("symbols", "symbols.find.find_symbols", {"only": ("lines", "regions", "symbols"), "symbols": ("any",)}),
    (
        "floorplan",
        "floorplan.find.find_floorplan",
        {"only": ("lines", "regions", "floorplan"), "profile": "plan"},
    ),
    ("blots", "pipeline.find_blots", {"profile": "drawing"}),
    ("tints", "pipeline.find_tints", {}),
    ("judge", "pipeline.settle", {}),
    ("continuation", "pipeline.through_marks", {}),
    ("squaring", "lines.squaring.square_up", {"square": True}),
    ("regions", "pipeline.label_regions", {"profile": "drawing"}),
    ("frame", "pipeline.find_frame", {"inside_frame": True}),
    ("questions", "pipeline.choose_questions", {}),
]


@cache
def pixels():
    sheet = Sheet(480, 300).line(HATCHED).line(pattern("hatch", HATCHED, 14), 2)
    return sheet.line(box(320, 60, 440, 220)).pixels()


def inject(monkeypatch, function, error=None):
    def fail(*_, **__):
        raise error or shapely.errors.GEOSException("TopologyException:\nside location conflict")

    monkeypatch.delenv(STRICT)
    owner, name = function.rsplit(".", 1)
    monkeypatch.setattr(pkgutil.resolve_name(f"planrec_engine.recognize.{owner}"), name, fail)


def run(report, **options):
    return pipeline.run(Scan(pixels=pixels()), Options(**PLAIN | options), report)


@pytest.mark.parametrize(("step", "function", "options"), STEPS, ids=[step for step, *_ in STEPS])
def test_a_fault_in_a_step_loses_no_ink(monkeypatch, step, function, options):
    inject(monkeypatch, function)
    found = run(report := Report(), **options)
    (failure,) = [problem for problem in found.problems if problem.kind.startswith("failed")]
    (warning,) = report.warnings
    assert failure.kind == f"failed: {step}" and step in warning and "\n" not in warning
    if step in ("texture", "texture outline"):
        assert failure.geometry.hausdorff_distance(HATCHED) < 8
    ink = shapely.union_all([f.geometry for f in (*found.fills, *found.lines)]).buffer(2)
    assert ink.covers(box(320, 60, 440, 220).boundary) and found.regions
    assert (
        bool(found.textures)
        == any(s.part_of == "texture" for s in found.lines)
        == (step == "texture outline")
    )


def test_the_result_is_written_with_its_failure(monkeypatch, tmp_path):
    inject(monkeypatch, "textures.find.find_textures")
    cv2.imwrite(str(scan := tmp_path / "scan.png"), pixels())
    recognize_to_files(
        scan, tmp_path / "a.gpkg", Options(**PLAIN | TEXTURES), Report(), dxf=tmp_path / "a.dxf"
    )
    layers = read_geopackage(tmp_path / "a.gpkg").layers
    assert "failed: textures" in layers["problems"].columns["kind"] and len(layers["lines"]) > 10


@pytest.mark.parametrize("error", [PlanrecError("mend it"), MemoryError(), KeyboardInterrupt()])
def test_what_the_user_can_mend_still_ends_the_run(monkeypatch, error):
    inject(monkeypatch, "pipeline.find_tints", error)
    with pytest.raises(type(error)):
        run(Report())


@pytest.mark.parametrize("failures", [1, 2])
def test_a_polygon_is_repaired_though_make_valid_raises(monkeypatch, failures):
    make_valid, calls = shapely.make_valid, iter(range(9))

    def flaky(*arguments, **options):
        if next(calls) < failures:
            raise shapely.errors.GEOSException("TopologyException")
        return make_valid(*arguments, **options)

    monkeypatch.setattr(shapely, "make_valid", flaky)
    spiked = shapely.Polygon(np.array([(0, 0), (9, 0), (9, 9), (5, 9), (5, 14), (5, 9), (0, 9)]) + 1e6)
    assert repaired(spiked).is_valid and repaired(spiked).area == pytest.approx(81, rel=1e-3)
