"""What ships in the plugin's folder."""

import configparser
from pathlib import Path

from qgis.PyQt.QtGui import QIcon

ROOT = Path(__file__).resolve().parent.parent
REQUIREMENTS = ROOT / "requirements.txt"  # which the ZIP's builder takes from pyproject.toml


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def requirements() -> list[str]:
    """The packages that the engine needs."""
    return REQUIREMENTS.read_text(encoding="utf-8").splitlines()


def built_in_libraries() -> list[str]:
    return sorted(path.parent.name for path in (ROOT / "resources/libraries").glob("*/library.json"))


def sample() -> Path:
    return ROOT / "resources/samples/cadastre.tif"


def icon() -> QIcon:
    return QIcon(str(ROOT / "resources/icons/planrec.svg"))
