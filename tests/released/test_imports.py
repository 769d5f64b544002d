"""Programs that were written for version 0.1 import what they did."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import planrec_engine
from planrec_engine import api

SHOWN = {
    "errors": "PlanrecError PlanrecWarning",
    "floorplan.analyser": "analyse",
    "floorplan.productions": "Element Production falling rising rule",
    "symbols.library": "load_examples",
    "symbols.region_graph": "read_xgmml region_graph robustness write_xgmml",
    "symbols.region_graph.graph": "RegionGraph",
}


@pytest.mark.parametrize("old", SHOWN)
def test_an_old_path_gives_the_module_itself(old):
    module = import_module(f"planrec_engine.{old}")
    assert module.__name__ != f"planrec_engine.{old}" and module is import_module(module.__name__)
    assert set(SHOWN[old].split()) <= set(vars(module))


@pytest.mark.parametrize("name", ["symbols.nothing", "symbols.region_graph.nothing", "errors.nothing"])
def test_a_path_that_never_was_is_not_found(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(f"planrec_engine.{name}")


def test_old_paths_load_nothing_unasked():
    program = (
        "import sys, planrec_engine as p; assert p.errors.PlanrecError is p.PlanrecError;"
        "import planrec_engine.errors, planrec_engine.symbols; print(*sys.modules)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[2], text=True
    )
    assert "planrec_engine.errors" in loaded.split() and "numpy" not in loaded.split()


def test_the_functions_are_not_replaced_by_the_subpackages_of_their_names():
    import_module("planrec_engine.recognize.symbols")
    import_module("planrec_engine.export.dxf.options")
    assert (planrec_engine.recognize, planrec_engine.export) == (api.recognize, api.export)
