"""Where the engine lives, and whether it is ready.

The engine's code always comes from the plugin's own folder, so the two never disagree. Its environment
holds only the packages that it needs.
"""

from __future__ import annotations

import json
import os
import sys
from enum import Enum, auto
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .. import bundle
from ..messages import Failure, tr

PYTHON_VARIABLE = "PLANREC_PYTHON"
PYTHON_SETTING = "planrec/python"
PYTHON_IN_VENV = "Scripts/python.exe" if sys.platform == "win32" else "bin/python"


class State(Enum):
    MISSING = auto()
    OTHER_VERSION = auto()
    PYTHON_GONE = auto()  # the one that its environment was made from, as after an upgrade of QGIS
    INSTALLED = auto()
    NAMED = auto()  # the user's own interpreter


def user_folder(name: str) -> Path:
    """A folder in the QGIS profile. Unlike the plugin's own, it outlives an upgrade."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "planrec" / name


def folder() -> Path:
    return user_folder("engine")


def python_in(engine: Path) -> Path:
    return engine / "env" / PYTHON_IN_VENV


def venv_settings() -> dict[str, str]:
    """The environment's pyvenv.cfg. Its `home` is the folder of the Python that it was made from."""
    try:
        lines = (folder() / "env/pyvenv.cfg").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return {}
    return {key.strip(): value.strip() for key, _, value in (line.partition("=") for line in lines)}


def named_python() -> str:
    return os.environ.get(PYTHON_VARIABLE) or QgsSettings().value(PYTHON_SETTING, "", type=str)


def name_python(path: str) -> None:
    QgsSettings().setValue(PYTHON_SETTING, path)


def _stamp() -> dict:
    return {"version": bundle.version(), "requirements": bundle.requirements()}


def stamp_file() -> Path:
    """Written last, so an install that was cut short never counts as one."""
    return folder() / "installed.json"


def write_stamp() -> None:
    stamp_file().write_text(json.dumps(_stamp()), encoding="utf-8")


def read_stamp() -> dict:
    try:
        stamp = json.loads(stamp_file().read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return stamp if isinstance(stamp, dict) else {}


def state() -> State:
    if named_python():
        return State.NAMED
    stamp = read_stamp()
    base = venv_settings().get("home")
    if stamp and base and not (os.path.isdir(base) and any(Path(base).glob("python*"))):
        return State.PYTHON_GONE
    if not stamp or not python_in(folder()).exists():
        return State.MISSING
    return State.INSTALLED if stamp == _stamp() else State.OTHER_VERSION


def python() -> str:
    """The engine's interpreter."""
    now = state()
    if now is State.MISSING:
        raise Failure(
            tr(
                "The planrec engine is not installed. Open Raster > planrec in QGIS and press Install, "
                "or set PLANREC_PYTHON to a Python that has the engine's packages."
            )
        )
    if now is State.PYTHON_GONE:
        raise Failure(tr("The planrec engine's Python is gone. Open Raster > planrec and press Repair."))
    if now is State.OTHER_VERSION:
        raise Failure(tr("The planrec engine is of another version. Open Raster > planrec and press Update."))
    return named_python() or str(python_in(folder()))
