"""Building the engine's own environment. QGIS's packages are never touched."""

from __future__ import annotations

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from .. import bundle
from ..messages import Failure, log, tr
from . import home
from .child import Watcher, run
from .client import Engine
from .index import pip_environment, uv_settings
from .pythons import NEWEST, OLDEST, Python, find_pythons, find_uv, probe

DOWNLOAD_MB = 400
DISK_MB = 1200
PACKAGES = 57  # about how many are fetched, dependencies included; only the progress bar relies on it
FETCHED_PYTHON = "3.12"
OFFLINE_SIGNS = re.compile(
    r"connection (refused|reset|error|broken)|NewConnectionError|failed to (fetch|download|connect)|"
    r"dns error|name resolution|timed out|unreachable|ProxyError",
    re.I,
)
ABSENT_SIGNS = re.compile(r"No matching distribution|No solution found|ResolutionImpossible", re.I)


def set_up(engine: Engine, watcher: Watcher, wheels: str | None = None) -> None:
    """Installs or updates the environment, and compiles the kernels. A retry reuses what is there."""
    engine.stop()
    try:
        home.stamp_file().unlink(missing_ok=True)
        python = build_environment(home.folder(), bundle.requirements(), watcher, wheels)
        engine.start(str(python))
        engine.request("warm", {}, _Share(watcher, 0.6))
        home.write_stamp()
    except OSError as error:
        message = tr("The engine cannot be written to {0}: {1}.")
        raise Failure(message.format(home.folder(), error.strerror)) from error


def remove(engine: Engine) -> None:
    engine.stop()
    home.stamp_file().unlink(missing_ok=True)
    shutil.rmtree(home.folder(), ignore_errors=True)


def build_environment(folder: Path, requirements: list[str], watcher: Watcher, wheels: str | None) -> Path:
    """Returns its interpreter. uv does the work where the user has it, or where no Python here can."""
    folder.mkdir(parents=True, exist_ok=True)
    target = home.python_in(folder)
    watcher.stage(tr("Looking for Python"), 0.01)
    existing = probe(str(target), watcher)
    if not existing:
        shutil.rmtree(folder / "env", ignore_errors=True)
        if shutil.disk_usage(folder).free < DISK_MB * 1e6:
            raise Failure(_disk_full())
    pythons = find_pythons(watcher)
    base = next((python for python in pythons if python.suitable and python.has_venv), None)
    environment = pip_environment(wheels)
    wanted = ["--only-binary", ":all:", *(["--no-index", "--find-links", wheels] if wheels else [])]

    uv = find_uv()
    if base and not uv:
        if not (existing and existing.has_pip):
            watcher.stage(tr("Making the environment"), 0.03)
            _step([base.path, "-m", "venv", "--clear", folder / "env"], watcher, environment)
        command = [target, "-m", "pip", "install", "--no-compile", "--no-input", "--retries", "2"]
    else:
        uv = uv or _fetch_uv(folder, pythons, wanted, watcher, environment)
        environment, flags = uv_settings(environment, pythons, watcher)
        environment["UV_PYTHON_INSTALL_DIR"] = str(folder / "python")
        if not existing:
            ready = base or next((python for python in pythons if python.suitable), None)
            watcher.stage(tr("Making the environment") if ready else tr("Downloading Python"), 0.04)
            source = ready.path if ready else FETCHED_PYTHON
            _step([uv, "venv", "--no-project", "--python", source, folder / "env"], watcher, environment)
        command = [uv, "pip", "install", "--python", target, *([] if wheels else flags)]
    watcher.stage(tr("Fetching packages"), 0.08)
    _step([*command, *wanted, *requirements], watcher, environment, _Downloads(watcher))
    return target


def _fetch_uv(
    folder: Path, pythons: list[Python], flags: list[str], watcher: Watcher, environment: dict[str, str]
) -> str:
    """uv comes as a wheel, so even an old Python's pip can fetch it."""
    python = next((python for python in pythons if python.has_pip), None)
    if python is None:
        message = tr(
            "No Python here can install packages. Install Python {0}.{1} to {2}.{3} (on Debian or Ubuntu, "
            "the package python3-venv) or uv, and try again."
        )
        raise Failure(message.format(*OLDEST, *NEWEST))
    watcher.stage(tr("Fetching uv, which finds a suitable Python"), 0.02)
    tools = folder / "uv"
    _step([python.path, "-m", "pip", "install", "-U", "--target", tools, *flags, "uv"], watcher, environment)
    return shutil.which("uv", path=str(tools / "Scripts")) or str(tools / "bin/uv")


def _step(
    command: Sequence[object],
    watcher: Watcher,
    environment: Mapping[str, str],
    lines: _Downloads | None = None,
) -> None:
    log(" ".join(map(str, command)))
    status, output = run(command, watcher, environment, lines)
    if status != 0:
        raise Failure(_explain(output), output)


def _disk_full() -> str:
    return tr("The disk is too full. Free {0} MB in {1} and try again.").format(DISK_MB, home.folder())


def _explain(output: str) -> str:
    if "No space left" in output or "not enough space" in output:
        return _disk_full()
    if re.search(r"CERTIFICATE_VERIFY_FAILED|invalid peer certificate", output):
        return tr(
            "The package index's certificate is not trusted. Behind an office proxy, set PIP_CERT to its "
            "certificate file, or install from a folder of wheels."
        )
    if OFFLINE_SIGNS.search(output):
        return tr(
            "The download failed: this computer seems to be offline. Check the connection and the proxy in "
            "Settings > Options > Network, and try again. Or install from a folder of wheels."
        )
    if ABSENT_SIGNS.search(output):
        name = re.search(r"(?:distribution found for|Because) ([\w.-]+)", output)
        return tr(
            "The package {0} was not found for this computer. Check the connection, or that the folder of "
            "wheels is complete, and try again."
        ).format(name.group(1) if name else "?")
    last = output.strip().splitlines()[-1:] or [""]
    return tr("The installation failed: {0} Try again, or use a Python of your own.").format(last[0])


class _Downloads:
    """Turns the lines of pip or uv into progress."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._seen: set[str] = set()

    def __call__(self, line: str) -> None:
        fetched = re.match(r"(?:Collecting|Downloading) ([\w.-]+)", line)
        if fetched:
            self._seen.add(fetched.group(1))
            done = 0.08 + 0.4 * min(len(self._seen) / PACKAGES, 1)
            self._watcher.stage(tr("Fetching {0}").format(fetched.group(1)), done)
        elif line.startswith(("Installing collected", "Prepared ")):
            self._watcher.stage(tr("Unpacking packages"), 0.5)


class _Share:
    """Shows a step's own progress as the rest of the bar, from `start` on."""

    def __init__(self, watcher: Watcher, start: float) -> None:
        self._watcher, self._start = watcher, start
        self.isCanceled = watcher.isCanceled

    def stage(self, name: str, done: float) -> None:
        self._watcher.stage(name, self._start + done * (1 - self._start))
