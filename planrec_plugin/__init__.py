"""The QGIS plugin. It imports qgis and the standard library only, and runs the engine as a child process.

QGIS calls `classFactory`, which gives the `plugin.Plugin`. That adds the `dock` and the `processing`
provider. Both describe a raster layer to the `engine` (`scan`, `options`), let it write a `draft`, and load
the GeoPackage as a group of layers (`results`).
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
