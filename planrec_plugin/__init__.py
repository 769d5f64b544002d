"""The QGIS plugin. It imports qgis and the standard library only, and runs the engine as a child process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
