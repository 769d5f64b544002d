"""QGIS's folder on Windows and macOS, with its own Python, libraries and certificates."""

from __future__ import annotations

import os
import sys
from pathlib import Path


def root() -> Path | None:
    """The folder of OSGeo4W, or QGIS.app. None where QGIS uses the system's Python."""
    if os.environ.get("OSGEO4W_ROOT"):
        return Path(os.environ["OSGEO4W_ROOT"])
    return next((folder for folder in Path(sys.executable).parents if folder.suffix == ".app"), None)


def holds(path: str) -> bool:
    """OSGeo4W spells its folder in short names, as in PROGRA~1, so both are resolved first."""
    folder = root()
    if folder is None or not os.path.isabs(path):
        return False
    top, inside = (Path(os.path.normcase(os.path.realpath(each))) for each in (folder, path))
    return top == inside or top in inside.parents


def python_home() -> str:
    """The PYTHONHOME without which its Python does not start."""
    return os.environ.get("PYTHONHOME") or sys.base_prefix


def lend_libraries(environment: Path) -> None:
    """OSGeo4W keeps sqlite3.dll and OpenSSL in bin, which a venv made from its Python does not search."""
    libraries = ascii(os.path.join(os.environ["OSGEO4W_ROOT"], "bin"))
    line = f"import os; os.path.isdir({libraries}) and os.add_dll_directory({libraries})\n"
    for packages in environment.glob("Lib/site-packages"):
        (packages / "osgeo4w.pth").write_text(line, encoding="ascii")


def can_host_a_venv() -> bool:
    """Those made from the Python in QGIS.app do not find its standard library."""
    return bool(os.environ.get("OSGEO4W_ROOT"))
