"""Finding a Python for the engine, and checking one that the user names."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import bundle
from ..messages import Failure, tr
from . import qgis_bundle
from .child import Watcher, clean_environment, run

OLDEST = (3, 11)
PREFERRED = (3, 12)  # the one for which every package has a wheel on every system
NEWEST = (3, 14)  # numba and onnxruntime bring wheels for a new Python months late

# Any Python 3 can run this. It imports none of the packages, so it is quick.
PROBE = r"""
import importlib.util, json, re, sys
def numbers(text):
    return [int(n) for n in re.findall(r"\d+", text)[:3]]
def lacks(requirement):
    from importlib import metadata
    name = re.match(r"[\w.-]+", requirement).group()
    least = re.search(r">=([\d.]+)", requirement)
    for name in (name, name.replace("-headless", "")):
        try:
            found = numbers(metadata.version(name))
            return bool(least) and found < numbers(least.group(1))
        except metadata.PackageNotFoundError:
            pass
    return ";" not in requirement
def is_whole():
    try:
        import ctypes, sqlite3, ssl
    except ImportError:
        return False
    return True
print("planrec:" + json.dumps({
    "version": sys.version_info[:2], "wide": sys.maxsize > 2**32, "whole": is_whole(),
    "has_pip": bool(importlib.util.find_spec("pip")),
    "has_venv": bool(importlib.util.find_spec("ensurepip") and importlib.util.find_spec("venv")),
    "has_qgis": bool(importlib.util.find_spec("qgis")),
    "lacks": [r for r in sys.argv[1:] if sys.version_info < (3, 8) or lacks(r)],
}))
"""


@dataclass
class Python:
    path: str
    version: tuple[int, ...]
    wide: bool  # 64 bits
    whole: bool  # the modules that need libraries of the system do load
    has_pip: bool
    has_venv: bool
    has_qgis: bool
    lacks: list[str]

    @property
    def suitable(self) -> bool:
        return self.wide and self.whole and OLDEST <= self.version <= NEWEST

    @property
    def bundled(self) -> bool:
        """Whether it lies in QGIS's folder, and so goes when QGIS is replaced."""
        return qgis_bundle.holds(self.path)

    @property
    def can_host(self) -> bool:
        """Whether the engine's environment can be made from it."""
        return self.suitable and (not self.bundled or qgis_bundle.can_host_a_venv())


def environment_for(path: str, environment: Mapping[str, str]) -> dict[str, str]:
    """`environment`, with what the interpreter at `path` needs if it is QGIS's. A venv's never is."""
    own = qgis_bundle.holds(os.path.dirname(path))
    return {**environment, **({"PYTHONHOME": qgis_bundle.python_home()} if own else {})}


def probe(path: str, watcher: Watcher, requirements: list[str] | None = None) -> Python | None:
    """None if `path` is no Python 3."""
    try:
        _, output = run(
            [path, "-c", PROBE, *(requirements or [])], watcher, environment_for(path, clean_environment())
        )
    except Failure:
        return None
    for line in output.splitlines():
        if line.startswith("planrec:{"):
            facts = json.loads(line.partition(":")[2])
            return Python(path=path, **{**facts, "version": tuple(facts["version"])})
    return None


def check(path: str, watcher: Watcher) -> None:
    """Fails, with the remedy, unless the engine can run on this interpreter."""
    python = probe(path, watcher, bundle.requirements())
    if python is None:
        raise Failure(tr("{0} is not a Python interpreter. Name the python program itself.").format(path))
    if python.version < OLDEST:
        message = tr("{0} is Python {1}.{2}. The engine needs Python {3}.{4} or later.")
        raise Failure(message.format(path, *python.version, *OLDEST))
    if python.lacks and (python.has_qgis or python.bundled):
        message = tr(
            "{0} is QGIS's own Python, and the engine's packages would break it. Name the Python of a "
            "separate environment, or let planrec install its own."
        )
        raise Failure(message.format(path))
    if python.lacks:
        some = ", ".join(python.lacks[:3]) + (tr(" and more") if python.lacks[3:] else "")
        message = tr('This Python lacks {0}. Run: "{1}" -m pip install -r "{2}"')
        raise Failure(message.format(some, path, bundle.REQUIREMENTS))


def _candidates() -> Iterator[Path]:
    """`sys.executable` is QGIS itself on Windows and macOS, where it also hides the user's PATH."""
    names = [f"python3.{minor}" for minor in range(OLDEST[1], NEWEST[1] + 1)] + ["python3", "python.exe"]
    prefix = Path(sys.base_prefix)
    folders = [prefix, prefix / "bin", Path(sys.executable).parent, Path(sys.executable).parent / "bin"]
    folders += [Path(entry) for entry in os.get_exec_path() if os.path.isabs(entry)]
    for variable, pattern in [("LOCALAPPDATA", "Programs/Python/Python3*"), ("PROGRAMFILES", "Python3*")]:
        folders += sorted(Path(os.environ[variable]).glob(pattern)) if os.environ.get(variable) else []
    folders = [folder for folder in folders if folder.name != "WindowsApps"]  # opens the Store
    if sys.platform == "darwin":
        folders += [Path("/opt/homebrew/bin"), Path("/usr/local/bin")]
        folders += sorted(Path("/Library/Frameworks/Python.framework/Versions").glob("3.*/bin"))
        folders = [folder for folder in folders if folder != Path("/usr/bin")]  # offers to install Xcode
    return (folder / name for folder in folders for name in names)


def find_pythons(watcher: Watcher) -> list[Python]:
    """The interpreters on this computer: the preferred version first, and QGIS's own last."""
    found, seen = [], set()
    for path in _candidates():
        if os.path.isfile(path) and os.path.realpath(path) not in seen:
            seen.add(os.path.realpath(path))
            found.append(probe(str(path), watcher))
    return sorted(
        filter(None, found),
        key=lambda python: (python.bundled, not python.suitable, python.version != PREFERRED, python.version),
    )
