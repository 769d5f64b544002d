"""Each public function in `in_qgis` is a test that runs inside QGIS, with no mock of it."""

import shutil
import subprocess

import ezdxf
import pyogrio
import pytest

from tests.plugin.desktop import scenarios


@pytest.mark.parametrize("scenario", scenarios("first_use", "other_systems"))
def test_without_an_engine(desktop, scenario):
    desktop.run(scenario)


@pytest.mark.parametrize("scenario", scenarios("running", "rerunning", "algorithms", "unloading"))
def test_with_the_engine(equipped, scenario):
    equipped.run(scenario)


def test_qgis_process(equipped, sheets):
    def qgis_process(*arguments):
        # Debian's wrapper fails on an option of its own.
        program = shutil.which("qgis_process.bin") or "qgis_process"
        environment = {**equipped.environment, "QT_QPA_PLATFORM": "offscreen"}
        return subprocess.run(
            [program, *arguments], env=environment, cwd=sheets, capture_output=True, text=True
        )

    qgis_process("plugins", "enable", "planrec")
    run = qgis_process("run", "planrec:recognize", "--", "INPUT=site.tif", "OUTPUT=cli.gpkg", "ONLY=0,1")
    assert run.returncode == 0, run.stdout + run.stderr
    assert pyogrio.read_info(sheets / "cli.gpkg", layer="regions")["features"] >= 2
    run = qgis_process("run", "planrec:exportdxf", "--", "INPUT=cli.gpkg", "OUTPUT=cli.dxf")
    assert run.returncode == 0, run.stdout + run.stderr
    assert ezdxf.readfile(sheets / "cli.dxf").modelspace().query("CIRCLE")
