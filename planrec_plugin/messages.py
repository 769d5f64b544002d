"""How the plugin speaks to the user: translation, the log, and failures."""

from collections import deque

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QCoreApplication

LOG_TAB = "planrec"
_recent: deque[str] = deque(maxlen=200)  # lines; QGIS gives no access to its log


def tr(text: str) -> str:
    # pylupdate files a bare tr() under this context.
    return QCoreApplication.translate("@default", text)


def log(text: str) -> None:
    QgsMessageLog.logMessage(text, LOG_TAB, Qgis.MessageLevel.Info, False)
    _recent.extend(text.splitlines())


def recent_log() -> list[str]:
    return list(_recent.copy())


class Failure(Exception):
    """Its message names the cause and the remedy; `details` are for the log."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Cancelled(Exception):
    """The user stopped the work."""
