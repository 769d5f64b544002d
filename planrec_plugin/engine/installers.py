"""Running uv or pip: making an environment, filling it, and saying why that failed."""

from __future__ import annotations

import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Callable

from ..messages import Failure, log, tr
from . import home, network, qgis_bundle
from .child import Watcher, run
from .diagnostics import redact
from .pythons import PREFERRED, Python, environment_for

DISK_MB = 1300
OFFLINE_SIGNS = re.compile(
    r"connection (refused|reset|error|broken)|NewConnectionError|failed to (fetch|download|connect)|"
    r"dns error|name resolution|timed out|unreachable|ProxyError",
    re.I,
)
ABSENT_SIGNS = re.compile(r"No matching distribution|No solution found|ResolutionImpossible", re.I)


class NoWheel(Failure):
    """The index answers, but lacks a package for this Python. Another Python may fare better."""


class Installer:
    """uv where the user has it or the package index offers it, and otherwise pip."""

    def __init__(self, folder: Path, pythons: list[Python], wheels: str | None, watcher: Watcher) -> None:
        """With `wheels`, a folder, nothing is downloaded."""
        self._folder, self._watcher = folder, watcher
        self._environment, no_index = network.settings(pythons, wheels, watcher)
        self._environment["UV_PYTHON_INSTALL_DIR"] = str(folder / "python")
        self._sources = ["--only-binary", ":all:", *["--no-index"] * no_index]
        self._sources += ["--find-links", wheels] if wheels else []
        self.uv = _own_uv() or self._fetched_uv() or self._fetch_uv(pythons)

    def make_environment(self, base: Python | None) -> None:
        """A new venv on `base`, or on a Python that uv downloads."""
        target = self._folder / "env"
        shutil.rmtree(target, ignore_errors=True)
        if base is None:
            # Most packages have no wheel for Windows on ARM, which runs Intel's programs too.
            wanted = "cpython-{}.{}".format(*PREFERRED) + "-windows-x86_64-none" * (sys.platform == "win32")
            only_uvs = {**self._environment, "UV_PYTHON_PREFERENCE": "only-managed"}
            self._run([self.uv, "venv", "--no-project", "--python", wanted, target], only_uvs)
            return
        if self.uv:
            self._run([self.uv, "venv", "--no-project", "--python", base.path, target])
        else:
            self._run([base.path, "-m", "venv", target])
        if base.bundled:
            qgis_bundle.lend_libraries(target)

    def install(self, requirements: list[str], on_line: Callable[[str], None]) -> None:
        python = home.python_in(self._folder)
        command = (
            [self.uv, "pip", "install", "--python", python] if self.uv else [*_pip(python), "--no-compile"]
        )
        self._run([*command, *self._sources, *requirements], on_line=on_line)

    def _fetched_uv(self) -> str | None:
        places = (shutil.which("uv", path=str(self._folder / "uv" / name)) for name in ("bin", "Scripts"))
        return next((place for place in places if place and Path(place).is_absolute()), None)

    def _fetch_uv(self, pythons: list[Python]) -> str | None:
        """uv comes as a wheel, so even an old Python's pip can fetch it, or that of QGIS."""
        tools = self._folder / "uv"
        with_pip = next((python.path for python in pythons if python.has_pip), None)
        with_venv = next((python.path for python in pythons if python.has_venv and not python.bundled), None)
        self._watcher.stage(tr("Fetching the installer, uv"), 0.02)
        try:
            if with_pip:
                command = [*_pip(with_pip), "--upgrade", "--target", tools, *self._sources, "uv"]
                self._run(command, environment_for(with_pip, self._environment))
            elif with_venv:
                self._run([with_venv, "-m", "venv", tools])
                self._run([*_pip(tools / home.PYTHON_IN_VENV), *self._sources, "uv"])
        except NoWheel:
            log("uv is not to be had, so pip does the work.")
        return self._fetched_uv()

    def _run(
        self,
        command: Sequence[object],
        environment: Mapping[str, str] | None = None,
        on_line: Callable[[str], None] | None = None,
    ) -> None:
        log(" ".join(map(str, command)))
        status, output = run(command, self._watcher, environment or self._environment, on_line)
        if status != 0:
            raise _explained(redact(output))


def _pip(python: object) -> list[object]:
    return [python, "-m", "pip", "install", "--no-input", "--retries", "2"]


def _own_uv() -> str | None:
    # A desktop launcher's PATH often lacks the folder that uv installs itself in.
    return shutil.which("uv") or shutil.which("uv", path=str(Path.home() / ".local/bin"))


def disk_full() -> str:
    return tr("The disk is too full. Free {0} MB in {1} and try again.").format(DISK_MB, home.folder())


def _explained(output: str) -> Failure:
    if "No space left" in output or "not enough space" in output:
        return Failure(disk_full(), output)
    if re.search(r"CERTIFICATE_VERIFY_FAILED|invalid peer certificate", output):
        message = tr(
            "The package index's certificate is not trusted. Behind an office proxy, set PIP_CERT to its "
            "certificate file, or install from a folder of wheels."
        )
        return Failure(message, output)
    if OFFLINE_SIGNS.search(output):
        message = tr(
            "The download failed: this computer seems to be offline. Check the connection and the proxy in "
            "Settings > Options > Network, and try again. Or install from a folder of wheels."
        )
        return Failure(message, output)
    if ABSENT_SIGNS.search(output):
        name = re.search(r"(?:distribution found for|Because) ([\w.-]+)", output)
        message = tr(
            "The package {0} was not found for this computer. Check the connection, or that the folder of "
            "wheels is complete, and try again."
        )
        return NoWheel(message.format(name.group(1) if name else "?"), output)
    last = output.strip().splitlines()[-1:] or [""]
    message = tr("The installation failed: {0} Try again, or use a Python of your own.")
    return Failure(message.format(last[0]), output)
