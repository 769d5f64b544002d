"""Building the engine's own environment. QGIS's packages are never touched."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from .. import bundle
from ..messages import Failure, log, tr
from . import home
from .child import Watcher
from .client import Engine
from .installers import DISK_MB, Installer, NoWheel, disk_full
from .pythons import NEWEST, OLDEST, PREFERRED, Python, find_pythons, probe

DOWNLOAD_MB = 450
PACKAGES = 57  # about how many are fetched, dependencies included; only the progress bar relies on it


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
    """Makes or completes the venv `folder`/env, and returns its interpreter.

    Its Python is the first of these for which all `requirements` have wheels: the one it has, one that uv
    downloads, and those on this computer. With `wheels`, a folder, nothing is downloaded.
    """
    folder.mkdir(parents=True, exist_ok=True)
    target = home.python_in(folder)
    watcher.stage(tr("Looking for Python"), 0.01)
    existing = probe(str(target), watcher)
    if not existing:
        shutil.rmtree(folder / "env", ignore_errors=True)
        if shutil.disk_usage(folder).free < DISK_MB * 1e6:
            raise Failure(disk_full())
    pythons = find_pythons(watcher)
    installer = Installer(folder, pythons, wheels, watcher)

    bases: list[Python | None] = [None] if installer.uv else []
    bases += [python for python in pythons if python.can_host and (installer.uv or python.has_venv)]
    if existing and existing.suitable and (installer.uv or existing.has_pip):
        bases.insert(0, existing)
    tried, lacking, unusable = set(), [], []
    for base in bases:
        if (base.version if base else PREFERRED) in tried:
            continue
        try:
            made = existing if existing and base is existing else _make(installer, base, target, watcher)
        except Failure as failure:
            log(f"{failure}\n{failure.details}")
            unusable.append(failure.details)
            continue
        tried.add(made.version)
        watcher.stage(tr("Fetching packages"), 0.08)
        try:
            installer.install(requirements, _Downloads(watcher))
        except NoWheel as failure:
            lacking.append(failure)
        else:
            return target
    if lacking:
        raise lacking[0]
    message = tr(
        "Python could not be downloaded, and none on this computer will do. Install Python {0}.{1} to "
        "{2}.{3}, best {4}.{5} (on Debian or Ubuntu, the package python3-venv), and try again."
    )
    raise Failure(message.format(*OLDEST, *NEWEST, *PREFERRED), "\n".join(unusable))


def _make(installer: Installer, base: Python | None, target: Path, watcher: Watcher) -> Python:
    watcher.stage(tr("Making the environment") if base else tr("Downloading Python"), 0.04)
    installer.make_environment(base)
    made = probe(str(target), watcher)
    if not (made and made.suitable):
        raise Failure(tr("An environment made from {0} does not work.").format(base.path if base else "uv"))
    return made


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
