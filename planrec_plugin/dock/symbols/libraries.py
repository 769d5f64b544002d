"""The symbol libraries that the user knows, and which of them a run uses."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ... import bundle
from ...engine import home
from ...messages import tr

SETTING = "planrec/libraries"


def own_folder() -> str:
    """Where examples go until the user adds a folder."""
    return str(home.user_folder("symbols"))


class Libraries(QObject):
    """A library is the name of a built-in one, or a folder's path.

    The QGIS profile keeps the list of folders. The ticks are among a scan's settings.
    """

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        try:
            known = list(json.loads(QgsSettings().value(SETTING, "[]", type=str)))
        except (TypeError, ValueError):
            known = []
        self._built_in = bundle.built_in_libraries()
        self._ticked: dict[str, bool] = dict.fromkeys([*self._built_in, *known], False)

    def all(self) -> list[str]:
        return list(self._ticked)

    def folders(self) -> list[str]:
        return [library for library in self._ticked if library not in self._built_in]

    def chosen(self) -> list[str]:
        return [library for library, ticked in self._ticked.items() if ticked]

    def title(self, library: str) -> str:
        return tr("My symbols") if library == own_folder() else Path(library).name

    def tick(self, library: str, ticked: bool = True) -> None:
        """Also adds a library that is new."""
        self._ticked[library] = ticked
        self._store()

    def choose_only(self, libraries: list[str]) -> None:
        self._ticked = {**dict.fromkeys(self._ticked, False), **dict.fromkeys(libraries, True)}
        self._store()

    def forget(self, library: str) -> None:
        del self._ticked[library]
        self._store()

    def _store(self) -> None:
        QgsSettings().setValue(SETTING, json.dumps(self.folders()))
        self.changed.emit()
