"""Where a scan's settings are kept: with its layer in the project, and in its result.

The layer's are used, unless the result was made since they were last compared. So a run's settings outlive
a project that was not saved.
"""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from pathlib import Path, PureWindowsPath
from typing import Any

from qgis.core import QgsRasterLayer

from ... import options, results, scan
from ...options import Kind

SETTINGS = "planrec/settings"  # a custom property of the scan's layer, as JSON
LAST_RUN = "planrec/last_run"  # another: the options in its result, when that was last looked at
TYPES = {Kind.FLAG: bool, Kind.NUMBER: (int, float), Kind.LIST: list}  # in JSON; the other kinds are text


def of_layer(layer: QgsRasterLayer) -> dict[str, Any] | None:
    try:
        return dict(json.loads(layer.customProperty(SETTINGS)))
    except (TypeError, ValueError):
        return None


def store(layer: QgsRasterLayer, settings: dict[str, Any]) -> None:
    layer.setCustomProperty(SETTINGS, json.dumps(settings))


def run_options(layer: QgsRasterLayer, result: Path) -> dict[str, Any] | None:
    """The engine's options that made `result`, if that is a result of this scan."""
    about, (path, page) = results.metadata(result), scan.scan_file(layer)
    try:
        recorded, run = about["source"]["path"], about["options"]
        # Sheets in two folders may share a name, so the name counts only for a scan that has moved.
        moved = PureWindowsPath(recorded).name == path.name and not _is_here(Path(recorded))
        ours = (moved or Path(recorded) == path.resolve()) and (run["page"] or 1) == (page or 1)
        return run if ours and not run["gcps"] else None  # the dock cannot repeat a run with control points
    except (KeyError, TypeError):
        return None


def unseen_run(layer: QgsRasterLayer, result: Path) -> dict[str, Any] | None:
    """Like `run_options`, but gives each run only once."""
    run = run_options(layer, result)
    if run is None or json.dumps(run) == layer.customProperty(LAST_RUN):
        return None
    layer.setCustomProperty(LAST_RUN, json.dumps(run))
    return run


def from_run(run: dict[str, Any], folder: Path, known: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """The settings for a run's options, and the files and folders among them that are not here.

    A result may come from anyone. So values of the wrong type are dropped, no folder to write in is taken
    over, and a network path counts only if it is among the `known` libraries. `folder` is the result's.
    """
    missing: list[str] = []

    def found(value: Any) -> list[str]:
        here = []
        for name in _strings(value):
            if name in known:
                here.append(name)
            elif _is_here(folder / name):
                here.append(str(folder / name))
            else:
                missing.append(name)
        return here

    size = run.get("pixel_size")
    settings = {
        "only": _strings(run.get("only")),
        "symbols": found(run.get("symbols")),
        "ink": _strings(run.get("ink")),
        "area": next(iter(_strings(run.get("area"))), None),
        "pixel_size": size if isinstance(size, (int, float)) and size > 0 else None,
    }
    for option in [options.profile(), *options.advanced()]:
        value = run.get(option.key)
        if option.kind in (Kind.FILE, Kind.FOLDER):
            paths = found(value) if option.key != "save_rasters" else []
            settings[option.key] = next(iter(paths), None)
        elif isinstance(value, TYPES.get(option.kind, str)):
            settings[option.key] = _strings(value) if option.kind is Kind.LIST else value
    return settings, missing


def _is_here(path: Path) -> bool:
    """A path from a stranger's file must not make Windows call a server."""
    return not PureWindowsPath(path).drive.startswith("\\\\") and os.path.exists(path)


def _strings(value: Any) -> list[str]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]
