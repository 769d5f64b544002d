import subprocess
import sys
from pathlib import Path

from planrec_engine.common.report import COMPILING, Report

PROGRAM = """
import numba
from planrec_engine.cli.terminal import reporting
from planrec_engine.common.compiling import telling_of_compilation

@numba.njit(cache=True)
def twice(x):
    return 2 * x

with reporting() as report, telling_of_compilation(report):
    print(twice(1), twice(1.5))
"""


def test_only_a_first_run_says_that_it_compiles(tmp_path):
    (tmp_path / "kernel.py").write_text(PROGRAM)
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(tmp_path)!r}); import kernel"]
    runs = [subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True) for _ in range(2)]
    assert runs == [f"{COMPILING}\n2 3.0\n", "2 3.0\n"]


def test_a_progress_bar_shows_it_until_the_next_stage():
    shown = []
    report = Report(on_stage=lambda *stage: shown.append(stage))
    report.stage("Tracing", 0.4)
    report.compiling()
    report.stage("Closing", 0.8)
    assert shown[1:] == [("Tracing (compiling, on a first run only)", 0.4), ("Closing", 0.8)]
