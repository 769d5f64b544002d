"""A description of this installation for a bug report, with no password or user name in it."""

from __future__ import annotations

import contextlib
import os
import platform
import re
import shutil
import sys
from pathlib import Path

from qgis.core import Qgis
from qgis.PyQt.QtCore import PYQT_VERSION_STR, QT_VERSION_STR

from .. import bundle
from ..messages import recent_log
from . import home, network, qgis_bundle

SETTINGS = re.compile(r"(PIP|UV|PLANREC|NUMBA|OSGEO4W|SSL_CERT)_.*|.*_PROXY|.*_CA_BUNDLE|PYTHONHOME", re.I)
SECRET = re.compile(r"PASSWORD|TOKEN|SECRET|KEY|USERNAME|CREDENTIAL", re.I)


def describe() -> str:
    """Versions, the engine's state and packages, network settings and the end of the log. It runs nothing."""
    facts = {
        "planrec": bundle.version(),
        "QGIS": f"{Qgis.version()}, Qt {QT_VERSION_STR}, PyQt {PYQT_VERSION_STR}",
        "System": f"{platform.platform()}, {os.cpu_count()} cores",
        "QGIS's Python": f"{platform.python_version()} in {sys.base_prefix}",
        "QGIS's folder": qgis_bundle.root(),
        "QGIS's proxy": network.qgis_proxy(),
        "Engine": f"{home.state().name.lower()}, in {home.named_python() or home.folder()}",
        "Engine's Python": ", ".join(f"{key} {value}" for key, value in home.venv_settings().items()),
        "Packages": ", ".join(_packages()),
    }
    with contextlib.suppress(OSError):
        facts["Free disk"] = f"{shutil.disk_usage(home.folder().parents[1]).free / 1e9:.1f} GB"
    lines = [f"{name}: {value or 'none'}" for name, value in facts.items()]
    for name, value in sorted(os.environ.items()):
        if SETTINGS.fullmatch(name):
            lines.append(f"{name}={'***' if SECRET.search(name) else value}")
    return redact("\n".join([*lines, "", *recent_log()]))


def redact(text: str) -> str:
    """Without the logins and queries of addresses, and with ~ for the user's folder."""
    text = re.sub(r"(?<=://)[^\s/]*@", "***@", text)
    text = re.sub(r"(?im)^(\w*_proxy=)[^\s/]*@", r"\1***@", text)  # which may have no scheme
    text = re.sub(r"(://[^\s?]*\?)\S+", r"\1***", text)
    for spelling in {str(Path.home()), Path.home().as_posix()} - {"/"}:
        text = re.sub(re.escape(spelling) + r"(?![\w.-])", "~", text)
    return text


def _packages() -> list[str]:
    environment = home.folder() / "env"
    found = [
        *environment.glob("lib/*/site-packages/*.dist-info"),
        *environment.glob("Lib/site-packages/*.dist-info"),
    ]
    return sorted({path.stem.replace("-", " ") for path in found}, key=str.lower)
