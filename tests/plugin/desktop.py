"""A real QGIS under Xvfb with a new profile, which runs the functions in `in_qgis` on request."""

import ast
import contextlib
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PATIENCE = 1500  # s for one scenario; a real install on a busy machine is slow
SETTINGS = """[qgis]
showTips=false
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
"""


def have_qgis():
    return all(shutil.which(program) for program in ("qgis", "xvfb-run", "xauth"))


def scenarios(*modules):
    """The public functions of these modules in `in_qgis`."""
    return [
        f"{module}.{node.name}"
        for module in modules
        for node in ast.parse((HERE / "in_qgis" / f"{module}.py").read_text()).body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
    ]


class Desktop:
    def __init__(self, folder):
        self.folder = folder
        self.profile = folder / "data/QGIS/QGIS3/profiles/default"
        (self.profile / "QGIS").mkdir(parents=True)
        (self.profile / "QGIS/QGIS3.ini").write_text(SETTINGS)
        (folder / "tmp").mkdir()
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("PYTHON")},
            # QGIS's embedded Python takes its library from the first python3 on the PATH.
            "PATH": os.pathsep.join(["/usr/bin", "/bin", os.environ["PATH"]]),
            "XDG_DATA_HOME": str(folder / "data"),
            "PLANREC_TEST_FOLDER": str(folder),
            "PLANREC_TEST_CODE": str(HERE),
            "PLANREC_TEST_PID": str(os.getpid()),
            "LANG": "C.UTF-8",
            # The engine takes a Python that is here, and so can share the checkout's kernels.
            "UV_PYTHON_DOWNLOADS": "never",
        }
        self.environment.pop("QT_QPA_PLATFORM", None)  # importing OpenCV or another test may set it
        command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", "env", f"TMPDIR={folder / 'tmp'}"]
        command += ["qgis", "--nologo", "--noversioncheck"]
        with (folder / "qgis.log").open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--code", HERE / "in_qgis/scenario_server.py"],
                env=self.environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def install_plugin(self):
        """From the ZIP. Its engine shares the checkout's compiled kernels, which take minutes to make."""
        self.run("analyst.install_plugin")
        plugin = self.profile / "python/plugins/planrec"
        for copy in list(plugin.glob("planrec_engine/**/*.py")):
            source = ROOT / copy.relative_to(plugin)
            shutil.copystat(source, copy)  # a cache holds only for a source of its own date
            if copy.name == "__init__.py":
                source.with_name("__pycache__").mkdir(exist_ok=True)
                copy.with_name("__pycache__").symlink_to(source.with_name("__pycache__"))

    def run(self, scenario):
        """`scenario` is module.function. Raises what it raised."""
        answer = self.folder / "answer.json"
        answer.unlink(missing_ok=True)
        (self.folder / "question.part").write_text(scenario)
        (self.folder / "question.part").replace(self.folder / "question")
        deadline = time.monotonic() + PATIENCE
        while not answer.exists():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise AssertionError(f"QGIS died or hangs:\n{(self.folder / 'qgis.log').read_text()[-3000:]}")
            time.sleep(0.05)
        if error := json.loads(answer.read_text()):
            raise AssertionError(error)

    def close(self):
        (self.folder / "question").write_text("quit")
        try:
            self.process.wait(90)
        except subprocess.TimeoutExpired:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGTERM)
        shutil.rmtree(self.profile / "planrec/engine", ignore_errors=True)  # a gigabyte
        assert self.process.poll() == 0, "QGIS did not quit cleanly"
