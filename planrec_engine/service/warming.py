"""Running the engine on the bundled samples, so that the user's first sheet does not wait."""

import tempfile
from pathlib import Path
from typing import Any

from planrec_engine.bundled import resource
from planrec_engine.report import Report
from planrec_engine.service import runs


def warm(report: Report) -> dict[str, Any]:
    return {}


def wake(report: Report) -> dict[str, Any]:
    return {}
