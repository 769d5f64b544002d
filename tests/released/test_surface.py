"""All that version 0.1 offered is still there. Additions pass; a removal or a change does not."""

import os
from pathlib import Path

import pytest

from planrec_engine.runtime.validation import make_options
from tests.plugin.desktop import have_qgis
from tests.released import surface

RECORDED = Path(__file__).with_name("surface-0.1.txt").read_text(encoding="utf-8").splitlines()
PARTS = {
    "python": surface.python,
    "command": surface.commands,
    "layer": surface.layers,
    "processing": surface.processing,
}
KEYWORDS = """profile only symbols method ink boundary_ink inside_frame square questions learned area
page crs gcps scale dpi pixel_size ocr text_height ocr_model save_rasters"""
CHOICES = {
    "profile": "auto map plan sketch drawing",
    "only": "lines regions text textures symbols floorplan",
    "method": "auto appearance rag region-graph contour",
}


@pytest.mark.parametrize("part", PARTS)
def test_nothing_is_removed_or_changed(part):
    if part == "processing" and not have_qgis():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is missing: run `make qgis`")
    recorded, present = [fact for fact in RECORDED if fact.startswith(part)], set(PARTS[part]())
    assert recorded and [fact for fact in recorded if fact not in present] == []


def test_recognize_takes_its_keywords():
    assert make_options(dict.fromkeys(KEYWORDS.split())) == make_options({})


@pytest.mark.parametrize(("name", "value"), [(n, v) for n, values in CHOICES.items() for v in values.split()])
def test_a_choice_is_still_offered(name, value):
    assert getattr(make_options({name: value}), name) in (value, (value,))
